"""Restarted Halpern PDHG with reflection (Lu and Yang), with PDLP's primal weight."""

from __future__ import annotations

import math

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.methods.pdhg.products import Band
from radialsolve.methods.pdhg.region import Region
from radialsolve.methods.pdhg.saddle import Saddle, SaddleSide
from radialsolve.methods.pdhg.tuning import TUNING

_STILL = 1e-13  # a shorter distance is rounding, and says nothing of the weight


class Halpern:
    """``x`` and ``z`` are the last PDHG step's result: in their own regions, but not feasible."""

    def __init__(self, saddle: Saddle) -> None:
        self._matrix = saddle.primal.matrix
        curvature = saddle.curvature if saddle.curvature.any() else None
        self._x = _Iterate(saddle.primal.own, saddle.dual, curvature)
        self._z = _Iterate(saddle.dual.own, saddle.primal, None)
        self.weight = float(np.linalg.norm(saddle.c) or 1) / float(np.linalg.norm(saddle.b) or 1)
        self.steps, self._epoch, self._first, self._last = 0, 0, math.inf, math.inf

    @property
    def x(self) -> Floats:
        return self._x.result()

    @property
    def z(self) -> Floats:
        return self._z.result()

    def step(self) -> None:
        """A PDHG step, reflected, and pulled toward the anchor by a share that falls as 1 / k."""
        self.steps, self._epoch = self.steps + 1, self._epoch + 1
        share = self._epoch / (self._epoch + 1)
        self._x.advance(self._z.current, 1 / self.weight, share)
        self._z.advance(self._x.reflected, self.weight, share)
        if self._epoch == 1:
            self._first, self._last = self._residual(), math.inf
        elif self._epoch % TUNING.restart_every == 0 and self._epoch_is_over():
            primal, dual, self._epoch = self._x.restart(), self._z.restart(), 0
            if min(primal, dual) > _STILL:
                self.weight *= (dual / primal / self.weight) ** TUNING.weight_gain

    def _epoch_is_over(self) -> bool:
        if self._epoch >= TUNING.artificial * self.steps:
            return True
        before, self._last = self._last, self._residual()
        return (
            self._last <= TUNING.sufficient * self._first
            or before < self._last <= TUNING.necessary * self._first
        )

    def _residual(self) -> float:
        """The length of the last step, in the norm in which PDHG is a proximal method."""
        dx, dz = self._x.reflected - self.x, self._z.reflected - self.z
        across = self._matrix.times(2 * dx, plus=dz / self.weight)
        return math.sqrt(abs(self.weight * (dx @ dx) + dz @ across))


class _Iterate:
    """One side's vectors. Its slope is the image of the other side's iterate."""

    def __init__(self, own: Region, other: SaddleSide, curvature: Floats | None) -> None:
        self._other, self._curvature = other, curvature
        self._regions = [own.piece(band.span) for band in other.matrix.bands]
        self._anchor = own.project(np.zeros(len(other.constant)))
        self.current, self.reflected = self._anchor.copy(), self._anchor.copy()
        self._result = [self._anchor[band.span] for band in other.matrix.bands]

    def result(self) -> Floats:
        return np.concatenate(self._result)

    def advance(self, opponent: Floats, step: float, share: float) -> None:
        """All the passes over one band come together, while it is in the cache."""

        def advance_band(band: Band) -> None:
            current, far = self.current[band.span], self.reflected[band.span]
            moved = band.rows @ opponent
            moved += self._other.constant[band.span]
            moved *= -step
            moved += current
            if self._curvature is not None:
                moved /= 1 + step * self._curvature[band.span]
            self._result[band.place] = self._regions[band.place].project(moved)
            np.subtract(moved, current, out=far)
            far += moved
            np.subtract(far, self._anchor[band.span], out=current)
            current *= share
            current += self._anchor[band.span]

        self._other.matrix.for_each_band(advance_band)

    def restart(self) -> float:
        """Anchor at the last result, and say how far the anchor has moved."""
        before, self._anchor = self._anchor, self.result()
        self.current[:] = self._anchor
        return float(np.linalg.norm(self._anchor - before))
