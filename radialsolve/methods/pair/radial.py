"""Smoothed Algorithm 1 within one round: supgradient steps on the level z* = 0.

The centre e is the identity. For an iterate u on the level, the smoothed radial projection is
``pi = e + a (u - e)``, with the a that minimises ``rho log(1 - a) - sum log eig(pi)``. As rho
grows, a tends to the paper's ``1 / (1 - lambda_min(u))``. The supgradient is the inverse of pi.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.cones.product import Product
from radialsolve.methods.pair.local import LocalSpace, Move
from radialsolve.methods.pair.tune import P


@dataclass(frozen=True, eq=False)
class Projection:
    """The move from the centre to pi, the share a of the way, and the iterate's lambda_min."""

    move: Move
    share: float
    lambda_min: float


def ascend(space: LocalSpace, cone: Product, steps: int, on_step: Callable[[], None]) -> Projection:
    """Take conjugate supgradient steps with exact line searches, and project the last iterate."""
    e, rho = cone.identity(), P.push * cone.degree / 2
    iterate = space.to_level_zero()
    offsets = cone.eigenvalues(iterate.u)
    a = radial_share(offsets, rho)
    last = None
    for _ in range(steps):
        on_step()
        at_pi = cone.whitening(e + a * iterate.u)
        projected = space.project(at_pi.adjoint(e))
        r = projected
        if last is not None:  # Polak-Ribiere
            r = r + max(0.0, projected @ (projected - last[0]) / (last[0] @ last[0])) * last[1]
        last = projected, r
        step = space.along(r)
        length = line_search(cone.eigenvalues(at_pi.apply(step.u)))
        if not length > 0:
            break
        iterate = iterate.plus(length / a, step)
        offsets = cone.eigenvalues(iterate.u)
        a = radial_share(offsets, rho, a)
    return Projection(iterate.times(a), a, 1 + float(offsets.min()))


def radial_share(offsets: Floats, rho: float, guess: float = 0.0) -> float:
    """The a in (0, 1) that minimises ``rho log(1 - a) - sum log(1 + a offsets)``."""
    end = 1 / max(-float(offsets.min()), 1 + P.least)

    def slope(a: float) -> tuple[float, float]:
        ratios = offsets / (1 + a * offsets)
        return rho / (1 - a) + ratios.sum(), rho / (1 - a) ** 2 - ratios @ ratios

    return _last_root(slope, guess if 0 < guess < end else 0.9 * end, end) or 1e-3 * end


def line_search(changes: Floats) -> float:
    """The t that maximises ``sum log(1 + t changes)``."""
    lowest = float(changes.min())
    if not (lowest < 0 and changes.sum() > 0):
        return 0.0

    def slope(t: float) -> tuple[float, float]:
        ratios = changes / (1 + t * changes)
        return ratios.sum(), -(ratios @ ratios)

    return _last_root(slope, min(changes.sum() / (changes @ changes), -0.5 / lowest), -1 / lowest)


def _last_root(slope: Callable[[float], tuple[float, float]], t: float, end: float) -> float:
    """Where a function with a pole at ``end`` turns negative: Newton's method, with the pole divided out."""
    low, high = 0.0, end
    for _ in range(30):
        value, derivative = map(float, slope(t))
        low, high = (t, high) if value > 0 else (low, t)
        room = end - t
        falling = value - room * derivative
        following = t + room * value / falling if falling > 0 else high
        if abs(following - t) < 0.03 * min(room, t):
            return following
        t = following if low < following < high else (low + high) / 2
    return low
