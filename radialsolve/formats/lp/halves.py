"""A row with two limits, written as two rows because few readers take ``1 <= x + y <= 2``."""

from __future__ import annotations

from dataclasses import replace
from itertools import compress

import numpy as np

from radialsolve.model.constraints import QuadraticRow
from radialsolve.model.problem import Problem

#: The second row has the first one's name, and then this.
UPPER_HALF = "~upper"


def with_halves_joined(problem: Problem) -> Problem:
    """Make one row of two that have such names, the same linear terms, and a limit each."""
    names, lower, upper = problem.row_names or (), problem.row_lower, problem.row_upper
    maybe = np.flatnonzero(np.isinf(upper[:-1]) & np.isinf(lower[1:])).tolist()
    first = np.array([i for i in maybe if names[i + 1] == names[i] + UPPER_HALF], dtype=np.int64)
    if not len(first):
        return problem
    curved = [term.row for term in problem.quadratic_rows]
    same = np.diff((problem.A[first] - problem.A[first + 1]).indptr) == 0
    same &= np.isfinite(lower[first]) & np.isfinite(upper[first + 1])
    first = first[same & ~np.isin(first, curved) & ~np.isin(first + 1, curved)]
    kept, upper = np.ones(len(names), dtype=bool), upper.copy()
    kept[first + 1], upper[first] = False, upper[first + 1]
    place = np.cumsum(kept) - 1
    return replace(
        problem,
        A=problem.A[np.flatnonzero(kept)],
        row_lower=lower[kept],
        row_upper=upper[kept],
        row_names=list(compress(names, kept.tolist())),
        quadratic_rows=tuple(QuadraticRow(int(place[t.row]), t.Q) for t in problem.quadratic_rows),
    )
