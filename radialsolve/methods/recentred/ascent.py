"""Smoothed Algorithm 2 within one round: supgradient steps on a level below the centre.

The centre e is the identity. For an iterate ``e + d`` on the level, the smoothed radial
projection is ``pi = e + a d``, with the a that maximises ``rho log a + sum log eig(pi)``. As rho
grows, a tends to the paper's ``1 / (1 - lambda_min)``. The supgradient is the inverse of pi.
That smoothing is a potential function, so this is also primal potential reduction.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from radialsolve.arrays import Floats
from radialsolve.methods.centre.frame import Frame, FrameMove
from radialsolve.methods.recentred.tuning import TUNING


@dataclass(frozen=True, eq=False)
class Projection:
    """The move from the centre to the smoothed projection, and what its supgradient gave."""

    move: FrameMove
    lambda_min: float
    multipliers: Floats | None
    settled: bool


def ascend(frame: Frame, rho: float) -> Iterator[Projection]:
    """Conjugate supgradient steps, lowering the level to the projection after each.

    Yields the first projection, and then one for each step.
    """
    cone = frame.cone
    e, drag, curved = cone.identity(), _drag(frame), slice(cone.linear, None)

    def projected(d: FrameMove) -> tuple[FrameMove, float]:
        offsets = cone.eigenvalues(d.u)
        a = _peak(offsets, float(drag @ d.u), rho)
        a /= max(1.0, -a * float(offsets[curved].min(initial=0.0)) / TUNING.curved_reach)
        return d.times(a), 1 + a * float(offsets.min())

    ascent, last = Projection(*projected(frame.descent), None, settled=False), None
    while True:
        yield ascent
        at_pi = cone.whitened(e + ascent.move.u)
        g = at_pi.T.adjoint(at_pi.cone.identity()) - drag
        Pg, multipliers = frame.project(g)
        if not Pg.u @ Pg.u > TUNING.rounding**2 * (g @ g):
            ascent = replace(ascent, multipliers=multipliers, settled=True)
            continue
        step = Pg
        if last is not None:  # Polak-Ribiere
            beta = float(Pg.u @ (Pg.u - last[0]) / (last[0] @ last[0]))
            step = Pg.plus(max(0.0, beta), last[1])
        length = _peak(at_pi.cone.eigenvalues(at_pi.T.apply(step.u)), float(drag @ step.u), 0.0)
        restart = length == 0 and step is not Pg
        settled = not restart and not length * float(Pg.u @ step.u) >= TUNING.settled
        last = None if restart else (Pg.u, step)
        ascent = Projection(*projected(ascent.move.plus(length, step)), multipliers, settled)


def _drag(frame: Frame) -> Floats:
    """A slope that cancels the supgradient of huge slacks, which could else grow for nothing."""
    spectrum = frame.program.cone.spectrum(frame.s)
    return frame.whitening.inverse().adjoint(
        spectrum.supgradient(1 / (TUNING.huge + spectrum.values))
    )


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
