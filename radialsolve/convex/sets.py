"""The closed convex sets S that Algorithms A and B can keep their iterates in."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from radialsolve.arrays import Floats
from radialsolve.convex.callables import ScalarFunction, VectorFunction, value_of, vector_of
from radialsolve.convex.search import last_inside, last_member
from radialsolve.errors import InputError
from radialsolve.model.coerce import MatrixLike, as_limits, as_matrix, as_vector


class ConvexSet(ABC):
    """The type of the sets below. For a set of your own, use :class:`Oracle`."""

    @abstractmethod
    def contains(self, x: Floats) -> bool:
        """Whether x is in the set, with no tolerance."""

    @abstractmethod
    def _require_interior(self, e: Floats) -> None:
        """Raise InputError, naming the constraint, unless e is strictly inside."""

    @abstractmethod
    def _reach(self, e: Floats, d: Floats, limit: float) -> float:
        """The paper's alpha_1: the largest alpha up to ``limit`` with ``e + alpha d`` inside."""

    @abstractmethod
    def _normal(self, e: Floats, x: Floats) -> Floats | None:
        """An outer normal at x, where a ray from e left the set; None if none is known."""

    def _lowest(self, v: Floats, e: Floats) -> float:
        """A lower bound on ``v.(x - e)`` over the set."""
        return -math.inf


class Box(ConvexSet):
    """``lower <= x <= upper``. A scalar applies to every entry, and a limit may be infinite."""

    def __init__(self, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> None:
        self._lower = as_limits("lower", lower, np.size(lower), -math.inf)
        self._upper = as_limits("upper", upper, np.size(upper), math.inf)

    def contains(self, x: Floats) -> bool:
        return bool(((self._lower <= x) & (x <= self._upper)).all())

    def _require_interior(self, e: Floats) -> None:
        for side, limits, sign in (("lower", self._lower, 1), ("upper", self._upper, -1)):
            _require_length(f"the box's {side} limit", limits, e)
            _require_slack(sign * (e - limits), f"the box's {side} limit on x[{{}}]")

    def _reach(self, e: Floats, d: Floats, limit: float) -> float:
        return _within(self._shares(e, d), limit)

    def _normal(self, e: Floats, x: Floats) -> Floats:
        j, normal = self._shares(e, x - e).argmax(), np.zeros(len(x))
        normal[j] = np.sign(x[j] - e[j])
        return normal

    def _lowest(self, v: Floats, e: Floats) -> float:
        room = np.where(v > 0, self._lower, self._upper) - e
        return float(v[v != 0] @ room[v != 0])

    def _shares(self, e: Floats, d: Floats) -> Floats:
        return d / (np.where(d > 0, self._upper, self._lower) - e)


class Ball(ConvexSet):
    """``norm(x - centre) <= radius``, in the Euclidean norm."""

    def __init__(self, centre: ArrayLike, radius: float) -> None:
        self._centre = as_vector("the ball's centre", centre)
        self._radius = float(as_vector("the ball's radius", radius, 1)[0])
        if self._radius <= 0:
            raise InputError("the ball's radius must be positive")

    def contains(self, x: Floats) -> bool:
        return bool(np.linalg.norm(x - self._centre) <= self._radius)

    def _require_interior(self, e: Floats) -> None:
        _require_length("the ball's centre", self._centre, e)
        _require_slack(self._radius - np.linalg.norm(e - self._centre), "the ball")

    def _reach(self, e: Floats, d: Floats, limit: float) -> float:
        offset = e - self._centre
        room, outward = self._radius**2 - offset @ offset, offset @ d
        root = math.sqrt(outward**2 + room * (d @ d))
        # The two forms of the quadratic's root; each avoids the other's cancellation.
        share = (root + outward) / room if outward >= 0 else (d @ d) / (root - outward)
        return _within(share, limit)

    def _normal(self, e: Floats, x: Floats) -> Floats:
        return x - self._centre

    def _lowest(self, v: Floats, e: Floats) -> float:
        return float(v @ (self._centre - e) - self._radius * np.linalg.norm(v))


class Polyhedron(ConvexSet):
    """``G x <= h``, with G dense or sparse."""

    def __init__(self, G: MatrixLike, h: ArrayLike) -> None:
        self._G = as_matrix("G", G)
        self._h = as_limits("h", h, self._G.shape[0], math.inf)

    def contains(self, x: Floats) -> bool:
        return bool((self._slacks(x) >= 0).all())

    def _require_interior(self, e: Floats) -> None:
        if self._G.shape[1] != len(e):
            raise InputError(f"G has {self._G.shape[1]} columns for {len(e)} variables")
        _require_slack(self._slacks(e), "row {} of the polyhedron")

    def _reach(self, e: Floats, d: Floats, limit: float) -> float:
        return _within(self._shares(e, d), limit)

    def _normal(self, e: Floats, x: Floats) -> Floats:
        i, normal = self._shares(e, x - e).argmax(), np.zeros(len(x))
        row = slice(self._G.indptr[i], self._G.indptr[i + 1])
        normal[self._G.indices[row]] = self._G.data[row]
        return normal

    def _shares(self, e: Floats, d: Floats) -> Floats:
        return np.asarray(self._G @ d, dtype=np.float64) / self._slacks(e)

    def _slacks(self, x: Floats) -> Floats:
        return self._h - np.asarray(self._G @ x, dtype=np.float64)


class Sublevel(ConvexSet):
    """``g(x) <= level``, for a convex g that may be ``inf`` outside its domain."""

    def __init__(self, g: ScalarFunction, subgradient: VectorFunction, level: float = 0.0) -> None:
        self._g, self._subgradient = g, subgradient
        self._level = float(as_vector("the level", level, 1)[0])

    def contains(self, x: Floats) -> bool:
        return self._excess(x) <= 0

    def _require_interior(self, e: Floats) -> None:
        _require_slack(-self._excess(e), "the sublevel set")

    def _reach(self, e: Floats, d: Floats, limit: float) -> float:
        return last_inside(lambda alpha: self._excess(e + alpha * d), self._excess(e), limit)

    def _normal(self, e: Floats, x: Floats) -> Floats | None:
        v = vector_of("the sublevel set's subgradient", self._subgradient, x)
        return v if is_tangent(-self._excess(x), float(v @ (x - e))) else None

    def _excess(self, x: Floats) -> float:
        return value_of("the sublevel set's g", self._g, x) - self._level


class Oracle(ConvexSet):
    """A set known by a membership test and, if possible, an outer normal at boundary points.

    Without ``normal``, each normal is estimated from two line searches for every variable.
    """

    def __init__(
        self, contains: Callable[[Floats], bool], normal: VectorFunction | None = None
    ) -> None:
        self._contains, self._given_normal = contains, normal

    def contains(self, x: Floats) -> bool:
        return bool(value_of("the oracle's membership test", self._contains, x))

    def _require_interior(self, e: Floats) -> None:
        if not self.contains(e):
            raise InputError("the start is not strictly feasible: the oracle rejects it")

    def _reach(self, e: Floats, d: Floats, limit: float) -> float:
        return last_member(self.contains, e, d, limit)

    def _normal(self, e: Floats, x: Floats) -> Floats | None:
        if self._given_normal is None:
            return None
        return vector_of("the oracle's normal", self._given_normal, x)


class Intersection(ConvexSet):
    """The points in all of the given sets. With none, it is the whole space."""

    def __init__(self, *sets: ConvexSet) -> None:
        for each in sets:
            if not isinstance(each, ConvexSet):
                raise InputError(f"{each!r} is not a set; use Box, Ball, Oracle and the like")
        self._sets = sets

    def contains(self, x: Floats) -> bool:
        return all(each.contains(x) for each in self._sets)

    def _require_interior(self, e: Floats) -> None:
        for each in self._sets:
            each._require_interior(e)

    def _reach(self, e: Floats, d: Floats, limit: float) -> float:
        for each in self._sets:
            limit = each._reach(e, d, limit)
        return limit

    def _normal(self, e: Floats, x: Floats) -> Floats | None:
        if len(self._sets) == 1:
            return self._sets[0]._normal(e, x)
        return min(self._sets, key=lambda each: each._reach(e, x - e, 1.01))._normal(e, x)

    def _lowest(self, v: Floats, e: Floats) -> float:
        return max((each._lowest(v, e) for each in self._sets), default=-math.inf)


def is_tangent(slack: float, rise: float) -> bool:
    """Whether a subgradient's cut touches a boundary point, having risen this much along the ray.

    If it does not, the function jumps to infinity there and the subgradient says nothing.
    """
    return slack <= 1e-6 * rise


def _within(shares: Floats | float, limit: float) -> float:
    """How far a ray runs if each unit of length uses up these shares of the slacks."""
    share = float(np.max(shares, initial=0.0))
    return limit if share * limit <= 1 else 1 / share


def _require_length(name: str, values: Floats, e: Floats) -> None:
    if len(values) not in (1, len(e)):
        raise InputError(f"{name} has {len(values)} entries for {len(e)} variables")


def _require_slack(slacks: ArrayLike, name: str) -> None:
    slack = np.atleast_1d(np.asarray(slacks, dtype=np.float64))
    if (slack <= 0).any():
        k = int(slack.argmin())
        raise InputError(
            f"the start is not strictly feasible: {name.format(k)} has slack {slack[k] + 0:.3g}"
        )
