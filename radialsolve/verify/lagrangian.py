"""The one inequality behind every bound and every proof of infeasibility.

For multipliers in their cones, every feasible x has
``weight * objective(x) >= constant + reduced @ x``. The weight is 1 for a dual point, and 0 for a
Farkas ray. Here both terms are computed, with bounds on their rounding errors.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Mask, entry_rows, native
from radialsolve.cones.measure import Multiplier, is_vector
from radialsolve.linalg.accurate import ULP, Affine, accurate_dot
from radialsolve.model.dual import Dual
from radialsolve.verify.model import CheckedModel
from radialsolve.verify.units import finite_part, first_units, spread_units


@dataclass(frozen=True, eq=False)
class Minorant:
    """``constant + reduced @ x``. The objective's own constant is left out."""

    dual: Dual
    weight: float
    #: The multipliers of the rows, of each cone constraint, and of the quadratic terms' slopes.
    values: Floats
    #: What each is rounded beside, and what it is multiplied by in the constant.
    sizes: Floats
    sides: Floats
    cones: list[Multiplier | None]
    #: The weight of each quadratic term. Its tangent point is minus its multipliers over this.
    term_weights: Floats
    constant: float
    constant_error: float
    constant_terms: float
    reduced: Floats
    error: Floats
    terms: Floats

    @property
    def is_flat(self) -> bool:
        """Whether some multiplier lies on the boundary of its cone by its very form."""
        return any(cone is not None and cone.flat for cone in self.cones)

    @property
    def outside(self) -> float:
        """How far the multipliers lie outside their cones."""
        return max((cone.outside for cone in self.cones if cone is not None), default=0.0)


class Lagrangian:
    """Duals are those of the minimisation form."""

    def __init__(self, model: CheckedModel) -> None:
        self.model, p, quadratics = model, model.problem, model.quadratics
        stacked = model.constraints
        if quadratics is not None:
            stacked = sp.vstack((stacked, quadratics.slopes), format="csr")
        #: The reduced costs, as a map of minus the multipliers.
        self.columns = Affine(sp.csr_array(stacked.T), p.sense * p.c)
        ends = np.cumsum([p.A.shape[0], *(len(cones.constant) for cones in p.cones)]).tolist()
        self.rows, self.slopes = slice(0, ends[0]), slice(ends[-1], None)
        self.cones = [slice(*pair) for pair in pairwise(ends)]
        self._sides = finite_part(p.row_lower), finite_part(p.row_upper)
        self._cone_sides = [-cones.constant for cones in p.cones]
        self._no_lower, self._no_upper = np.isinf(p.row_lower), np.isinf(p.row_upper)

    def at(self, dual: Dual, weight: float, accurate: bool = False) -> Minorant | None:
        """None if a multiplier has the wrong shape or sign, or is not finite."""
        p, y, quadratics = self.model.problem, dual.rows, self.model.quadratics
        if not is_vector(y, len(p.row_lower)) or self.wrong_signs(y).any():
            return None
        values, sizes, blur = [y], [np.abs(y)], 0.0
        cones: list[Multiplier | None] = []
        for constraint, measure in zip(p.cones, self.model.measures, strict=True):
            part, nothing = getattr(dual, constraint.key), np.zeros(constraint.matrix.shape[0])
            cones.append(cone := None if part is None else measure.multiplier(part))
            if cone is None and part is not None:
                return None
            values.append(nothing if cone is None else cone.values)
            sizes.append(nothing if cone is None else cone.sizes)
            blur = max(blur, 0.0 if cone is None else cone.error)
        sides = np.concatenate([np.where(y > 0, *self._sides), *self._cone_sides])
        linear = np.concatenate(values)
        terms = float(np.abs(sides) @ np.abs(linear))
        constant, error = float(sides @ linear), ULP * (len(sides) + 1) * terms
        if accurate:
            constant, error = accurate_dot(sides, linear)

        term_weights = np.zeros(0)
        if quadratics is not None:
            if (tangents := self._tangents(dual)) is None:
                return None
            term_weights = np.append(-y[quadratics.rows], weight * p.sense)[: quadratics.count]
            values.append(slopes := -term_weights[quadratics.term] * tangents)
            sizes.append(np.abs(slopes))
            share = np.where(term_weights == 0, 0.0, 1 / term_weights)
            heights, _, errors = quadratics.heights(slopes, accurate)
            drop = heights * share
            error += float(errors @ np.abs(share))
            error += ULP * float((len(drop) + 2) * np.abs(drop).sum() + abs(constant))
            constant, terms = constant - float(drop.sum()), terms + float(np.abs(drop).sum())

        stacked, size = np.concatenate(values), np.concatenate(sizes)
        reduced, column_terms, column_error = self.columns.rough(-stacked, weight)
        if accurate:
            reduced, column_error = self.columns.accurate(-stacked, weight, np.ones(len(p.c), bool))
        if p.cones:
            column_terms = self.columns.sizes @ size + np.abs(weight * p.c)
            column_error += blur * column_terms
            error += blur * float(np.abs(sides) @ size[: len(sides)])
        return Minorant(
            *(dual, weight, stacked, size, sides, cones, term_weights),
            *(constant, error, terms, reduced, column_error, column_terms),
        )

    def wrong_signs(self, y: Floats) -> Mask:
        """The rows whose multiplier presses on a side that they do not have."""
        return ((y > 0) & self._no_lower) | ((y < 0) & self._no_upper)

    @cached_property
    def cost_units(self) -> Floats:
        """The size that the costs suggest for the terms of each reduced cost."""
        p, sizes = self.model.problem, self.columns.sizes
        costs = np.abs(p.c)
        if p.Q is not None:
            costs = costs + np.abs(p.Q.diagonal()) * self.model.units
        prices = spread_units(sizes, first_units(sizes, costs))
        units: Floats = costs + sizes @ np.where(prices > 0, prices, 1.0)
        return units

    def cone_terms(self, found: Minorant) -> Floats:
        """The part of each reduced cost's terms that comes from the cones."""
        sizes = found.sizes.copy()
        sizes[self.rows] = sizes[self.slopes] = 0.0
        return np.asarray(self.columns.sizes @ sizes)

    def freedom(self, found: Minorant) -> Floats:
        """For each multiplier, the change that is as large as the multiplier itself."""
        p, quadratics, sizes = self.model.problem, self.model.quadratics, self.columns.sizes
        # An equation's multiplier has no sign to keep, so only its columns' terms limit it.
        most = np.full(sizes.shape[1], np.inf)
        np.fmin.at(most, sizes.indices, native(found.terms[entry_rows(sizes)] / sizes.data))
        freedom, most = found.sizes.copy(), finite_part(most)
        equations = np.flatnonzero(p.row_lower == p.row_upper)
        freedom[equations] = most[equations]
        if quadratics is not None:
            curvature = np.abs(quadratics.square.matrix.diagonal())
            moves = (found.term_weights != 0)[quadratics.term] & (curvature > 0)
            freedom[self.slopes] = np.where(moves, found.terms[quadratics.columns] / curvature, 0.0)
            freedom[quadratics.rows] = 0.0
        return freedom

    def with_values(self, found: Minorant, values: Floats, parts: dict[str, Any]) -> Dual:
        """The dual with these multipliers of rows and slopes, and these parts for the cones."""
        p, quadratics = self.model.problem, self.model.quadratics
        dual = replace(found.dual, rows=values[self.rows], **parts)
        if quadratics is None:
            return dual
        weights = found.term_weights[quadratics.term]
        copies = np.where(weights == 0, 0.0, -values[self.slopes] / weights)
        points = np.zeros((quadratics.count, len(p.c)))
        points[quadratics.term, quadratics.columns] = copies
        return replace(
            dual,
            row_tangents=tuple(points[: len(quadratics.rows)]),
            objective_tangent=None if p.Q is None or not found.weight else points[-1],
        )

    def _tangents(self, dual: Dual) -> Floats | None:
        """Each term's tangent point on its copies of the variables; by default the origin."""
        quadratics, n = self.model.quadratics, len(self.model.problem.c)
        assert quadratics is not None
        count = len(quadratics.rows)
        points = [*(*dual.row_tangents, *[None] * count)[:count], dual.objective_tangent]
        if not all(point is None or is_vector(point, n) for point in points):
            return None
        pairs = zip(points, quadratics.used, strict=False)
        return np.concatenate([np.zeros(len(used)) if w is None else w[used] for w, used in pairs])
