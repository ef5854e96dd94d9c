"""Make points and bounds from the iterates, have them verified, and keep the score."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.methods.referee import Referee
from radialsolve.methods.spectral.cost import ENTRY
from radialsolve.methods.spectral.iterate import Iterate
from radialsolve.methods.spectral.radial import RadialProblem
from radialsolve.methods.spectral.repair import Repair
from radialsolve.methods.spectral.sides import Side

_MARGIN = 0.03  # of the gap: how far an estimate of top is raised before it is put to the proof
_SPARE_MARGIN = 0.25  # the same, of the room that is left once the gap is closed
_MARGIN_GROWTH = 3.5 ** np.arange(5)  # from one refusal to the next
_REPAIR_SHARE = 0.15  # of the gap: what projecting towards the dual centre may cost the bound


class Ledger:
    """Knows the pencil's best verified objective and bound."""

    def __init__(self, referee: Referee, side: Side, radial: RadialProblem) -> None:
        self._referee, self._side = referee, side
        self._upper, self._lower = math.inf, -math.inf
        #: Whether the caller hears of each gain, and so may end the run.
        self.reporting = True
        self.move_to(radial)

    def move_to(self, radial: RadialProblem) -> None:
        """Iterates and weights belong to this centre from now on."""
        self.radial = radial
        self._repair: Repair | None = None

    def allowance(self, y: Floats, top: float) -> float:
        """The gap that ends the run near the projection of y, as a difference in top."""
        scale = max(1.0, abs(self.radial.value(y, top)))
        return self._referee.settings.eps * scale / self.radial.rate(y, top)

    def above_bound(self, y: Floats, top: float) -> float:
        """How far the projection of y lies above the bound, as a difference in top."""
        return (self.radial.value(y, top) - self._lower) / self.radial.rate(y, top)

    def closes(self, now: Iterate) -> bool:
        """Whether the iterate's projection would end the run, if its top is right."""
        allowance = self.allowance(now.y, now.top)
        return self.above_bound(now.y, now.top) < (1 - 1.2 * _MARGIN) * allowance

    def checked(self, now: Iterate) -> Iterate:
        """The iterate with its top found afresh, since warm-started weights can miss it."""
        accuracy = _MARGIN * max(self.allowance(now.y, now.top), now.top - now.level)
        top = self.radial.top(now.y, accuracy, now.space.mixture(now.R))
        return replace(now, top=max(top, now.level))

    def offer_both(self, now: Iterate) -> None:
        """Offer what the iterate is worth as it stands."""
        now = self.checked(now)
        gap = max(now.gap, self.allowance(now.y, now.top))
        self.offer_point(now.y, now.top, 3 * gap)
        self.offer_dual(now, gap, seconds=0.0)

    def offer_point(self, y: Floats, top: float, gap: float) -> None:
        """Offer the radial projection of y, further from the boundary each time it is refused."""
        radial, spare = self.radial, self.allowance(y, top) - self.above_bound(y, top)
        for margin in max(_MARGIN * gap, _SPARE_MARGIN * spare) * _MARGIN_GROWTH:
            value = radial.value(y, top + margin)
            if not value < self._upper:
                return
            if self._side.offer_point(self._referee, radial.point(y, top, margin)):
                self._upper = value
                self._report(-top)
            radial.meter.spend(ENTRY * len(radial.blocks.F0))

    def offer_dual(self, weights: Iterate, gap: float, seconds: float) -> None:
        """Repair the weights and offer the result.

        Repair may cost the bound a share of ``gap``, and take about so many nominal seconds.
        """
        radial, meter = self.radial, self.radial.meter
        trace = radial.trace(radial.value(weights.y, weights.level))
        repair = self._repair = self._repair or Repair(radial, trace)
        R = weights.R.astype(np.float64) * math.sqrt(trace / repair.trace)
        found = repair.candidate(weights.space, R, _REPAIR_SHARE * gap, seconds)
        bound = repair.trace * found.value + radial.pencil.offset
        if bound > self._lower:
            Y = found.space.unscaled(found.R, found.entries, repair.trace)
            if self._side.offer_dual(self._referee, Y):
                self._lower = bound
                self._report(-weights.top)
            meter.spend(3 * weights.space.seconds)

    def _report(self, lambda_min: float) -> None:
        if self.reporting:
            self._referee.report(lambda_min)
