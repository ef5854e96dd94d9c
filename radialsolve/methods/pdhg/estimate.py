"""How near a pair of iterates is to optimal, in the units of the program's objective."""

from __future__ import annotations

import math

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.methods.pdhg.saddle import Saddle, SaddleSide


class Estimate:
    """An estimate that steers the run, and proves nothing."""

    def __init__(self, saddle: Saddle, x: Floats, z: Floats) -> None:
        self._saddle, self.x, self.z = saddle, x, z
        self._slack, self._reduced = saddle.primal.image(x), saddle.dual.image(z)
        self.objective = saddle.objective(x)
        #: The gap, and what the violations are worth at the other side's prices.
        self.error = abs(self.objective - saddle.dual_objective(z, self._reduced)) + float(
            np.abs(z) @ np.abs(saddle.primal.target.outside(self._slack))
            + np.abs(x) @ np.abs(saddle.dual.target.outside(self._reduced))
        )

    def margins(self, cost: float) -> tuple[float, float]:
        """How far inside each side can be moved for this much of the objective."""
        beyond_bound = self.x - self._saddle.primal.own.sole_limits()
        return (
            _margin(self._saddle.primal, cost, self.z, self._reduced),
            _margin(self._saddle.dual, cost, beyond_bound, self._slack),
        )


def _margin(side: SaddleSide, cost: float, other: Floats, image_of_other: Floats) -> float:
    """The other side gives the prices. They hold to first order only, so no margin is free."""
    price = 1 + side.target.price(other)
    if side.target.fixed.any():
        price += side.own.price(image_of_other)
    return cost / price if cost > 0 else math.inf
