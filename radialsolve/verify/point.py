"""Is a point feasible?"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.linalg.accurate import Affine, accurate_dot
from radialsolve.verify.model import CheckedModel
from radialsolve.verify.units import finite_part

# However large a point is, a row's scale is at most this times its side and floor. Otherwise a
# huge x could hide an infeasible model.
SCALE_CAP = 1e4
_ROUNDING = 1e-4  # of its terms: a scale that sides which are all but zero do not cut further
_NEGLIGIBLE = 0.01  # of what a row may be off by; a larger rounding error is not ignored
_EXACT = 1e-13  # a scaled violation that no method could avoid
_CANCELLED = 1e3  # an objective this much smaller than its terms is summed accurately


@dataclass(frozen=True, eq=False)
class PointCheck:
    """``objective`` is in the problem's own sense; ``violation`` is the largest scaled one."""

    feasible: bool
    objective: float
    violation: float
    #: The objective of the minimisation form without its constant, and the size of its terms.
    varying: float = np.nan
    terms: float = np.nan
    #: By how much each row is broken, beyond rounding.
    row_excess: Floats = field(default_factory=lambda: np.zeros(0), repr=False)
    #: The chance that a randomised test passed a point that is not feasible.
    failure_probability: float = 0.0


@dataclass(frozen=True)
class Violation:
    """One constraint, by how much it is broken, and that amount over the constraint's scale."""

    constraint: str
    amount: float
    scaled: float


class PointChecker:
    """Holds points against one problem's constraints."""

    def __init__(self, model: CheckedModel, tol: float) -> None:
        self._model, self._problem, self._tol = model, model.problem, tol

    def check(self, x: Floats) -> PointCheck:
        p = self._problem
        if x.shape != p.c.shape or not np.isfinite(x).all():
            return PointCheck(False, np.nan, np.inf)
        kinds = list(self._violations(x))
        worst = [float(scaled.max(initial=0.0)) for _, _, scaled in kinds]
        violation = np.inf if np.isnan(sum(worst)) else max(worst)
        varying, terms = self.objective(x)
        objective = varying + p.offset
        return PointCheck(
            bool(worst[0] == 0 and violation <= self._tol and np.isfinite(objective)),
            objective,
            violation,
            p.sense * varying,
            terms,
            np.where(kinds[1][2] > _EXACT, kinds[1][1], 0.0),
            sum(measure.failure_probability for measure in self._model.measures),
        )

    def objective(self, x: Floats) -> tuple[float, float]:
        """The objective without its constant, and the size of its terms."""
        p, quadratics = self._problem, self._model.quadratics
        value, terms = float(p.c @ x), float(np.abs(p.c) @ np.abs(x))
        if terms > _CANCELLED * abs(value):
            value = accurate_dot(p.c, x)[0]
        if p.Q is not None and quadratics is not None:
            heights, sizes, _ = quadratics.heights(x[quadratics.columns])
            value, terms = value + float(heights[-1]), terms + float(sizes[-1])
        return value, terms

    def worst(self, x: Floats, count: int) -> list[Violation]:
        """The constraints that x breaks by more than they allow, the worst first."""
        found = []
        for place, (name, amounts, scaled) in enumerate(self._violations(x)):
            broken = np.flatnonzero(~(scaled <= (self._tol if place else 0.0)))
            for k in broken[np.argsort(-scaled[broken], kind="stable")[:count]].tolist():
                found.append(Violation(name(k), float(amounts[k]), float(scaled[k])))
        return sorted(found, key=lambda violation: -violation.scaled)[:count]

    def tight_constraint(self, x: Floats) -> str | None:
        """The name of an inequality or cone that a feasible x does not satisfy strictly."""
        p = self._problem
        for loose, (name, amounts, _) in zip(
            (p.lower < p.upper, p.row_lower < p.row_upper), self._violations(x), strict=False
        ):
            if len(tight := np.flatnonzero(loose & (amounts >= 0))):
                return name(int(tight[0]))
        for measure in self._model.measures:
            if len(cones := measure.touching(partial(self._read, x))):
                return measure.name(int(cones[0]))
        return None

    def _violations(self, x: Floats) -> Iterator[tuple[Callable[[int], str], Floats, Floats]]:
        """For bounds, rows and each kind of cone: their names, amounts and scaled amounts."""
        p = self._problem
        beyond = np.maximum(p.lower - x, x - p.upper)
        scaled = np.where(beyond > 0, np.maximum(beyond / (1 + np.abs(x)), 5e-324), 0.0)
        yield (lambda j: f"bound on {p.column_name(j)}"), beyond, scaled
        yield (lambda i: f"row {p.row_name(i)}"), *self._rows(x)
        for measure in self._model.measures:
            yield measure.name, *measure.violations(partial(self._read, x), self._tol)

    def _rows(self, x: Floats) -> tuple[Floats, Floats]:
        p, linear, quadratics = self._problem, self._model.rows, self._model.quadratics
        activity, terms, error = linear.rough(x)
        curved, curved_error = np.zeros(len(terms)), np.zeros(len(terms))
        if p.quadratic_rows and quadratics is not None:
            rows = quadratics.rows
            found = quadratics.heights(x[quadratics.columns], accurate=True)
            curved[rows], sizes, curved_error[rows] = (each[: len(rows)] for each in found)
            terms[rows] += sizes

        def excess_of(activity: Floats) -> tuple[Floats, Floats]:
            below, above = p.row_lower - activity - curved, activity + curved - p.row_upper
            return np.maximum(below, above), np.where(below > above, *self._row_bases)

        excess, base = excess_of(activity)
        scale = _scale(base, terms)
        negligible = _NEGLIGIBLE * self._tol * scale
        if (unsure := (error > negligible) & (excess + error > 0)).any():
            activity[unsure], error[unsure] = linear.accurate(x, 1.0, unsure)
            excess, base = excess_of(activity)
            scale = _scale(base, terms)
        error += curved_error
        excess += np.where(error > negligible, error, 0.0)
        return excess, np.where(excess <= 0, 0.0, excess / scale)

    @cached_property
    def _row_bases(self) -> tuple[Floats, Floats]:
        """The part of each row's scale that x has no say in, for its lower and its upper side."""
        p, units, quadratics = self._problem, self._model.units, self._model.quadratics
        floor = self._model.rows.sizes @ units
        if p.quadratic_rows and quadratics is not None:
            rows = quadratics.rows
            floor[rows] += quadratics.heights(units[quadratics.columns])[1][: len(rows)]
        floor = np.fmin(floor, 1.0)
        return floor + np.abs(finite_part(p.row_lower)), floor + np.abs(finite_part(p.row_upper))

    def _read(self, x: Floats, rows: Affine) -> tuple[Floats, Floats]:
        values, terms, error = rows.rough(x)
        floor = np.fmin(rows.sizes @ self._model.known_units, 1.0)
        constant = np.abs(rows.constant)
        scale = _scale(floor + constant, np.maximum(terms - constant, 0.0))
        negligible = _NEGLIGIBLE * self._tol * scale
        if (unsure := error > negligible).any():
            values[unsure], error[unsure] = rows.accurate(x, 1.0, unsure)
            values[error > np.maximum(negligible, 1e-15 * np.abs(values))] = np.nan
        return values, scale


def _scale(base: Floats, terms: Floats) -> Floats:
    """``base`` is the side and the floor; if it is 0, the model suggests no size at all."""
    rounding = np.minimum(np.where(base > 0, _ROUNDING * terms, np.inf), SCALE_CAP)
    return np.minimum(base + terms, np.maximum(SCALE_CAP * base, rounding))
