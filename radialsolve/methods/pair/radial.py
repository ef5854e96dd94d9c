"""Smoothed Algorithm 1 within one round: raise lambda_min on a level set, then project radially.

An iterate is a move from the centre e. Its radial projection goes the share
``a = 1 / (1 - lambda_min)`` of the way, so raising lambda_min lengthens the move. The slacks and
the multipliers each have their own lambda_min, and are projected apart.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.methods.pair.centre import Centre
from radialsolve.methods.pair.local import LocalSpace, Move
from radialsolve.methods.pair.tune import P

_BAND = 10.0  # a product of a slack and its multiplier may miss the mean by this factor
_NEARLY_ALL = 0.99
_LEAST_GAIN = 1.005


@dataclass(frozen=True, eq=False, slots=True)
class Iterate:
    """A move, and for each half the share of it that stays in the cone, up to about 1."""

    move: Move
    primal_share: float
    dual_share: float

    @property
    def merit(self) -> float:
        return min(1.0, self.primal_share) + min(1.0, self.dual_share)

    @property
    def lambda_min(self) -> float:
        return 1 - 1 / min(self.primal_share, self.dual_share)


class Round:
    """One centre's steps. ``sigma`` is the share of the centre's gap that the level keeps."""

    def __init__(self, space: LocalSpace, together: bool) -> None:
        self._space, self._cone, self._together = space, space.cone, together
        self._repairs = space.repairs()
        self._level_zero = self._measured(space.to_level_zero())
        # The further the first iterate is from the cone, the less a round can hope to remove.
        self._sigma = min(max((1 - self._level_zero.merit / 2) ** 3, P.smin), P.smax)
        self._eta = 0.0 if together else 1.0

    def ascend(self, steps: int, on_step: Callable[[], None]) -> Iterate:
        """Step with the cheap projection while it gains, and with the exact one when it fails."""
        on_step()
        iterate, exact, failures = self._first_step(), False, 0
        for left in range(steps - 1, 0, -1):
            if min(iterate.primal_share, iterate.dual_share) > _NEARLY_ALL:
                break
            on_step()
            following = self._exact_step(iterate) if exact else self._cheap_step(iterate)
            if following.merit >= _LEAST_GAIN * iterate.merit:
                iterate, failures = following, 0
            else:
                exact, failures = not exact, failures + 1
                if failures == 2 or left < P.left:
                    break
        return iterate

    def next_centre(self, iterate: Iterate) -> Centre:
        """Most of the way to the radial projection, then on towards each side's equations."""
        inside = max(P.frac, 1 - P.fs * self._sigma)
        shares = [min(1.0, inside * a) for a in (iterate.primal_share, iterate.dual_share)]
        if self._together:
            shares = [min(shares)] * 2
        removed = 1 - self._sigma * (1 - self._eta)
        (primal, primal_done), (dual, dual_done) = (
            self._repaired(iterate.move.times(a), self._repairs[side], 1 - a * removed, side)
            for side, a in enumerate(shares)
        )
        # What the solves' errors leave is removed once here, which saves refining each of them.
        space = self._space
        centre = rough = space.moved(primal, dual)
        if primal_done and rough.primal_error > P.pe:
            primal = self._repaired(primal, space.primal_repair(rough.primal_residual), 1.0, 0)[0]
            centre = None
        if dual_done and rough.dual_error > P.de:
            rescaling = (space.v[0] + dual.q[0]) / (space.v[0] + primal.q[0])
            dual = self._repaired(dual, space.dual_repair(rough.dual_residual), rescaling, 1)[0]
            centre = None
        return centre or space.moved(primal, dual)

    def _first_step(self) -> Iterate:
        """Evens out the products of slacks and multipliers that the level-zero iterate leaves."""
        space, cone, sigma, level = self._space, self._cone, self._sigma, self._level_zero.move
        uneven = sigma * (space.centre.mu * cone.identity() - cone.product(space.v, space.v))
        step = space.along(cone.quotient(uneven - cone.product(level.p, level.q), space.v))
        start = level.times(1 - sigma)
        if self._eta:
            start = start.plus(sigma, self._repairs[0]).plus(sigma, self._repairs[1])
        return self._best(start, step, P.ws)

    def _cheap_step(self, iterate: Iterate) -> Iterate:
        """The supgradient in the trial point's own metric, where P_L needs no solve."""
        space, cone = self._space, self._cone
        values, rebuild = cone.decompose(cone.product(*self._trial_point(iterate)))
        mean = self._sigma * space.centre.mu
        inside = np.minimum(np.maximum(values, mean / _BAND), mean * _BAND)
        pull = rebuild(np.maximum(inside - values, -mean * _BAND))
        return self._best(iterate.move, space.along(cone.quotient(pull, space.v)), P.ws)

    def _exact_step(self, iterate: Iterate) -> Iterate:
        """Polyak's step for the trial point's distance from the cone, in the centre's metric."""
        space, floor = self._space, P.gam * np.sqrt(self._sigma)
        shortfalls = []
        for half in self._trial_point(iterate):
            values, rebuild = self._cone.decompose(space.unit.apply(half))
            shortfalls.append(rebuild(np.maximum(floor - values, 0.0)))
        gp, gq = map(space.unit.adjoint, shortfalls)
        step = space.along(space.project(gp, gq))
        slope = gp @ step.p + gq @ step.q
        if not slope > 0:
            return iterate
        polyak = float(sum(each @ each for each in shortfalls) / slope)
        return self._best(iterate.move, step.times(polyak), P.gs)

    def _trial_point(self, iterate: Iterate) -> tuple[Floats, Floats]:
        """A point beyond the radial projection. Every eigenvalue that fails there gets a weight."""
        primal, dual = (min(1.0, 1.1 * a + P.grow) for a in (iterate.primal_share, iterate.dual_share))
        return self._space.v + primal * iterate.move.p, self._space.v + dual * iterate.move.q

    def _best(self, start: Move, step: Move, lengths: tuple[float, ...]) -> Iterate:
        """Try the lengths in turn until one does no better than the one before."""
        best = self._measured(start.plus(lengths[0], step))
        for length in lengths[1:]:
            if best.merit > P.good:
                break
            other = self._measured(start.plus(length, step))
            if not other.merit > best.merit:
                break
            best = other
        return best

    def _measured(self, move: Move) -> Iterate:
        unit, cone = self._space.unit, self._cone
        primal, dual = unit.apply(move.p), unit.apply(move.q)
        # Both halves hold tau, which is the first entry of q.
        lowest = min(cone.eigenvalues(primal).min(), dual[0]), cone.eigenvalues(dual).min()
        if not np.isfinite(lowest[0] + lowest[1]):
            raise np.linalg.LinAlgError("a step overflowed")
        return Iterate(move, *(1 / max(-float(each), 0.5) for each in lowest))

    def _repaired(self, move: Move, repair: Move, share: float, side: int) -> tuple[Move, bool]:
        """Add this share of the repair if that stays inside, else less; say if it was all."""
        at, change = (move.q, repair.q) if side else (move.p, repair.p)
        loss = 0.0
        if share > 0 and change @ change > 1e-20 * self._space.centre.mu:
            relative = self._cone.whitening(self._space.v + at).apply(change)
            loss = -share * float(self._cone.eigenvalues(relative).min())
        if loss < 1 - P.keep:
            return move.plus(share, repair), True
        return move.plus(share * P.half / loss, repair), False
