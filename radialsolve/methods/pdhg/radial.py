"""Feasible vectors of one side, by radial projection toward its centres."""

from __future__ import annotations

from collections.abc import Callable

from radialsolve.arrays import Floats
from radialsolve.driver.events import Yielding
from radialsolve.methods.pdhg.equations import SideEquations
from radialsolve.methods.pdhg.polish import Credit, Polished, polish
from radialsolve.methods.pdhg.saddle import SaddleSide
from radialsolve.methods.pdhg.tuning import TUNING


class RadialProjector:
    """Keeps two centres: the first that it found, which is deep, and the latest, which is near."""

    def __init__(self, side: SaddleSide, cost: Callable[[Floats], float], credit: Credit) -> None:
        self._side, self._cost, self.credit = side, cost, credit
        self._equations = SideEquations(side)
        self._centres: list[tuple[Floats, Floats]] = []
        self._depth, self._reached = TUNING.first_margin, TUNING.reached
        self._guess: Floats | None = None
        self._boundary_cost = 0.0
        self._has_boundary_point = False
        #: Multipliers that show why a margin was too deep. They may be a ray of the other side.
        self.obstacle: Floats | None = None
        self._reserve = 0.0  # what meeting the equations is likely to take

    def feasible(self, w: Floats, margin: float, converged: bool) -> Yielding[Floats | None]:
        """Polish w, meet the equations, and project radially; or wait for more credit.

        Without a centre the repair is dear, and after its first success waits until w has
        ``converged``.
        """
        if self._spare < 1:
            return None
        near = None
        if self._centres or (self._depth > TUNING.least_margin and not self._has_boundary_point):
            near, _ = yield from self._toward_interior(w, min(margin, self._depth), self._spare)
        yield from self._seek_centre(w)
        if not self._centres:
            thin = self._depth < TUNING.first_margin
            return (yield from self._on_boundary(w, converged)) if thin else None
        latest = self._centres[-1][0]
        if near is None or near is latest:
            return latest
        return min(self._projections(near), key=self._cost)

    def _on_boundary(self, w: Floats, converged: bool) -> Yielding[Floats | None]:
        """With no interior there is no centre. On linear limits, a polish alone gets there."""
        credit = self.credit
        if (self._has_boundary_point and not converged) or credit.left < self._boundary_cost:
            return None
        before = credit.left
        polished = yield from polish(self._side, w, 0.0, TUNING.on_boundary, credit.spend())
        self._boundary_cost = (before - credit.left) * (1 if credit.left else TUNING.more_credit)
        self._has_boundary_point |= polished.reached
        return polished.w if polished.obstacle is None else None

    @property
    def _spare(self) -> float:
        return TUNING.polish_share[bool(self._centres)] * (self.credit.left - self._reserve)

    def _seek_centre(self, w: Floats) -> Yielding[None]:
        """Go on with the search where it last stopped, by ever smaller margins."""
        stop = self.credit.left - self._spare
        while not self._centres and self.credit.left > stop and self._depth > TUNING.least_margin:
            guess, most = w if self._guess is None else self._guess, self.credit.left - stop
            _, polished = yield from self._toward_interior(guess, self._depth, most)
            self._guess = polished.w
            if polished.obstacle is not None:
                self.obstacle = polished.obstacle
                self._depth /= TUNING.shallower

    def _toward_interior(
        self, w: Floats, margin: float, most: float
    ) -> Yielding[tuple[Floats | None, Polished]]:
        """A vector that meets the equations. If it is well inside, it becomes a centre."""
        side, credit = self._side, self.credit
        polished = yield from polish(side, w, margin, self._reached * margin, credit.spend(most))
        w, clear = polished.w, TUNING.inside * margin
        if not self._centres:
            if not polished.reached:
                return None, polished
            # A rough solve shows whether an exact one is worth its cost.
            w = yield from self._equations.meet(w, credit, within=TUNING.rough * clear)
            if not self._is_inside(w, side.image(w), clear):
                self._reached /= TUNING.tighter
                return None, polished
        before = credit.left
        e = yield from self._equations.meet(w, credit)
        self._reserve = (before - credit.left) * (1 if credit.left else TUNING.more_credit)
        if (obstacle := self._equations.obstacle) is not None:
            return None, Polished(w, obstacle=obstacle)
        if not credit.left:
            return None, polished
        if self._is_inside(e, image := side.image(e), clear):
            self._centres[1:] = [(e, image)]
        elif polished.reached:
            self._reached /= TUNING.tighter
        return e, polished

    def _is_inside(self, w: Floats, image: Floats, clear: float) -> bool:
        side = self._side
        if side.target.fixed.any() and not side.own.shrunk(clear).holds(w):
            return False
        return side.target.shrunk(clear).holds(image)

    def _projections(self, w: Floats) -> list[Floats]:
        side, image, ends = self._side, self._side.image(w), []
        for e, image_of_e in self._centres:
            gauge = side.target.gauge(image_of_e, image)
            if side.target.fixed.any():
                gauge = max(gauge, side.own.gauge(e, w))
            ends.append(e + (w - e) / (1 + (1 + TUNING.inside) * max(gauge - 1, 0.0)))
        return ends
