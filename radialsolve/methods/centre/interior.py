"""A strictly feasible point, and the way from its program back to the referee."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats, largest
from radialsolve.methods.centre.apart import report_proved
from radialsolve.methods.centre.frame import Frame
from radialsolve.methods.pair.rays import offer_direction
from radialsolve.methods.referee import Referee
from radialsolve.reductions.chain import Reduction
from radialsolve.reductions.facial import Face

_FLAT = 1e-9


@dataclass(frozen=True, eq=False)
class Interior:
    """x, and its slack s strictly inside the cone of ``face.program``."""

    referee: Referee
    reduction: Reduction
    face: Face
    x: Floats
    s: Floats

    def point(self, x: Floats) -> Floats:
        """The problem's point for one of the face."""
        return self.reduction.point(self.face.point(x))

    def value(self, x: Floats) -> float:
        """The conic objective at x, in the problem's units."""
        reduction = self.reduction
        scaled = float(reduction.program.c @ self.face.point(x))
        return reduction.objective_scale * scaled + reduction.objective_offset

    def offer_point(self, x: Floats) -> bool:
        """False if x would have been the best point so far, and proved infeasible."""
        referee, point = self.referee, self.point(x)
        better = referee.problem.objective(point) < referee.evidence.objective
        return not better or referee.offer_point(point)

    def offer_dual(self, z: Floats) -> None:
        self.referee.offer_dual(self.reduction.dual(self.face.multipliers(z)))

    def offer_if_flat(self, frame: Frame) -> None:
        """An objective that is constant on the affine space has its proof in the equations."""
        c = self.face.program.c
        if largest(frame.cost) <= _FLAT * float(np.abs(c) @ (1 + np.abs(frame.x))):
            self.offer_dual(frame.multipliers(frame.least_multipliers))
            report_proved(self.referee)

    def offer_direction(self, d: Floats) -> None:
        offer_direction(self.referee, self.reduction.direction(self.face.point(d, 0.0)))
