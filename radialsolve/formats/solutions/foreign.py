"""What the solution files of other linear solvers have in common."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from radialsolve.arrays import Floats, Mask
from radialsolve.formats.lp.halves import UPPER_HALF
from radialsolve.formats.solutions.named import numbered, single_words, values_by_name
from radialsolve.formats.solutions.records import StoredSolution
from radialsolve.formats.source import Source
from radialsolve.formats.tokens import Lines, Tokens
from radialsolve.model.dual import Dual
from radialsolve.model.problem import Problem
from radialsolve.model.status import Status


def row_values(tokens: Tokens, lines: Lines, values: Floats, problem: Problem) -> Floats:
    """The values in the problem's order of rows, from lines that begin with the rows' names."""
    m = len(problem.row_lower)
    table = numbered(single_words([problem.row_name(i) for i in range(m)]))
    if len(lines) > m:
        kept, values = halves_added(list(map(bytes.decode, tokens.words(lines.first))), values)
        lines = lines[kept]
    if len(lines) != m or len(table) < m or (tokens.find(lines.first, table) < 0).any():
        return values  # each reader makes up its own names for unnamed rows
    return values_by_name(tokens, lines, table, "row", values)


def halves_added(names: list[str], values: Floats) -> tuple[Mask, Floats]:
    """Which rows are left, and their duals, once those that an LP file halved are whole again."""
    kept = np.array([name != above + UPPER_HALF for above, name in pairwise(["", *names])])
    kept[0] = True
    return kept, np.add.reduceat(values, np.flatnonzero(kept))


def dual_point(problem: Problem, y: Floats, x: Floats) -> Dual:
    """The dual point that the rows' shadow prices stand for."""
    if len(y) == len(problem.row_lower):
        # Rounding leaves multipliers on absent sides. The verifier sees what dropping them costs.
        side = np.where(problem.sense * y > 0, problem.row_lower, problem.row_upper)
        y = np.where(np.isinf(side), 0.0, y)
    return Dual(y, objective_tangent=None if problem.Q is None else x)


def stated_solution(
    source: Source,
    problem: Problem,
    status: Status | None,
    objective: float | None,
    x: Floats,
    y: Floats | None,
) -> StoredSolution:
    """The claims in a file that prints its last iterate whatever the status."""
    if status is Status.INFEASIBLE:
        return StoredSolution(status=status)
    dual = None
    if y is not None and status is Status.OPTIMAL:
        if len(y) == len(problem.row_lower):
            dual = dual_point(problem, y, x)
        else:
            counts = f"{len(y):,} rows, and the problem has {len(problem.row_lower):,}"
            source.warn(0, f"the duals are not used: the file lists {counts}")
    return StoredSolution(status=status, objective=objective, x=x, dual=dual)


def objective_of_rounded(
    source: Source, problem: Problem, objective: float, x: Floats, digits: int
) -> float | None:
    """Warn if x seems cut to these digits. An objective that differs by no more is no claim."""
    fewer = np.array([float(f"{value:.{digits - 2}g}") for value in x.tolist()])
    if (fewer == x).all():
        return objective
    cure = f"--feasibility-tol 1e-{digits - 1} allows for that"
    source.warn(0, f"the values have only {digits} digits, which may break a constraint; {cure}")
    slope = problem.c if problem.Q is None else problem.c + problem.Q @ x
    rounding = 10.0 ** (1 - digits) * float(np.abs(slope) @ np.abs(x))
    return None if abs(objective - problem.objective(x)) <= rounding else objective
