"""A lower bound on f*, from the cuts that the steps were made of."""

from __future__ import annotations

import math

import numpy as np

from radialsolve.convex.algorithms import CutStep
from radialsolve.convex.epigraph import Epigraph


class CutAverage:
    """The cuts, summed with their step lengths: ``weight f(x) >= constant + slope.(x - e)``.

    The slope is the distance travelled, so it stays bounded while the weight grows. Over a box
    or a ball the bound therefore closes in on f*.
    """

    def __init__(self, problem: Epigraph) -> None:
        self._problem = problem
        self._weight, self._constant, self._slope = 0.0, 0.0, np.zeros(len(problem.e))

    def add(self, step: CutStep) -> None:
        cut, origin = step.cut, step.origin
        if cut.weight is not None:
            at_start = cut.weight * origin.value + float(cut.Pg @ (self._problem.e - origin.x))
            self._weight += step.length * cut.weight
            self._constant += step.length * at_start
            self._slope += step.length * cut.Pg

    def bound(self) -> float:
        """What the cuts prove; -inf where the set is not known to be bounded."""
        if self._weight <= 0:
            return -math.inf
        lowest = self._problem.S._lowest(self._slope, self._problem.e)
        return (self._constant + lowest) / self._weight
