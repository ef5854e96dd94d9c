"""Where a ray leaves a convex set. Every answer is on the inside."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from radialsolve.arrays import Floats

_PRECISION = 1e-14
_MAX_PROBES = 200
_DIFFERENCE = 1e-6  # the relative step of a finite difference


def last_inside(phi: Callable[[float], float], at_zero: float, limit: float) -> float:
    """The largest alpha up to ``limit`` with ``phi(alpha) <= 0``, for convex phi.

    ``at_zero`` is phi(0), which is negative. Chords (the Illinois rule) do the work; bisection
    takes over where phi is infinite or chords are slow. The result was seen to be inside.
    """
    low, high, below, above = 0.0, limit, at_zero, phi(limit)
    if above <= 0:
        return limit
    streak = 0  # how often in a row the same end has moved; positive for the outer end
    for _ in range(_MAX_PROBES):
        alpha = low + (high - low) * below / (below - above)
        if not low < alpha < high or abs(streak) > 3:
            alpha = (low + high) / 2
        value = phi(alpha)
        if value > 0:
            high, above, streak = alpha, value, max(streak, 0) + 1
            below /= 2 if streak > 1 else 1
        else:
            low, below, streak = alpha, value, min(streak, 0) - 1
            above /= 2 if streak < -1 else 1
        # By convexity, a value this near 0 puts the root equally near.
        if _PRECISION * at_zero <= value <= 0 or high - low <= _PRECISION * high:
            break
    return low


def last_member(contains: Callable[[Floats], bool], e: Floats, d: Floats, limit: float) -> float:
    """The largest alpha up to ``limit`` with ``e + alpha d`` in the set, by bisection."""
    return last_inside(lambda alpha: -1.0 if contains(e + alpha * d) else math.inf, -1.0, limit)


def estimated_normal(contains: Callable[[Floats], bool], e: Floats, x: Floats) -> Floats:
    """An outer normal at the boundary point x: central differences of the set's gauge about e."""
    d = x - e
    normal, h = np.zeros(len(x)), _DIFFERENCE * np.linalg.norm(d)
    for j in range(len(x)):
        for sign in (1.0, -1.0):
            moved = d.copy()
            moved[j] += sign * h
            normal[j] += sign / max(last_member(contains, e, moved, 2.0), _PRECISION)
    return normal
