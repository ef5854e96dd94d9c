"""A strictly feasible point, and the way from its program back to the problem."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats, largest
from radialsolve.driver.events import DualPoint, Point, Yielding
from radialsolve.driver.task import Task
from radialsolve.methods.centre.apart import report_proved
from radialsolve.methods.centre.frame import Frame
from radialsolve.methods.centre.tuning import TUNING
from radialsolve.reductions.chain import Reduction
from radialsolve.reductions.facial import Face


@dataclass(frozen=True, eq=False)
class Interior:
    """x, and its slack s strictly inside the cone of ``face.program``."""

    task: Task
    reduction: Reduction
    face: Face
    x: Floats
    s: Floats

    def point(self, x: Floats) -> Floats:
        """The problem's point for one of the face."""
        return self.reduction.point(self.face.point(x))

    def direction(self, d: Floats) -> Floats:
        return self.reduction.direction(self.face.point(d, 0.0))

    def dual(self, z: Floats) -> DualPoint:
        return DualPoint(self.reduction.dual(self.face.multipliers(z)))

    def value(self, x: Floats) -> float:
        """The conic objective at x, in the problem's units."""
        return self.reduction.objective(self.face.point(x))

    def offer_point(self, x: Floats) -> Yielding[bool]:
        """False if x would have been the best point so far, and proved infeasible."""
        point = self.point(x)
        better = self.task.problem.objective(point) < self.task.evidence.objective
        return not better or (yield Point(point))

    def offer_if_flat(self, frame: Frame) -> Yielding[None]:
        """An objective that is constant on the affine space has its proof in the equations."""
        c = self.face.program.c
        if largest(frame.cost) <= TUNING.flat * float(np.abs(c) @ (1 + np.abs(frame.x))):
            yield self.dual(frame.multipliers(frame.least_multipliers))
            yield from report_proved(self.task)
