"""Limits on the variables that the linear rows imply, valid in exact arithmetic."""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats, entry_rows, native, sum_by
from radialsolve.linalg.accurate import ULP
from radialsolve.model.problem import Problem

_MOST_PASSES = 8
_MOST_ENTRIES = 1e7  # over all passes but the first
_TIGHTER = 1e-3  # a pass that cuts no range to this share is the last
_UNDERFLOW = 1e-300


def implied_limits(problem: Problem) -> tuple[Floats, Floats]:
    """Lower and upper limits that every feasible point keeps, rounded outward."""
    A, (m, n) = problem.A, problem.A.shape
    sides = np.concatenate((problem.row_upper, -problem.row_lower))
    for term in problem.quadratic_rows:
        sides[[term.row, m + term.row]] = np.inf
    # Each finite side is a row ``sum(a v) <= side`` with a > 0, where v is x or -x.
    rows = entry_rows(A)
    rows, a = np.concatenate((rows, rows + m)), np.concatenate((A.data, -A.data))
    kept = np.flatnonzero(np.isfinite(sides)[rows] & (a != 0))
    rows, a, cols = rows[kept], a[kept], np.tile(A.indices, 2)[kept]
    own, opposite, a = cols + n * (a < 0), cols + n * (a > 0), np.abs(a)
    rounding = ULP * (np.bincount(rows, minlength=2 * m) + 4)
    most = native(np.concatenate((problem.upper, -problem.lower)))
    for _ in range(min(_MOST_PASSES, 1 + int(_MOST_ENTRIES / max(1, len(a))))):
        least = -a * most[opposite]
        endless = ~np.isfinite(least)
        least[endless] = 0.0
        error = rounding * (sum_by(rows, np.abs(least), 2 * m) + np.abs(sides)) + _UNDERFLOW
        room = sides - sum_by(rows, least, 2 * m) + error
        usable = np.flatnonzero(sum_by(rows, endless, 2 * m)[rows] == endless)
        implied = (room[rows[usable]] + least[usable]) / a[usable] + _UNDERFLOW
        ranges, unlimited = most[:n] + most[n:], np.isinf(most).sum()
        np.fmin.at(most, own[usable], native(implied))
        tighter = np.isfinite(ranges) & (most[:n] + most[n:] < _TIGHTER * ranges)
        if np.isinf(most).sum() == unlimited and not tighter.any():
            break
    return -most[n:], most[:n]
