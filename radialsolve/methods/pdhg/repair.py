"""Three ways to bring a vector nearer to feasible, each by products alone."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats, Mask, largest, select
from radialsolve.driver.events import Step, Yielding
from radialsolve.methods.pdhg.saddle import SaddleSide
from radialsolve.methods.pdhg.tuning import TUNING

_UNIT = float(np.finfo(float).eps) / 2
_CANCELLED = 1e-12  # what is left of a number that should have become zero
_CONTRADICTION = 1e3  # times the rounding, in a residual that no change reduces
_REFINEMENTS = 3


@dataclass
class Credit:
    """The steps that repairs may still take. PDHG's own steps earn them."""

    #: What a step costs if it projects on no cone, as a share of one that does.
    product_share: float
    left: float = 0.0
    spent: float = 0.0

    def spend(self, most: float = math.inf, *, projecting: bool = True) -> Iterator[Step]:
        """A mark for each step that is allowed."""
        price, stop = 1.0 if projecting else self.product_share, max(self.left - most, 0.0)
        while self.left > stop:
            self.left, self.spent = max(self.left - price, 0.0), self.spent + price
            yield Step()


@dataclass(frozen=True, eq=False)
class Polished:
    """A polish ends when it has reached its tolerance, is stuck, or is out of steps."""

    w: Floats
    reached: bool = False
    #: If it is stuck, the multipliers of the limits that are in its way.
    obstacle: Floats | None = None


def polish(
    side: SaddleSide, w: Floats, margin: float, tolerance: float, steps: Iterable[Step]
) -> Yielding[Polished]:
    """Minimise the squared violation of limits moved in by the margin: FISTA, with restarts."""
    # Meeting equations moves w again afterwards, so only then does w itself need room.
    own = side.own.shrunk(margin) if side.target.fixed.any() else side.own
    target, run = side.target.shrunk(margin), 0
    ahead = w = own.project(w.copy())
    for step in steps:
        yield step
        violation = target.outside(side.image(ahead))
        before, w = w, own.project(side.back.times(violation, plus=ahead))
        if largest(violation) <= tolerance:
            return Polished(w, reached=True)
        move, pull = w - before, w - ahead
        if pull @ pull < TUNING.stuck**2 * (violation @ violation):
            return Polished(w, obstacle=-violation)
        run = run + 1 if pull @ move > 0 else 0
        move *= run / (run + 3)
        ahead = move + w
    return Polished(w)


class HeldRows:
    """Entries of a side's image that are to be zero, by the least change in the moving entries."""

    def __init__(self, side: SaddleSide, rows: Mask, moving: Mask) -> None:
        self._rows, self._constant = select(side.matrix.whole, rows), side.constant[rows]
        self._accuracy, self._held = side.accuracy, rows
        #: If the last try found that they contradict one another, the multipliers that show it.
        self.obstacle: Floats | None = None
        self._sizes, self._moving = abs(self._rows), np.flatnonzero(moving)
        self._unit_rows = unit = select(side.matrix.whole, rows, moving)
        lengths = np.sqrt(unit.power(2).sum(axis=1))
        self._scale = np.divide(1, lengths, out=np.zeros(len(lengths)), where=lengths > 0)
        unit.data *= np.repeat(self._scale, np.diff(unit.indptr))

    def meet(self, w: Floats, credit: Credit, within: float = 0.0) -> Yielding[Floats]:
        """A nearby w that meets each to rounding or ``within``, unless the credit runs out."""
        self.obstacle = None
        for _ in range(_REFINEMENTS):
            terms = np.abs(self._constant) + self._sizes @ np.abs(w)
            rounding = np.maximum(self._accuracy * self._scale * terms, within)
            residual = -self._scale * (self._rows @ w + self._constant)
            if (np.abs(residual) <= 4 * rounding).all() or not credit.left:
                break
            moved = w.copy()
            moved[self._moving] += yield from self._least_change(residual, rounding, credit)
            w = np.where(np.abs(moved) > _CANCELLED * np.abs(w), moved, 0.0)
        return w

    def _least_change(self, residual: Floats, rounding: Floats, credit: Credit) -> Yielding[Floats]:
        """Conjugate gradients for least squares (CGLS), which dependent rows do not upset."""
        E, Et, size = self._unit_rows, self._unit_rows.T, math.inf
        change, direction = np.zeros(E.shape[1]), np.zeros(E.shape[1])
        rounding = np.maximum(rounding, _UNIT * largest(residual))
        for step in credit.spend(projecting=False):
            yield step
            gradient = Et @ residual
            size, before = gradient @ gradient, size
            if (np.abs(residual) <= rounding).all():
                break
            if size <= _CANCELLED * (residual @ residual):
                if largest(residual) > _CONTRADICTION * largest(rounding):
                    self.obstacle = np.zeros(len(self._held))
                    self.obstacle[self._held] = self._scale * residual
                break
            direction *= size / before
            direction += gradient
            image = E @ direction
            length = size / (image @ image)
            change += length * direction
            residual -= length * image
        return change


def onto_face(side: SaddleSide, w: Floats, credit: Credit) -> Yielding[Floats]:
    """For a side with no interior: hold each linear limit that is passed, and solve again."""
    polished = yield from polish(side, w, 0.0, side.accuracy, credit.spend(credit.left / 2))
    w = side.own.snapped(polished.w, TUNING.negligible)
    held, stopped = side.target.fixed.copy(), side.own.at_limit(w)
    for again in range(TUNING.face_passes):
        passed = side.target.at_limit(side.image(w))
        if again and not (passed > held).any() and not (side.own.at_limit(w) > stopped).any():
            break
        held, stopped = held | passed, stopped | side.own.at_limit(w)
        w = side.own.project((yield from HeldRows(side, held, ~stopped).meet(w, credit)))
    return w
