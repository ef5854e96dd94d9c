"""What the rest of the solver asks about a problem's cones, whatever their kinds."""

from collections.abc import Callable
from typing import Any

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.cones.exponential import ExponentialMeasure
from radialsolve.cones.measure import Measure
from radialsolve.cones.power import PowerMeasure
from radialsolve.cones.second_order import SecondOrderMeasure
from radialsolve.cones.semidefinite import SemidefiniteMeasure
from radialsolve.linalg.components import Components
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


def matrix_orders(problem: Problem) -> Floats:
    """The orders of the matrices that must be decomposed to find a slack's eigenvalues."""
    if (blocks := problem.semidefinite) is None:
        return np.zeros(0)
    return Components(blocks.rows, blocks.cols, blocks.order).sizes.astype(np.float64)


def matrix_entries(problem: Problem) -> tuple[int, int]:
    """How many entries of those matrices are stored, and how many coefficients they have."""
    blocks = problem.semidefinite
    return (0, 0) if blocks is None else (len(blocks.constant), blocks.F.nnz)


def has_matrix_variables(problem: Problem) -> bool:
    """Whether each entry of those matrices is a variable of its own."""
    if (blocks := problem.semidefinite) is None:
        return False
    return bool(len(problem.c) >= blocks.F.nnz == blocks.orders @ (blocks.orders + 1) // 2)


def bisected_entries(problem: Problem) -> list[int]:
    """The length of each slack whose projection on its cones has no closed form."""
    return [len(triples.h) for triples in (problem.exponential, problem.power) if triples]
