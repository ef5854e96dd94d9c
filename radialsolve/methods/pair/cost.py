"""What steps and rounds cost. Operation counts stand in for the clock, so runs repeat exactly."""

from __future__ import annotations

import math

import numpy as np

from radialsolve.cones.semidefinite import Semidefinite
from radialsolve.linalg.components import Components
from radialsolve.linalg.kkt import KKTSolver
from radialsolve.linalg.kkt.factors import DENSE_RATE
from radialsolve.model.problem import Problem
from radialsolve.reductions.conic import ConicProgram

_FEWEST_STEPS, _MOST_STEPS = 3, 16
_STEP_SECONDS = 1e-4  # the interpreter's share of a step
_VECTOR_SECONDS = 3e-8  # for each entry of an iterate, in a step
_STEP_OPERATIONS = 50  # times the cube of a block's order
_ROUND_SECONDS = 2e-3  # the interpreter's share of a round
_BLOCK_OPERATIONS = 300  # times the cube of a block's order, in a round
_ENTRY_SECONDS = 1e-7  # for each stored coefficient or entry of a dense matrix, in a round


def steps_a_round(program: ConicProgram, kkt: KKTSolver) -> int:
    """Spend on steps about what a new centre would cost."""
    cubes = sum(p.count * p.order**3 for p in program.cone.parts if isinstance(p, Semidefinite))
    vectors = _STEP_SECONDS + _VECTOR_SECONDS * (program.cone.dim + len(program.c))
    step = kkt.solve_seconds + vectors + _STEP_OPERATIONS * cubes / DENSE_RATE
    return min(_FEWEST_STEPS + int(kkt.factor_seconds / step / 2), _MOST_STEPS)


def pair_seconds(problem: Problem, eps: float) -> float:
    """Nominal seconds, for a problem whose factorisation is dense."""
    m, n = problem.A.shape
    operations = n**3 / 3 + n * problem.A.nnz
    entries = problem.A.nnz + n * n / 4
    if (blocks := problem.semidefinite) is not None:
        orders = Components(blocks.rows, blocks.cols, blocks.order).sizes.astype(np.float64)
        operations += _BLOCK_OPERATIONS * (orders**3).sum()
        entries += blocks.F.nnz + 2 * (orders**2).sum()
    rounds = (4 if m < n else 10) - 1.3 * math.log10(eps)
    return float(rounds * (_ROUND_SECONDS + operations / DENSE_RATE + _ENTRY_SECONDS * entries))
