"""What do multipliers prove? A dual point proves a bound, and a Farkas ray infeasibility.

Both rest on one inequality. For multipliers in their cones, every feasible x has
``objective(x) >= constant + reduced @ x``; the variable bounds then bound the right side.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from radialsolve.arrays import Floats, Mask, Sparse, largest
from radialsolve.linalg.definite import shortfall_of
from radialsolve.model.dual import Dual, DualMatrix
from radialsolve.model.problem import Problem
from radialsolve.verify.magnitudes import SCALE_CAP, Magnitudes, cone_excess, finite_part

DUAL_ALLOWANCE = 100  # dual residuals may be this many times the feasibility tolerance
# The bound holds for every point up to this many times the size of x. Where the optimum is only
# approached as x grows, what is left to gain is about twice the residual's worth at x.
_RESIDUAL_REACH = 3
_ROUNDING = 1e-13  # how far outside its cone a multiplier may lie, relative to its size


@dataclass(frozen=True, eq=False)
class DualCheck:
    """``value`` is the dual objective of the minimisation form.

    ``residual`` holds the reduced costs that no variable bound absorbs, as absolute values.
    """

    feasible: bool
    value: float
    violation: float
    residual: Floats = field(repr=False)

    def lower_bound(self, x: Floats | None) -> float:
        """The dual objective, less what the residual could be worth at points near x in size."""
        if x is None:
            return self.value
        return self.value - _RESIDUAL_REACH * float(self.residual @ np.abs(x))


@dataclass
class _Lagrangian:
    """``constant + reduced @ x``, and the sums of the absolute values of the terms of each."""

    constant: float
    constant_terms: float
    reduced: Floats
    reduced_terms: Floats

    def add_tangent(self, weight: float, Q: Sparse, point: Floats | None) -> None:
        """Add the tangent of ``weight * x'Qx / 2``, which lies below it everywhere."""
        if point is not None:
            slope = weight * (Q @ point)
            height = float(point @ slope) / 2
            self.constant -= height
            self.constant_terms += abs(height)
            self.reduced += slope
            self.reduced_terms += abs(weight) * (abs(Q) @ np.abs(point))

    def subtract(self, constant: Floats, slope: Floats, slope_terms: Floats) -> None:
        """Subtract ``sum(constant) + slope @ x``, which is not negative at a feasible x."""
        self.constant -= constant.sum()
        self.constant_terms += np.abs(constant).sum()
        self.reduced -= slope
        self.reduced_terms += slope_terms


class DualChecker:
    """Holds multipliers against one problem."""

    def __init__(self, problem: Problem, sizes: Magnitudes, tol: float) -> None:
        self._problem, self._sizes, self._tol = problem, sizes, tol
        self._cap = SCALE_CAP * (1 + largest(problem.c))
        self._At, self._At_sizes = problem.A.T, sizes.A.T
        self._lower, self._upper = finite_part(problem.lower), finite_part(problem.upper)
        self._no_lower, self._no_upper = np.isinf(problem.lower), np.isinf(problem.upper)

    def check(self, dual: Dual) -> DualCheck:
        p = self._problem
        dual = dual.with_sense(p.sense)
        if not self._is_admissible(dual):
            return DualCheck(False, -np.inf, np.inf, np.zeros(len(p.c)))
        total = self._lagrangian(dual, p.sense)
        value, _, residual = self._minimum(total)
        violation = largest(residual / np.minimum(1 + total.reduced_terms, self._cap))
        feasible = violation <= DUAL_ALLOWANCE * self._tol and np.isfinite(value)
        return DualCheck(bool(feasible), value, violation, residual)

    def is_farkas_ray(self, ray: Dual) -> bool:
        """Whether the multipliers combine the constraints into ``0 >= a positive number``.

        A column's residual is judged against that column's own terms. Judged against the whole
        ray, a model whose solutions are merely huge would pass for infeasible.
        """
        p = self._problem
        if (p.lower > p.upper).any() or (p.row_lower > p.row_upper).any():
            return True
        if not self._is_admissible(ray):
            return False
        total = self._lagrangian(ray, 0.0)
        value, terms, residual = self._minimum(total)
        return bool(
            value > self._tol * terms
            and self._balanced(ray, total, residual).all()
            and residual.sum() <= DUAL_ALLOWANCE * self._tol * value
        )

    def unbalanced_columns(self, ray: Dual) -> Floats:
        """The reduced costs that keep multipliers from being a Farkas ray; 0 elsewhere."""
        total = self._lagrangian(ray, 0.0)
        return np.where(self._balanced(ray, total, self._minimum(total)[2]), 0.0, total.reduced)

    def reduced_costs(self, dual: Dual) -> Floats:
        """The multipliers of the variable bounds, in the problem's own sense."""
        sense = self._problem.sense
        return sense * self._lagrangian(dual.with_sense(sense), sense).reduced

    def _lagrangian(self, dual: Dual, weight: float) -> _Lagrangian:
        """``weight`` times the objective, less each constraint times its multiplier."""
        p, sizes, y = self._problem, self._sizes, dual.rows
        total = _Lagrangian(weight * p.offset, 0.0, weight * p.c, np.abs(weight * p.c))
        sides = finite_part(np.where(y > 0, p.row_lower, p.row_upper))
        total.subtract(-y * sides, self._At @ y, self._At_sizes @ np.abs(y))
        if p.Q is not None and weight:
            total.add_tangent(weight, p.Q, dual.objective_tangent)
        for term, point in zip(p.quadratic_rows, dual.row_tangents, strict=False):
            total.add_tangent(-y[term.row], term.Q, point)
        if (cones := p.second_order) is not None and (z := dual.second_order) is not None:
            total.subtract(cones.h * z, cones.G.T @ z, sizes.G.T @ np.abs(z))
        if (blocks := p.semidefinite) is not None and dual.semidefinite is not None:
            Y = blocks.multiplicity * dual.semidefinite.at(blocks.rows, blocks.cols)
            total.subtract(-blocks.F0 * Y, blocks.F.T @ Y, sizes.F.T @ np.abs(Y))
        return total

    def _minimum(self, total: _Lagrangian) -> tuple[float, float, Floats]:
        """The least value over the variable bounds, its terms' size, and the residual."""
        rising = total.reduced > 0
        at_bounds = total.reduced * np.where(rising, self._lower, self._upper)
        residual = np.abs(total.reduced) * np.where(rising, self._no_lower, self._no_upper)
        terms = total.constant_terms + np.abs(at_bounds).sum()
        return float(total.constant + at_bounds.sum()), float(terms), residual

    def _balanced(self, ray: Dual, total: _Lagrangian, residual: Floats) -> Mask:
        """A cone multiplier's entries cannot be zeroed singly, so each counts as its largest."""
        p, sizes, scale = self._problem, self._sizes, total.reduced_terms.copy()
        if (cones := p.second_order) is not None and ray.second_order is not None:
            scale += sizes.G.T @ np.repeat(ray.second_order[cones.heads], cones.sizes)
        if (blocks := p.semidefinite) is not None and ray.semidefinite is not None:
            index = np.arange(blocks.order)
            scale += sizes.F.sum(axis=0) * largest(ray.semidefinite.at(index, index))
        return residual <= self._tol * scale

    def _is_admissible(self, dual: Dual) -> bool:
        """Whether everything has the right shape, is finite, and lies in its cone."""
        p, y = self._problem, dual.rows
        tangents = [w for w in (dual.objective_tangent, *dual.row_tangents) if w is not None]
        if not _fits(y, len(p.row_lower)) or not all(_fits(w, len(p.c)) for w in tangents):
            return False
        if np.isinf(p.row_lower[y > 0]).any() or np.isinf(p.row_upper[y < 0]).any():
            return False
        if (cones := p.second_order) is not None and (z := dual.second_order) is not None:
            if not _fits(z, len(cones.h)):
                return False
            if (cone_excess(cones, z) > _ROUNDING * np.abs(z[cones.heads])).any():
                return False
        if p.semidefinite is not None and dual.semidefinite is not None:
            return _is_semidefinite(dual.semidefinite, p.semidefinite.order)
        return True


def _fits(vector: Floats, size: int) -> bool:
    return vector.shape == (size,) and bool(np.isfinite(vector).all())


def _is_semidefinite(Y: DualMatrix, order: int) -> bool:
    if Y.factor is not None and not (Y.factor.ndim == 2 and _fits(Y.factor.sum(axis=1), order)):
        return False
    if Y.entries is None:
        return True
    size = largest(Y.entries.data)
    if Y.entries.shape != (order, order) or not np.isfinite(size):
        return False
    allowed = np.full(order, _ROUNDING * size)
    return bool((shortfall_of(Y.entries, allowed) <= allowed).all())
