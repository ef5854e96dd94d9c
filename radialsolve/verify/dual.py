"""What do multipliers prove? A dual point proves a bound, and a Farkas ray infeasibility.

The least value of their minorant over the variables' limits is the bound. A reduced cost that
presses where there is no limit, stated or implied, must vanish to the rounding of its own terms.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from radialsolve.arrays import Floats, Mask, largest
from radialsolve.linalg.accurate import ULP, sum_below
from radialsolve.model.dual import Dual
from radialsolve.verify.lagrangian import Lagrangian, Minorant
from radialsolve.verify.point import SCALE_CAP

_ROUNDING, _RAY_ROUNDING = 1e-13, 1e-14  # of a reduced cost's own terms
# Huge multipliers that cancel must not buy a larger residual, so it is also held to this share of
# the costs. The entries of a cone's multiplier cancel by nature, where a square is large.
_OF_COSTS, _OF_COSTS_IN_CONES = 1e-9, 1e-5
_CHARGED = 100  # tolerances: the largest scaled residual that may be charged to implied limits
_RAY_REACH = 1e7  # a ray that rests on rounding must rule out all points of this many units
_SMALL = 1e-6  # of its terms: such a reduced cost would be zero at the optimum
_FAR = 1e3  # a limit is far if a column's terms there are this many times all the bound's
_BLURRED = 1e-10  # of the value; a larger rounding error is worth accurate sums


class Depth(Enum):
    """A deeper check costs more and passes more. Whatever any of them passes holds."""

    QUICK = auto()
    #: With the limits that the rows imply, and with accurate sums if they might help.
    FULL = auto()
    ACCURATE = auto()


@dataclass(frozen=True, eq=False)
class DualCheck:
    """Values are those of the minimisation form. ``value`` has the objective's constant.

    ``residual`` holds the reduced costs that no variable bound absorbs, as absolute values.
    """

    feasible: bool
    value: float
    #: The largest residual over its scale, or how far a multiplier lies outside its cone.
    violation: float
    residual: Floats = field(repr=False)
    #: Whether that is so small that a repair should hardly change the value.
    is_nearly_feasible: bool = False
    #: The value without the constant; and what it would be if every residual were repaired.
    varying: float = -np.inf
    hope: float = -np.inf
    #: Whether a repair had to go to the boundary of a cone, which leaves no room for a proof.
    on_face: bool = False
    #: The columns whose reduced cost spoils the bound, or costs it dear.
    spoilt: Mask | None = field(default=None, repr=False)
    minorant: Minorant | None = field(default=None, repr=False)
    #: The sizes of the reduced costs that count as zero, if any does.
    forgiven: Floats | None = field(default=None, repr=False)

    @property
    def is_spoilt(self) -> bool:
        """Whether a repair has anything to mend."""
        return not self.feasible or (self.spoilt is not None and bool(self.spoilt.any()))


class DualChecker:
    """Holds multipliers of the minimisation form against one problem."""

    def __init__(self, lagrangian: Lagrangian, tol: float) -> None:
        self.lagrangian, self._model, self._tol = lagrangian, lagrangian.model, tol
        self._problem = lagrangian.model.problem
        self._cap = SCALE_CAP * (1 + largest(self._problem.c))

    def check(self, dual: Dual, weight: float, depth: Depth = Depth.FULL) -> DualCheck:
        """With weight 0, ``feasible`` says whether the multipliers are a Farkas ray."""
        p, found = self._problem, self.lagrangian.at(dual, weight, depth is Depth.ACCURATE)
        if found is None:
            return DualCheck(False, -np.inf, np.inf, np.zeros(len(p.c)))
        size = np.abs(found.reduced)
        residual = np.where(np.isinf(np.where(found.reduced > 0, p.lower, p.upper)), size, 0.0)
        if weight:
            scale, most = np.minimum(1 + found.terms, self._cap), _CHARGED * self._tol
        else:
            scale, most = found.terms, self._tol
        scaled = np.where(residual == 0, 0.0, residual / scale)

        worth, far, terms = self.worth(found, found.error)
        open_ended = np.isinf(worth)
        hope = found.constant + float(worth[~(open_ended | far)].sum())
        forgiven, unsure = self._forgiven(found, open_ended)
        if largest(scaled) <= most and depth is not Depth.QUICK:
            blurred = found.constant_error + float(found.error @ self._pressed(found))
            if depth is Depth.FULL and (unsure or blurred > _BLURRED * abs(hope)):
                return self.check(dual, weight, Depth.ACCURATE)
            worth = self.within_implied_limits(
                found, found.error, worth, (open_ended & ~forgiven) | far
            )
        spoilt = ((open_ended | far) & ~forgiven & (worth < -ULP * terms)) | (scaled > most)
        worth[forgiven] = 0.0

        varying = self.total(found, worth, self._concavity(found))
        holds = largest(scaled) <= most and found.outside == 0 and np.isfinite(varying)
        if holds and not weight:
            holds = (
                varying > self._tol * terms
                and residual.sum() <= _CHARGED * self._tol * varying
                and _RAY_REACH * ((size + found.error) * forgiven) @ self._model.units <= varying
            )
        return DualCheck(
            feasible=bool(holds),
            value=sum_below(varying, weight * p.sense * p.offset),
            violation=max(largest(scaled), found.outside),
            residual=residual,
            is_nearly_feasible=max(largest(scaled), found.outside) <= most,
            varying=varying,
            hope=hope,
            spoilt=spoilt,
            minorant=found,
            forgiven=size * forgiven if forgiven.any() else None,
        )

    def worth(self, found: Minorant, error: Floats) -> tuple[Floats, Mask, float]:
        """The least that each ``reduced[j] * x[j]`` can be within the stated bounds.

        Also the columns where that is only low because a bound is far, and the size of all terms.
        """
        p = self._problem
        worth = _least_products(found.reduced, error, p.lower, p.upper)
        small = np.abs(found.reduced) <= _SMALL * found.terms
        terms = found.constant_terms + float(np.abs(worth[~small & np.isfinite(worth)]).sum())
        far = small & (worth < 0) & np.isfinite(worth)
        if far.any():
            far &= -worth * found.terms > _FAR * terms * (np.abs(found.reduced) + error)
        return worth, far, terms + float(np.abs(worth[small & np.isfinite(worth)]).sum())

    def within_implied_limits(
        self, found: Minorant, error: Floats, worth: Floats, chosen: Mask
    ) -> Floats:
        """The worth, with the chosen columns charged to the limits that the rows imply."""
        if not chosen.any():
            return worth
        implied = np.minimum(_least_products(found.reduced, error, *self._model.limits), 0.0)
        return np.where(chosen, np.maximum(worth, implied), worth)

    def total(self, found: Minorant, worth: Floats, deductions: float) -> float:
        """The minorant's least value, rounded down."""
        rounding = ULP * (np.count_nonzero(worth) + 2) * float(np.abs(worth).sum())
        errors = (found.constant_error + rounding + deductions) * (1 + 4 * ULP)
        total = sum_below(found.constant, float(worth.sum()), -errors)
        return -np.inf if np.isnan(total) else total

    def concavity(self, found: Minorant, deficits: Floats, drift: Floats | float = 0.0) -> float:
        """How far tangents can lie above terms whose diagonals lack so much for convexity."""
        quadratics = self._model.quadratics
        assert quadratics is not None
        weights = found.term_weights[quadratics.term]
        if not (lacking := (deficits > 0) & (weights != 0)).any():
            return 0.0
        lower, upper = (limits[quadratics.columns] for limits in self._model.limits)
        point = -found.values[self.lagrangian.slopes] / weights
        away = np.maximum(np.abs(point - lower), np.abs(upper - point))
        away += ULP * np.abs(point) + drift / np.abs(weights)
        return 0.51 * float((np.abs(weights) * deficits * away * away)[lacking].sum())

    def _concavity(self, found: Minorant) -> float:
        quadratics = self._model.quadratics
        return 0.0 if quadratics is None else self.concavity(found, quadratics.deficits)

    def _pressed(self, found: Minorant) -> Floats:
        limits = np.abs(np.where(found.reduced > 0, self._problem.lower, self._problem.upper))
        return np.where(np.isinf(limits), 0.0, limits)

    def _forgiven(self, found: Minorant, open_ended: Mask) -> tuple[Mask, bool]:
        """The reduced costs that count as zero, and whether accurate sums might add to them."""
        if not open_ended.any():
            return open_ended, False
        size, error = np.abs(found.reduced), found.error
        most = allowed = _RAY_ROUNDING * found.terms
        if found.weight:
            costs = self.lagrangian.cost_units
            allowed, most = _ROUNDING * found.terms, _OF_COSTS * costs
            if found.cones and (open_ended & (size + error > most)).any():
                in_cones = _ROUNDING * self.lagrangian.cone_terms(found)
                most = np.clip(in_cones, most, _OF_COSTS_IN_CONES * costs)
        forgiven = open_ended & (size <= allowed) & (size + error <= most)
        unsure = open_ended & ~forgiven & (size - error <= np.minimum(allowed, most))
        return forgiven, bool(unsure.any())


def _least_products(reduced: Floats, error: Floats, lower: Floats, upper: Floats) -> Floats:
    """The least product of a number within ``error`` of ``reduced`` and one within the limits."""
    low, high = reduced - error, reduced + error
    at_lower, at_upper = np.where(lower < 0, high, low), np.where(upper > 0, low, high)
    least = np.minimum(
        np.where(at_lower == 0, 0.0, at_lower * lower),
        np.where(at_upper == 0, 0.0, at_upper * upper),
    )
    return np.where(least < np.inf, least, -np.inf)
