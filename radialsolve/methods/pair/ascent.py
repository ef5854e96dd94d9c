"""Smoothed Algorithm 1 within one round: raise lambda_min on a level set.

An iterate is a move from the centre e. Its radial projection goes the share
``a = 1 / (1 - lambda_min)`` of the way, so raising lambda_min lengthens the move. The slacks and
the multipliers each have their own lambda_min, and are projected apart.

Lambda_min is smoothed as minus the squared shortfall of the move's eigenvalues below a floor. A
step maps the smoothing's supgradient into L, and then maximises the smoothing over the span of
all the round's directions.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.cones.protocol import Spectrum
from radialsolve.methods.pair.newton import DUAL, PRIMAL, Move, NewtonSystem
from radialsolve.methods.pair.tuning import TUNING


@dataclass(frozen=True, eq=False, slots=True)
class LevelPoint:
    """A move to the level, and for each side the share of it that stays in the cone, up to 2."""

    move: Move
    spectrum: Spectrum
    shares: tuple[float, float]

    @property
    def merit(self) -> float:
        return min(1.0, self.shares[PRIMAL]) + min(1.0, self.shares[DUAL])

    @property
    def lambda_min(self) -> float:
        return 1 - 1 / min(self.shares)

    def smoothing(self, floor: Floats) -> float:
        short = np.maximum(floor - self.spectrum.values, 0.0)
        return -float(short @ short)


class RadialAscent:
    """The steps from one centre, on the level that keeps the share ``sigma`` of its gap.

    The level's points keep that share of both residuals if ``proportional``, and else none.
    """

    def __init__(self, system: NewtonSystem, proportional: bool, most_steps: int) -> None:
        self.system, self.proportional, self._most_steps = system, proportional, most_steps
        affine = system.affine_scaling()
        # The further the level z* = 0 is from the cone, the less one round can hope to remove.
        shares = self._shares(affine, system.cone.eigenvalues(affine[system.local]))
        left = 1 - (min(1.0, shares[PRIMAL]) + min(1.0, shares[DUAL])) / 2
        lowest, highest = TUNING.sigma_range
        sigma = self.sigma = min(max(left**TUNING.sigma_power, lowest), highest)
        start = (1 - sigma) * affine
        if not proportional:
            start += sigma * (system.feasibility[PRIMAL] + system.feasibility[DUAL])
        self._directions, self._count = np.empty((most_steps + 1, len(start))), 0
        if system.centre.program.cone.curved:
            start += self._widened(system.mehrotra_corrector(affine, sigma))[0]
        #: The latest iterate, and the one with the longest projection.
        self.latest = self.best = self._measured(start)

    def steps(self) -> Iterator[None]:
        """Pauses before each step, of which there is at least one."""
        idle = 0
        for _ in range(self._most_steps):
            yield
            if not self.step(self.floor()):
                return
            idle = idle + 1 if self.latest.merit < TUNING.least_gain * self.best.merit else 0
            self.best = max(self.best, self.latest, key=lambda each: each.merit)
            if min(self.best.shares) > TUNING.nearly_all or idle == TUNING.idle_steps:
                return

    def floor(self) -> Floats:
        """The eigenvalues that the move needs, for a projection well beyond the present one."""
        (growth, more), least = TUNING.aim, TUNING.margin * math.sqrt(self.sigma) - 1
        floors = np.array([least / min(1.0, growth * a + more) for a in self.latest.shares])
        return floors.repeat(self.system.cones[PRIMAL].degree)

    def step(self, floor: Floats) -> bool:
        """Raise the smoothing, at the cost of one solve. False if it cannot be raised."""
        system, now = self.system, self.latest
        short = floor - now.spectrum.values
        weights = np.maximum(short, 0.0)
        if not (shortfall := float(weights @ weights)) > 0:
            return False
        span = self._widened(system.into_L(now.spectrum.supgradient(weights)))
        rates, bend = now.spectrum.expansion(span[:, system.local], weights)
        change = _best_in_span(short, rates, bend, shortfall) @ span
        for length in (1.0, 0.4):  # on a curved cone the expansion may promise too much
            if (following := self._measured(now.move + length * change)).smoothing(
                floor
            ) > -shortfall:
                self.latest = following
                return True
        return False

    def _widened(self, direction: Move) -> Floats:
        """The round's directions as rows, with this one added."""
        self._directions[self._count] = direction
        self._count += 1
        return self._directions[: self._count]

    def _measured(self, move: Move) -> LevelPoint:
        spectrum = self.system.cone.spectrum(move[self.system.local])
        return LevelPoint(move, spectrum, self._shares(move, spectrum.values))

    def _shares(self, move: Move, eigenvalues: Floats) -> tuple[float, float]:
        primal, dual = eigenvalues.reshape(2, -1).min(axis=1).tolist()
        if not math.isfinite(primal + dual):
            raise np.linalg.LinAlgError("a step overflowed")
        # Both sides hold tau, which is the dual's first entry.
        primal = min(primal, float(move[self.system.sides[DUAL].start]))
        return 1 / max(-primal, 0.5), 1 / max(-dual, 0.5)


def _best_in_span(short: Floats, rates: Floats, bend: Floats | float, value: float) -> Floats:
    """Lower ``|(short - t rates)+|^2 + t' bend t`` from its ``value`` at 0, by Newton's method."""
    t = pulled = np.zeros(len(rates))
    for _ in range(TUNING.span_steps):
        falling = (short > 0).nonzero()[0]
        active = np.empty((len(rates), len(falling)))
        for row, taken in zip(rates, active, strict=True):  # a 2-D take would copy them all
            row.take(falling, out=taken, mode="clip")
        hessian = active @ active.T + bend
        diagonal = hessian.reshape(-1)[:: len(t) + 1]
        diagonal += 1e-8 * diagonal + 1e-300
        newton = np.linalg.solve(hessian, active @ short.take(falling) - pulled)
        change, before = newton @ rates, value
        for _ in range(TUNING.span_halvings):
            trial, left = t + newton, short - change
            missing, pull = np.maximum(left, 0.0), np.dot(bend, trial)
            if (reached := missing @ missing + trial @ pull) < value:
                t, short, value, pulled = trial, left, reached, pull
                break
            newton, change = 0.4 * newton, 0.4 * change
        if not 0 < value < TUNING.span_gain * before:
            break
    return t
