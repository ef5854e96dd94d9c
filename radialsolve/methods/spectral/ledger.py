"""Make points and bounds from the iterates, have them verified, and keep the score."""

from __future__ import annotations

import math
import os

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.linalg.extreme import Reals
from radialsolve.methods.referee import Referee
from radialsolve.methods.spectral.factors import FactorSpace
from radialsolve.methods.spectral.radial import RadialProblem
from radialsolve.methods.spectral.repair import Repair
from radialsolve.methods.spectral.sides import Side

_MARGIN = 0.03  # of the gap: how far an estimate of top is raised before it is put to the proof
_SPARE_MARGIN = 0.25  # the same, of the room that is left once the gap is closed
_REPAIR_SHARE = 0.1
_TRIES = 5


class Ledger:
    """``upper`` and ``lower`` are the pencil's best verified objective and bound."""

    def __init__(self, referee: Referee, side: Side, radial: RadialProblem, proof: float) -> None:
        self._referee, self._side, self._proof_seconds = referee, side, proof
        self.upper, self.lower = math.inf, -math.inf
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
        return (self.radial.value(y, top) - self.lower) / self.radial.rate(y, top)

    def closes(self, y: Floats, top: float) -> bool:
        """Whether the projection of y would end the run, if top is right."""
        return self.above_bound(y, top) < (1 - 1.2 * _MARGIN) * self.allowance(y, top)

    def offer_point(self, y: Floats, top: float, gap: float) -> None:
        """Offer the radial projection of y, further from the boundary each time it is refused."""
        radial, spare = self.radial, self.allowance(y, top) - self.above_bound(y, top)
        for margin in max(_MARGIN * gap, _SPARE_MARGIN * spare) * 3.5 ** np.arange(_TRIES):
            value = radial.value(y, top + margin)
            if not value < self.upper:
                return
            kept = self._side.offer_point(self._referee, radial.point(y, top, margin))
            if os.environ.get("V"): print("   point", value, kept, f"{radial.meter.spent:.2f}")
            if kept:
                self.upper = value
                self._referee.report(-top)
            radial.meter.spend(self._proof_seconds)

    def offer_dual(self, space: FactorSpace, R: Reals, value: float, gap: float, effort: float) -> None:
        """Repair the weights ``RR'``, whose objective is about ``value``, and offer the result.

        Repair may cost the bound a small share of ``gap``, and take ``effort`` times the work so far.
        """
        radial, trace = self.radial, self.radial.trace(value)
        repair = self._repair = self._repair or Repair(radial, trace)
        found = repair.candidate(space, R.astype(np.float64) * math.sqrt(trace / repair.trace), _REPAIR_SHARE * gap, effort * radial.meter.spent)
        bound = repair.trace * found.value + radial.pencil.offset
        if os.environ.get("V"): print("   dual", bound, found.entries is not None, f"{radial.meter.spent:.2f}")
        if bound > self.lower:
            Y = found.space.unscaled(found.R, found.entries, repair.trace)
            if self._side.offer_dual(self._referee, Y):
                self.lower = bound
                self._referee.report()
            elif os.environ.get("V"): print("   REFUSED")
            radial.meter.spend(3 * space.seconds)
