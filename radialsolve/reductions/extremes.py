"""Take modellers at their meaning: a bound of 1e10 is none, and a cost of 1e30 forbids.

Such numbers seldom bind, but they draw the centres out to where rounding breaks every row.
Nothing needs undoing, since the verifier holds each answer to the original problem.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from radialsolve.arrays import Floats, Mask, entry_rows, largest, max_by
from radialsolve.model.problem import Problem

_EXTREME = 1e8
_FAR_BESIDE_ROWS = 1e4
_FAR_BESIDE_COSTS = 1e7  # the method resolves a smaller step between costs by itself


def without_extremes(problem: Problem) -> Problem:
    """Far bounds dropped, and forbidden variables fixed; the same object if there are none."""
    p, sides = problem, np.concatenate((problem.row_lower, problem.row_upper))
    far = max(_EXTREME, _FAR_BESIDE_ROWS * largest(sides[np.isfinite(sides)]))
    lower = np.where((p.lower <= -far) & (p.upper > -far), -np.inf, p.lower)
    upper = np.where((p.upper >= far) & (p.lower < far), np.inf, p.upper)
    cheapest = np.where(p.sense * p.c > 0, lower, upper)
    forbidden = _forbidden(p, np.isfinite(cheapest))
    lower, upper = np.where(forbidden, cheapest, lower), np.where(forbidden, cheapest, upper)
    if (lower == p.lower).all() and (upper == p.upper).all():
        return p
    return replace(p, lower=lower, upper=upper)


def _forbidden(problem: Problem, fixable: Mask) -> Mask:
    """The columns whose price lies far above that of all the others, which include some price."""
    prices = _prices(problem)
    ladder = np.sort(prices[prices > 0])
    least = max(_EXTREME, largest(prices[~fixable]) * _FAR_BESIDE_COSTS)
    steps = ladder[1:][ladder[1:] >= np.maximum(least, _FAR_BESIDE_COSTS * ladder[:-1])]
    return np.asarray(prices >= steps.min(initial=np.inf))


def _prices(problem: Problem) -> Floats:
    """Each cost for a unit of the row in which its column weighs most; 0 outside linear rows."""
    A, costs = problem.A, np.abs(problem.c)
    sizes = np.abs(A.data)
    if not A.nnz or largest(costs) * sizes.max() < _EXTREME * sizes.min():
        return np.zeros(len(costs))
    rows = entry_rows(A)
    weights = max_by(A.indices, sizes / max_by(rows, sizes, A.shape[0])[rows], len(costs))
    for matrix in (problem.Q, *(t.Q for t in problem.quadratic_rows)):
        if matrix is not None:
            weights[matrix.indices] = 0.0
    for cones in problem.cones:
        weights[cones.matrix.indices] = 0.0
    return costs / np.where(weights > 0, weights, np.inf)
