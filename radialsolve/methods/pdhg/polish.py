"""Bring a vector nearly inside its limits, by products alone."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats, largest
from radialsolve.driver.events import Step, Yielding
from radialsolve.methods.pdhg.saddle import SaddleSide
from radialsolve.methods.pdhg.tuning import TUNING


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
    stuck = TUNING.stuck if margin else TUNING.stuck**2
    T = side.differences if margin else None  # it magnifies rounding errors
    ahead = w = own.project(w.copy())
    for step in steps:
        yield step
        violation = target.outside(side.image(ahead))
        worst, square = largest(violation), violation @ violation
        if T is not None:
            apart = T @ violation
            worst, square = max(worst, largest(apart)), square + apart @ apart
            np.add.at(violation, T.indices, T.data * np.repeat(apart, 2))
        before, w = w, own.project(side.back.times(violation, plus=ahead))
        if worst <= tolerance:
            return Polished(w, reached=True)
        move, pull = w - before, w - ahead
        if pull @ pull < stuck**2 * square:
            return Polished(w, obstacle=-violation)
        run = run + 1 if pull @ move > 0 else 0
        move *= run / (run + 3)
        ahead = move + w
    return Polished(w)
