"""One measure for each kind of cone constraint."""

from collections.abc import Callable
from typing import Any

from radialsolve.cones.exponential import ExponentialMeasure
from radialsolve.cones.measure import Measure
from radialsolve.cones.power import PowerMeasure
from radialsolve.cones.second_order import SecondOrderMeasure
from radialsolve.cones.semidefinite import SemidefiniteMeasure
from radialsolve.model.problem import Problem


def measures_of(problem: Problem) -> list[Measure]:
    """In the order of ``problem.cones``."""
    kinds: dict[str, Callable[[Any], Measure]] = {
        "second_order": SecondOrderMeasure,
        "exponential": ExponentialMeasure,
        "power": PowerMeasure,
        "semidefinite": lambda blocks: SemidefiniteMeasure(blocks, problem.sdpa_blocks),
    }
    return [kinds[cones.key](cones) for cones in problem.cones]
