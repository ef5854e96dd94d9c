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
from radialsolve.methods.spectral.repair import settle
from radialsolve.methods.spectral.sides import Side

_MARGIN = 0.04  # of the gap: how far an estimate of top is raised before it is put to the proof
_TRIES = 4
_PADDING = float(os.environ.get("PAD", 0.25))  # of the gap: what a padded dual point may give up


class Ledger:
    """``upper`` and ``lower`` are the pencil's best verified objective and bound."""

    def __init__(self, referee: Referee, side: Side, radial: RadialProblem, proof: float) -> None:
        self._referee, self._side, self._radial = referee, side, radial
        #: The nominal cost of having one point verified.
        self.proof_seconds = proof
        self.upper, self.lower = math.inf, -math.inf
        self._caution, self._padded = 1.0, bool(os.environ.get("PADDED"))

    def allowance(self, value: float) -> float:
        """The gap that ends the run near this objective, as a difference in top."""
        return self._referee.settings.eps * max(1.0, abs(value)) / self._radial.trace(value)

    def margin(self, gap: float) -> float:
        """What to add to an estimate of top, when this much of a gap is left."""
        return _MARGIN * self._caution * gap

    def offer_point(self, y: Floats, top: float, gap: float) -> None:
        """Offer the radial projection of y, further from the boundary each time it is refused."""
        radial = self._radial
        for _ in range(_TRIES):
            raised = top + self.margin(gap)
            value = radial.value(y, raised)
            if not value < self.upper:
                return
            radial.meter.spend(self.proof_seconds)
            kept = self._side.offer_point(self._referee, radial.centre.project(y, raised))
            if os.environ.get("V"):
                print("   point", value, kept)
            if kept:
                self.upper, self._caution = value, max(1.0, self._caution / 2)
                self._referee.report(-top)
                return
            self._caution *= 3

    def offer_dual(self, space: FactorSpace, R: Reals, y: Floats, top: float, gap: float) -> None:
        """Repair the weights ``RR'`` that belong to y, and offer the dual point."""
        radial = self._radial
        trace = radial.trace(radial.value(y, top))
        for _ in range(2):
            padding = _PADDING * gap / self._mean_slack(y, top) if self._padded else 0.0
            if self._offer_repaired(space, R.astype(np.float64), trace, min(padding, 0.1)):
                return
            self._padded = not self._padded

    def _mean_slack(self, y: Floats, top: float) -> float:
        radial = self._radial
        return top - float(radial.shares @ radial.pencil.diagonal(radial.negated_slack(y)))

    def _offer_repaired(self, space: FactorSpace, R: Floats, trace: float, padding: float) -> bool:
        """Whether the repair worked. ``padding`` is the share of the trace set aside.

        Where the dual equations are degenerate, Gauss-Newton slows down near the end. A small
        diagonal matrix set aside beforehand can then absorb the rest and stay semidefinite.
        """
        radial, pencil, blocks = self._radial, self._radial.pencil, self._radial.blocks
        entries = np.zeros(len(blocks.F0))
        entries[pencil.on_diagonal] = padding * radial.shares
        target = radial.c / trace - pencil.adjoint @ entries
        R, residual = settle(space, R, target, padding / 10)
        if padding:
            weights = (radial.shares[blocks.rows] + radial.shares[blocks.cols]) / 2
            entries += weights * radial.combination(radial.gram.solve(residual))
        weighted = R @ space.times(blocks.F0, R) + blocks.F0 @ (blocks.multiplicity * entries)
        value = trace * float(weighted) + pencil.offset
        if not value > self.lower:
            return True
        Y = space.unscaled(R * math.sqrt(trace), trace * entries if padding else None)
        radial.meter.spend(3 * space.seconds + (self.proof_seconds if padding else 0))
        kept = self._side.offer_dual(self._referee, Y)
        if os.environ.get("V"):
            print("   dual", value, kept, padding)
        if kept:
            self.lower = value
            self._referee.report()
        return kept
