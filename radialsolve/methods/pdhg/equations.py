"""Meet one side's equations by the least change, found by conjugate gradients."""

from __future__ import annotations

import math

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, largest, select
from radialsolve.driver.events import Yielding
from radialsolve.methods.pdhg.polish import Credit
from radialsolve.methods.pdhg.products import BandedMatrix
from radialsolve.methods.pdhg.saddle import SaddleSide

_UNIT = float(np.finfo(float).eps) / 2
_CANCELLED = 1e-12  # what is left of a number that should have become zero
_CONTRADICTION = 1e3  # times the rounding, in a residual that no change reduces
_REFINEMENTS = 3


class SideEquations:
    """The entries of a side's image that must be zero."""

    def __init__(self, side: SaddleSide) -> None:
        self._side, self._held, self._moving = side, side.target.fixed, ~side.own.fixed
        rows = select(side.matrix.whole, self._held)
        self._sizes = abs(rows)
        rows.data *= self._moving[rows.indices]
        lengths = np.sqrt(rows.power(2).sum(axis=1))
        self._scale = np.divide(1, lengths, out=np.zeros(len(lengths)), where=lengths > 0)
        rows.data *= np.repeat(self._scale, np.diff(rows.indptr))
        rows.indices, rows.indptr = sp.safely_cast_index_arrays(rows)
        self._unit_rows, self._unit_columns = (
            BandedMatrix(each, each.shape[0], side.matrix.cores) for each in (rows, rows.T.tocsr())
        )
        self._differences = None
        if (T := side.differences) is not None:
            unscale = sp.diags_array(lengths)
            self._differences = sp.csr_array(T[:, np.flatnonzero(self._held)] @ unscale)
        #: If the last try found that they contradict one another, the multipliers that show it.
        self.obstacle: Floats | None = None

    def meet(self, w: Floats, credit: Credit, within: float = 0.0) -> Yielding[Floats]:
        """A nearby w that meets each to rounding or ``within``, unless the credit runs out."""
        side, self.obstacle = self._side, None
        for _ in range(_REFINEMENTS if len(self._scale) else 0):
            terms = np.abs(side.constant[self._held]) + self._sizes @ np.abs(w)
            rounding = np.maximum(side.accuracy * self._scale * terms, within)
            residual = -self._scale * side.image(w)[self._held]
            if (np.abs(residual) <= 4 * rounding).all() or not credit.left:
                break
            moved = w + (yield from self._least_change(residual, rounding, credit))
            w = np.where(np.abs(moved) > _CANCELLED * np.abs(w), moved, 0.0)
        return w

    def _weighted(self, residual: Floats) -> Floats:
        """In this metric, nearly parallel equations no longer slow conjugate gradients down."""
        if (T := self._differences) is None:
            return residual
        weighted: Floats = residual + T.T @ (T @ residual)
        return weighted

    def _least_change(self, residual: Floats, rounding: Floats, credit: Credit) -> Yielding[Floats]:
        """Conjugate gradients for least squares (CGLS), which dependent rows do not upset."""
        change, direction, size = np.zeros(len(self._moving)), np.zeros(len(self._moving)), math.inf
        rounding = np.maximum(rounding, _UNIT * largest(residual))
        for step in credit.spend(projecting=False):
            yield step
            if (np.abs(residual) <= rounding).all():
                break
            gradient = self._unit_columns.times(pull := self._weighted(residual))
            size, before = float(gradient @ gradient), size
            if size <= _CANCELLED * (residual @ residual):
                if largest(residual) > _CONTRADICTION * largest(rounding):
                    self.obstacle = np.zeros(len(self._held))
                    self.obstacle[self._held] = self._scale * pull
                break
            direction *= size / before
            direction += gradient
            image = self._unit_rows.times(direction)
            length = size / (image @ self._weighted(image))
            change += length * direction
            residual -= length * image
        return change
