"""A box times a cone: the kind of set that every vector of the engine belongs to."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from radialsolve.arrays import Floats, Ints, Mask
from radialsolve.cones.product import Product

_NO_CONE = Product(0)


@dataclass(frozen=True, eq=False)
class Region:
    """The first entries lie between limits, and the rest in ``cone`` moved in by ``margin``."""

    lower: Floats
    upper: Floats
    cone: Product = _NO_CONE
    margin: float = 0.0

    @cached_property
    def fixed(self) -> Mask:
        """The entries whose limits are equal."""
        return np.append(self.lower == self.upper, np.zeros(self.cone.dim, dtype=bool))

    @cached_property
    def axis(self) -> Floats:
        return self.cone.identity()

    @cached_property
    def _limited(self) -> tuple[bool, bool]:
        return bool(np.isfinite(self.lower).any()), bool(np.isfinite(self.upper).any())

    def project(self, v: Floats) -> Floats:
        """Overwrite v with the nearest point of the region."""
        box, rest = v[: len(self.lower)], v[len(self.lower) :]
        if self._limited[0]:
            np.maximum(box, self.lower, out=box)
        if self._limited[1]:
            np.minimum(box, self.upper, out=box)
        if len(rest) and self.margin:
            shift = self.margin * self.axis
            np.add(self.cone.project(rest - shift), shift, out=rest)
        elif len(rest):
            rest[:] = self.cone.project(rest)
        return v

    def piece(self, span: slice) -> Region:
        """The region of these entries, which hold all of the cone or none of it."""
        cone = self.cone if span.stop > len(self.lower) else _NO_CONE
        return replace(self, lower=self.lower[span], upper=self.upper[span], cone=cone)

    def outside(self, v: Floats) -> Floats:
        """The move from the nearest point to v."""
        return v - self.project(v.copy())

    def shrunk(self, margin: float) -> Region:
        """Every limit moved inward by the margin, or by a quarter of its range."""
        room = np.minimum(margin, (self.upper - self.lower) / 4)
        return replace(self, lower=self.lower + room, upper=self.upper - room, margin=margin)

    def with_fixed(self, entries: Ints) -> Region:
        """Those entries held at zero."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[entries] = upper[entries] = 0.0
        return replace(self, lower=lower, upper=upper)

    def recession(self) -> Region:
        """The directions that never leave the region."""
        lower, upper = (np.where(np.isfinite(a), 0.0, a) for a in (self.lower, self.upper))
        return replace(self, lower=lower, upper=upper)

    def sole_limits(self) -> Floats:
        """The limit of each entry of the box that has just one, and 0 for the others."""
        limits = np.where(self.upper < np.inf, self.upper, self.lower)
        return np.where(np.isfinite(self.lower) != np.isfinite(self.upper), limits, 0.0)

    def price(self, multipliers: Floats) -> float:
        """What a unit of margin costs in the objective, to first order."""
        box, rest = multipliers[: len(self.lower)], multipliers[len(self.lower) :]
        moves = (self.lower < self.upper) & np.isfinite(np.where(box > 0, self.lower, self.upper))
        return float(np.abs(box) @ moves + abs(rest @ self.axis))

    def dual(self) -> Region:
        """The multipliers whose product with the region is bounded below."""
        lower = np.where(self.upper < np.inf, -np.inf, 0.0)
        return Region(lower, np.where(self.lower > -np.inf, np.inf, 0.0), self.cone.dual)

    def holds(self, v: Floats) -> bool:
        """Whether v is strictly inside, leaving out the fixed entries."""
        box = v[: len(self.lower)]
        if not ((self.lower < box) & (box < self.upper) | self.fixed[: len(box)]).all():
            return False
        rest = v[len(self.lower) :]
        return not len(rest) or bool(self.cone.eigenvalues(rest).min() > self.margin)

    def gauge(self, centre: Floats, v: Floats) -> float:
        """``1 - lambda_min(v)`` about a centre: above 1 outside. Fixed entries are left out."""
        k, d = len(self.lower), v - centre
        room = np.where(d[:k] > 0, self.upper, self.lower) - centre[:k]
        nearing = (room * d[:k] > 0) & ~self.fixed[:k]
        gauge = float(np.divide(d[:k], room, out=np.zeros(k), where=nearing).max(initial=0.0))
        if self.cone.dim:
            local = self.cone.whitened(centre[k:])
            gauge = max(gauge, -local.cone.eigenvalues(local.T.apply(d[k:])).min())
        return gauge
