"""One measure for each kind of cone constraint."""

from collections.abc import Callable
from typing import Any

from radialsolve.model.problem import Problem
from radialsolve.verify.measures.exponential import ExponentialMeasure
from radialsolve.verify.measures.power import PowerMeasure
from radialsolve.verify.measures.protocol import Measure
from radialsolve.verify.measures.second_order import SecondOrderMeasure
from radialsolve.verify.measures.semidefinite import SemidefiniteMeasure


def measures_of(problem: Problem) -> list[Measure]:
    """In the order of ``problem.cones``."""
    kinds: dict[str, Callable[[Any], Measure]] = {
        "second_order": SecondOrderMeasure,
        "exponential": ExponentialMeasure,
        "power": PowerMeasure,
        "semidefinite": lambda blocks: SemidefiniteMeasure(blocks, problem.sdpa_blocks),
    }
    return [kinds[cones.key](cones) for cones in problem.cones]
