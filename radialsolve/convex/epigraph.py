"""The geometry of the paper's first section: alpha(x, t), pi'(x, t) and G(x', t')."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.convex.callables import (
    BrokenAssumption,
    ScalarFunction,
    VectorFunction,
    value_of,
    vector_of,
)
from radialsolve.convex.equations import Equations
from radialsolve.convex.search import estimated_normal, last_inside
from radialsolve.convex.sets import ConvexSet, is_tangent
from radialsolve.driver.events import Direction
from radialsolve.errors import InputError
from radialsolve.model.coerce import INFINITE_FROM

_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Boundary:
    """``(x, t)`` is the radial projection pi', reached at ``alpha``; x is feasible."""

    alpha: float
    x: Floats
    t: float
    value: float
    on_set: bool


@dataclass(frozen=True, eq=False)
class Cut:
    """``Pg`` is P(g'). Every feasible y has ``Pg.(y - x') <= weight (f(y) - f(x'))``.

    ``weight`` is None for an estimated normal, which proves nothing.
    """

    Pg: Floats
    weight: float | None


class Epigraph:
    """The epigraph of f over the feasible set, seen from the interior point ``(e, f_hat)``."""

    def __init__(
        self,
        f: ScalarFunction,
        subgradient: VectorFunction,
        S: ConvexSet,
        equations: Equations,
        e: Floats,
        f_hat: float | None,
    ) -> None:
        self._f, self._subgradient = f, subgradient
        self.S, self.equations, self.e = S, equations, e
        S._require_interior(e)
        if (row := equations.broken(e)) is not None:
            raise InputError(f"the start is not feasible: it breaks equation {row}")
        self.f_e = self.f(e)
        if self.f_e == math.inf:
            raise InputError("the start is not strictly feasible: f is infinite there")
        self.f_hat = self.f_e + max(1.0, abs(self.f_e)) if f_hat is None else f_hat
        if not self.f_e < self.f_hat < math.inf:
            raise InputError(f"f_hat must be finite and above f(start) = {self.f_e:.10g}")
        #: A value of f below this counts as minus infinity.
        self.floor = -INFINITE_FROM * max(1.0, abs(self.f_e), abs(self.f_hat))

    def f(self, x: Floats) -> float:
        return value_of("f", self._f, x)

    def start(self) -> Boundary:
        """``(e, f(e))``, which is its own radial projection."""
        return Boundary(1.0, self.e, self.f_e, self.f_e, on_set=False)

    def project(self, x: Floats, t: float) -> Boundary | Direction:
        """The line search: alpha(x, t) and pi'(x, t), for t below f_hat. f is asked only in S.

        If the ray never leaves the epigraph, f is unbounded, and this gives the ray's direction.
        """
        e, d, limit = self.e, x - self.e, 1.5

        def phi(alpha: float) -> float:
            return self.f(e + alpha * d) - (self.f_hat + alpha * (t - self.f_hat))

        while True:
            reach = self.S._reach(e, d, limit)
            alpha_1 = self._pulled_inside(d, reach)
            alpha = last_inside(phi, self.f_e - self.f_hat, alpha_1)
            point, height = e + alpha * d, self.f_hat + alpha * (t - self.f_hat)
            if alpha < alpha_1 or reach < limit:
                break
            if height < self.floor:
                return Direction(d)
            limit *= 4
        if alpha == 0 or (d.any() and np.array_equal(point, e) and alpha < _ROUNDING):
            raise BrokenAssumption("the start is not in the interior of the set and f's domain")
        return Boundary(alpha, point, height, self.f(point), on_set=alpha == alpha_1)

    def cut(self, at: Boundary) -> Cut:
        """An element g' of G(x', t'), projected by P."""
        e, x = self.e, at.x
        if at.on_set:
            if (v := self.S._normal(e, x)) is not None:
                return self._normalised(v, float(v @ (x - e)), 0.0)  # G_1
        else:
            v = vector_of("the subgradient", self._subgradient, x)
            rise = self.f_hat - (at.value + float(v @ (e - x)))
            if rise <= 0 or is_tangent(at.t - at.value - _ROUNDING * abs(at.t), rise):
                return self._normalised(v, rise, 1.0)  # G_2
        v = estimated_normal(self._is_usable, e, x)  # a wall that no callable describes
        return self._normalised(v, float(v @ (x - e)), None)

    def falls_for_ever(self, d: Floats) -> bool:
        """Whether f keeps falling along the feasible ray ``e + alpha d``."""
        alpha, last = 1.0, self.f_e
        while alpha < 1e100 and self.S.contains(x := self.e + alpha * d):
            if not (value := self.f(x)) < last:
                break
            if value < self.floor:
                return True
            alpha, last = 4 * alpha, value
        return False

    def _normalised(self, v: Floats, rise: float, weight: float | None) -> Cut:
        if not rise > 0:
            raise BrokenAssumption(
                "a subgradient or normal cuts off the start: "
                "it is wrong, or the problem is not convex, or the start is not interior"
            )
        Pv = self.equations.project(v)
        if weight and np.linalg.norm(Pv) <= _ROUNDING * np.linalg.norm(v):
            Pv = np.zeros(len(v))
        return Cut(Pv / rise, None if weight is None else weight / rise)

    def _pulled_inside(self, d: Floats, alpha: float) -> float:
        """A formula for the boundary may round to a point just outside."""
        retreat = 2.0**-52
        while alpha > 0 and not self.S.contains(self.e + alpha * d):
            alpha, retreat = alpha * (1 - retreat), 2 * retreat
        return alpha

    def _is_usable(self, x: Floats) -> bool:
        return self.S.contains(x) and self.f(x) < math.inf
