"""Smoothed Algorithm 2 within one round: supgradient steps on a level below the centre.

The centre e is the identity. For an iterate ``e + d`` on the level, the smoothed radial
projection is ``pi = e + a d``, with the a that maximises ``rho log a + sum log eig(pi)``. As rho
grows, a tends to the paper's ``1 / (1 - lambda_min)``. The supgradient is the inverse of pi.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from radialsolve.arrays import Floats
from radialsolve.methods.centre import Frame, Move

_SETTLED = 0.02  # a step that gains less than this has found the level's smoothed maximiser
_CURVED_REACH = 0.9  # of the way to a curved boundary; any nearer, and later rounds crawl along it
_ROUNDING = 1e-6  # a projection shorter than this share of the supgradient is noise
_HUGE = 1e3  # a slack of the scaled program beyond this is no longer worth enlarging


@dataclass(frozen=True, eq=False)
class Ascent:
    """The move from the centre to the smoothed projection, and what its supgradient gave."""

    move: Move
    lambda_min: float
    multipliers: Floats | None
    settled: bool


def ascend(frame: Frame, rho: float) -> Iterator[Ascent]:
    """Conjugate supgradient steps, lowering the level to the projection after each.

    Yields the first projection, and then one for each step.
    """
    cone = frame.program.cone
    e, drag, curved = cone.identity(), _drag(frame), slice(cone.parts[0].degree, None)

    def projected(d: Move) -> tuple[Move, float]:
        offsets = cone.eigenvalues(d.u)
        a = _peak(offsets, float(drag @ d.u), rho)
        a /= max(1.0, -a * float(offsets[curved].min(initial=0.0)) / _CURVED_REACH)
        return d.times(a), 1 + a * float(offsets.min())

    ascent, last = Ascent(*projected(frame.descent), None, settled=False), None
    while True:
        yield ascent
        at_pi = cone.whitening(e + ascent.move.u)
        g = at_pi.adjoint(e) - drag
        Pg, multipliers = frame.project(g)
        if not Pg.u @ Pg.u > _ROUNDING**2 * (g @ g):
            ascent = replace(ascent, multipliers=multipliers, settled=True)
            continue
        step = Pg
        if last is not None:  # Polak-Ribiere
            beta = float(Pg.u @ (Pg.u - last[0]) / (last[0] @ last[0]))
            step = Pg.plus(max(0.0, beta), last[1])
        length = _peak(cone.eigenvalues(at_pi.apply(step.u)), float(drag @ step.u), 0.0)
        restart = length == 0 and step is not Pg
        settled = not restart and not length * float(Pg.u @ step.u) >= _SETTLED
        last = None if restart else (Pg.u, step)
        ascent = Ascent(*projected(ascent.move.plus(length, step)), multipliers, settled)


def _drag(frame: Frame) -> Floats:
    """A slope that cancels the supgradient of huge slacks, which could else grow for nothing."""
    values, rebuild = frame.program.cone.decompose(frame.s)
    return frame.whitening.inverse().adjoint(rebuild(1 / (_HUGE + values)))


def _peak(changes: Floats, drag: float, rho: float) -> float:
    """The t that maximises ``rho log t + sum log(1 + t changes) - t drag``."""
    if rho == 0 and not changes.sum() > drag:
        return 0.0
    low, high = 0.0, 1 / max(-float(changes.min()), 1e-4 * float(changes.max()))
    t = high / 2 if rho else min(high / 2, (changes.sum() - drag) / (changes @ changes))
    for _ in range(50):
        ratios = changes / (1 + t * changes)
        slope, curvature = rho / t + ratios.sum() - drag, rho / t**2 + ratios @ ratios
        if slope**2 < 1e-4 * curvature * min(1.0, t**2 * curvature):
            break
        low, high = (t, high) if slope > 0 else (low, t)
        t = float(t + slope / curvature)
        t = t if low < t < high else (low + high) / 2
    return t
