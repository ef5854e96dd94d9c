"""What the default method's steps and rounds cost, in nominal seconds."""

from __future__ import annotations

import math

from radialsolve.cones.kinds import has_matrix_variables, matrix_entries, matrix_orders
from radialsolve.cost import BLAS_RATE, CALL_SECONDS, ENTRY_SECONDS
from radialsolve.linalg.kkt.solver import KKTSolver
from radialsolve.methods.pair.tuning import TUNING
from radialsolve.model.problem import Problem
from radialsolve.reductions.conic import ConicProgram

_BLOCK_OPERATIONS = 300  # times the cube of a block's order, in a round


def steps_a_round(program: ConicProgram, kkt: KKTSolver) -> int:
    """Spend on steps about half of what a new centre would cost."""
    step, fewest = _step_seconds(program, kkt), TUNING.fewest_steps[bool(program.cone.curved)]
    return min(fewest + int(kkt.factor_seconds / step / 2), TUNING.most_steps)


def round_seconds(program: ConicProgram, kkt: KKTSolver) -> float:
    """A factorisation, its steps, and as much as two more for the start and the candidates."""
    return kkt.factor_seconds + (steps_a_round(program, kkt) + 2) * _step_seconds(program, kkt)


def typical_rounds(eps: float) -> float:
    """For a problem that is large enough for the choice of method to matter."""
    return 10 - 1.3 * math.log10(eps)


def _step_seconds(program: ConicProgram, kkt: KKTSolver) -> float:
    vectors = 10 * CALL_SECONDS + 15 * ENTRY_SECONDS * (program.cone.dim + len(program.c))
    return kkt.solve_seconds + vectors + 4 * program.cone.spectrum_seconds


def pair_seconds(problem: Problem, eps: float) -> float:
    """The whole run, for a problem whose factorisation is dense."""
    (m, n), orders = problem.A.shape, matrix_orders(problem)
    # Where the variables are the entries of the blocks, it is the rows that are factored.
    order = min(m, n) if m and has_matrix_variables(problem) else n
    operations = order**3 / 3 + order * problem.A.nnz + _BLOCK_OPERATIONS * (orders**3).sum()
    entries = problem.A.nnz + order * order / 4 + matrix_entries(problem)[1] + 2 * orders @ orders
    rounds = (4 if m < n else 10) - 1.3 * math.log10(eps)
    a_round = 200 * CALL_SECONDS + operations / BLAS_RATE + 50 * ENTRY_SECONDS * entries
    return float(rounds * a_round)
