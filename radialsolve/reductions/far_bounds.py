"""Drop bounds such as 1e10, which modellers write for "none".

They seldom bind, but they draw the centres out to where rounding breaks every row. Nothing needs
undoing: a dual point of the relaxed problem is one of the original, and the verifier holds each
point to the original bounds.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from radialsolve.arrays import largest
from radialsolve.model.problem import Problem

_FAR = 1e8
_FAR_BESIDE_ROWS = 1e4


def without_far_bounds(problem: Problem) -> Problem:
    """The relaxed problem, or the same object if no bound is far."""
    sides = np.concatenate((problem.row_lower, problem.row_upper))
    far = max(_FAR, _FAR_BESIDE_ROWS * largest(sides[np.isfinite(sides)]))
    lower = np.where((problem.lower <= -far) & (problem.upper > -far), -np.inf, problem.lower)
    upper = np.where((problem.upper >= far) & (problem.lower < far), np.inf, problem.upper)
    if (lower == problem.lower).all() and (upper == problem.upper).all():
        return problem
    return replace(problem, lower=lower, upper=upper)
