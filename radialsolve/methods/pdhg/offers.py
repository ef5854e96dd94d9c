"""Turn PDHG's iterates into points, dual points and rays of the problem."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from radialsolve.arrays import Floats, largest
from radialsolve.driver.events import (
    Candidate,
    Direction,
    DualPoint,
    FarkasRay,
    Point,
    Yielding,
    in_phase,
)
from radialsolve.methods.pdhg.estimate import Estimate
from radialsolve.methods.pdhg.polish import Credit, polish
from radialsolve.methods.pdhg.radial import RadialProjector
from radialsolve.methods.pdhg.saddle import Saddle, SaddleSide
from radialsolve.methods.pdhg.tuning import TUNING
from radialsolve.reductions.chain import Reduction
from radialsolve.verify import Evidence


class Repairs:
    """Each side, and the search for rays, has a credit of its own."""

    def __init__(self, reduction: Reduction, saddle: Saddle, product_share: float) -> None:
        self._reduction, self._saddle = reduction, saddle
        self._credits = [Credit(product_share, TUNING.first_credit) for _ in range(3)]
        for_points, for_duals, self._ray_credit = self._credits
        self._points = RadialProjector(saddle.primal, saddle.objective, for_points)
        self._duals = RadialProjector(
            saddle.dual, lambda z: -saddle.dual_objective(z, saddle.dual.image(z)), for_duals
        )

    @property
    def spent(self) -> float:
        """All their work so far, in steps of PDHG."""
        return sum(credit.spent for credit in self._credits)

    def earn(self, steps: int) -> None:
        """PDHG has taken so many more steps."""
        for credit in self._credits:
            credit.left += TUNING.credit_share * steps

    def offer_point_and_bound(self, now: Estimate, target: float) -> Yielding[None]:
        """``target`` is the gap that would end the run."""
        saddle, reduction, converged = self._saddle, self._reduction, now.error <= target
        primal_margin, dual_margin = now.margins(TUNING.margin_share * max(now.error, target))
        repair = self._points.feasible(now.x, primal_margin, converged)
        if (x := (yield from in_phase("centre", repair))) is not None:
            yield Point(reduction.point(saddle.point(x)))
        repair = self._duals.feasible(now.z, dual_margin, converged)
        if (z := (yield from in_phase("bound", repair))) is not None:
            tangent = saddle.minimiser(reduced := saddle.dual.image(z))
            multipliers = saddle.multipliers(z, reduced + saddle.curvature * tangent)
            yield DualPoint(reduction.dual(multipliers, tangent=saddle.point(tangent)))

    def offer_rays(self, before: Estimate, now: Estimate, evidence: Evidence) -> Yielding[None]:
        """Where there is no optimum, the iterates drift along the ray that proves it."""
        saddle, reduction = self._saddle, self._reduction

        def farkas(z: Floats, reduced: Floats) -> Candidate:
            return FarkasRay(reduction.dual(saddle.multipliers(z, reduced), 0.0))

        def direction(x: Floats, _: Floats) -> Candidate:
            return Direction(reduction.direction(saddle.point(x)))

        def descent(x: Floats, _: Floats) -> float:
            return -float(saddle.c @ x)

        for drift in (self._points.obstacle, now.z - before.z):
            if drift is not None and evidence.x is None and evidence.farkas is None:
                yield from self._ray(saddle.farkas_rays, drift, now.x, saddle.farkas_value, farkas)
        for drift in (self._duals.obstacle, now.x - before.x):
            if drift is not None and evidence.dual is None and evidence.direction is None:
                yield from self._ray(saddle.directions, drift, now.z, descent, direction)

    def _ray(
        self,
        side: SaddleSide,
        drift: Floats,
        other: Floats,
        gain: Callable[[Floats, Floats], float],
        candidate: Callable[[Floats, Floats], Candidate],
    ) -> Yielding[None]:
        """Repair a drift that looks like a ray of this side. ``other`` is the other side's iterate.

        ``gain`` and ``candidate`` take a ray and its image.
        """
        ray = side.own.project(drift / (largest(drift) or 1.0))
        image, worth = side.image(ray), 1 + np.abs(other)
        lead, doubt = gain(ray, image), worth @ np.abs(side.target.outside(image))
        if not lead > TUNING.ray_lead * doubt:
            return
        # Many rays can be moved inside their cone. The others lie on a face of it.
        inner = RadialProjector(side, lambda w: -gain(w, side.image(w)), self._ray_credit)
        margin = TUNING.margin_share * lead / (1 + float(worth.sum()))
        steps = self._ray_credit.spend(self._ray_credit.left / 2)
        exact = (yield from polish(side, ray, 0.0, TUNING.on_boundary, steps)).w
        if (yield candidate(exact, side.image(exact))):
            return
        if (inside := (yield from inner.feasible(ray, margin, converged=False))) is not None:
            yield candidate(inside, side.image(inside))
