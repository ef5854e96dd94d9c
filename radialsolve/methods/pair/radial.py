"""Smoothed Algorithm 1 within one round: raise lambda_min on a level set, then project radially.

An iterate is a move from the centre e. Its radial projection goes the share
``a = 1 / (1 - lambda_min)`` of the way, so raising lambda_min lengthens the move. The slacks and
the multipliers each have their own lambda_min, and are projected apart.

The smoothing looks at a trial point a little beyond the projection, and gives a weight to every
eigenvalue that fails there, not to the least alone.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.methods.pair.local import LocalSpace, Move

_SIGMA_RANGE = (1e-4, 0.9)
_BAND = 10.0  # a product of a slack and its multiplier may miss the mean by this factor
_NEARLY_ALL = 0.99
_LEAST_GAIN = 1.005
_GOOD_MERIT = 1.6  # past this, a shorter step is not worth the eigenvalues that measuring it takes
_CHEAP_LENGTHS, _POLYAK_LENGTHS = (1.0, 0.5), (2.0, 1.0, 0.5)
_EXACT_FROM = 3  # steps that must be left, for the exact projection to be tried


@dataclass(frozen=True, eq=False, slots=True)
class Iterate:
    """A move, and for each half the share of it that stays in the cone, up to 2."""

    move: Move
    shares: tuple[float, float]

    @property
    def merit(self) -> float:
        return min(1.0, self.shares[0]) + min(1.0, self.shares[1])

    @property
    def lambda_min(self) -> float:
        return 1 - 1 / min(self.shares)


class Ascent:
    """The steps from one centre, on the level that keeps the share ``sigma`` of its gap.

    A ``hasty`` ascent removes all of both residuals, where a cautious one keeps that share of them.
    """

    def __init__(self, space: LocalSpace, hasty: bool) -> None:
        self.space, self.hasty, self._cone = space, hasty, space.cone
        self._level_zero = self._measured(space.to_level_zero())
        # The further the level z* = 0 is from the cone, the less one round can hope to remove.
        lowest, highest = _SIGMA_RANGE
        self.sigma = min(max((1 - self._level_zero.merit / 2) ** 3, lowest), highest)

    def run(self, steps: int, on_step: Callable[[], None]) -> Iterate:
        """Step with the cheap projection while it gains, and with the exact one when it fails."""
        on_step()
        iterate, exact, failures = self._first_step(), False, 0
        for left in range(steps - 1, 0, -1):
            if min(iterate.shares) > _NEARLY_ALL:
                break
            on_step()
            following = self._exact_step(iterate) if exact else self._cheap_step(iterate)
            if following.merit >= _LEAST_GAIN * iterate.merit:
                iterate, failures = following, 0
                continue
            exact, failures = not exact, failures + 1
            if failures == 2 or left < _EXACT_FROM:
                break
        return iterate

    def _first_step(self) -> Iterate:
        """Even out the products of slacks and multipliers that the level-zero iterate leaves."""
        space, cone, sigma, level = self.space, self._cone, self.sigma, self._level_zero.move
        uneven = sigma * (space.centre.mu * cone.identity() - cone.product(space.v, space.v))
        step = space.along(cone.quotient(uneven - cone.product(level.p, level.q), space.v))
        start = level.times(1 - sigma)
        if self.hasty:
            start = start.plus(sigma, space.repairs[0]).plus(sigma, space.repairs[1])
        return self._best(start, step, _CHEAP_LENGTHS)

    def _cheap_step(self, iterate: Iterate) -> Iterate:
        """The supgradient in the trial point's own metric, where P_L needs no solve."""
        space, cone = self.space, self._cone
        values, rebuild = cone.decompose(cone.product(*self._trial_point(iterate)))
        mean = self.sigma * space.centre.mu
        inside = np.minimum(np.maximum(values, mean / _BAND), mean * _BAND)
        pull = rebuild(np.maximum(inside - values, -mean * _BAND))
        return self._best(iterate.move, space.along(cone.quotient(pull, space.v)), _CHEAP_LENGTHS)

    def _exact_step(self, iterate: Iterate) -> Iterate:
        """Polyak's step for the trial point's distance from the cone, in the centre's metric."""
        space, floor = self.space, np.sqrt(self.sigma) / _BAND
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
        return self._best(iterate.move, step.times(polyak), _POLYAK_LENGTHS)

    def _trial_point(self, iterate: Iterate) -> tuple[Floats, Floats]:
        primal, dual = (min(1.0, 1.1 * a + 0.3) for a in iterate.shares)
        return self.space.v + primal * iterate.move.p, self.space.v + dual * iterate.move.q

    def _best(self, start: Move, step: Move, lengths: tuple[float, ...]) -> Iterate:
        """Try the lengths in turn until one does no better than the one before."""
        best = self._measured(start.plus(lengths[0], step))
        for length in lengths[1:]:
            if best.merit > _GOOD_MERIT:
                break
            other = self._measured(start.plus(length, step))
            if not other.merit > best.merit:
                break
            best = other
        return best

    def _measured(self, move: Move) -> Iterate:
        unit, cone = self.space.unit, self._cone
        p, q = unit.apply(move.p), unit.apply(move.q)
        # Both halves hold tau, which is the first entry of q.
        primal, dual = float(min(cone.eigenvalues(p).min(), q[0])), float(cone.eigenvalues(q).min())
        if not np.isfinite(primal + dual):
            raise np.linalg.LinAlgError("a step overflowed")
        return Iterate(move, (1 / max(-primal, 0.5), 1 / max(-dual, 0.5)))
