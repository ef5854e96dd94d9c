"""Can a feasible point follow a direction for ever, and keep improving?

A ray has no length, so nothing absolute is small beside it, and whatever it breaks a constraint by
grows without limit. Each constraint must therefore hold to the rounding of its own terms.
"""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Mask, select
from radialsolve.cones.measure import CANCELLED, snapped
from radialsolve.linalg.accurate import Affine
from radialsolve.linalg.least_change import LeastChange
from radialsolve.verify.effort import repair_operations
from radialsolve.verify.model import CheckedModel

_ROUNDING = 1e-14
_GAIN = 100  # tolerances, of the objective's terms along the ray
_PASSES = 8


class DirectionChecker:
    """Holds directions against one problem."""

    def __init__(self, model: CheckedModel, tol: float) -> None:
        self._model, self._problem, self._tol = model, model.problem, tol
        self._rounding = min(_ROUNDING, tol)

    def holds(self, d: Floats) -> bool:
        p = self._problem
        if not self.improves(d):
            return False
        if (d[np.isfinite(p.lower)] < 0).any() or (d[np.isfinite(p.upper)] > 0).any():
            return False
        return not self._faults(d).any() and self._stays_in_cones(d)

    def _stays_in_cones(self, d: Floats) -> bool:
        return all(
            (measure.violations(partial(_read, d), self._rounding)[1] <= self._rounding).all()
            for measure in self._model.measures
        )

    def _faults(self, d: Floats) -> Floats:
        """The change along d of each row that d would in the end break, then of each slope."""
        rows, below, above = self._rows
        change, terms = _read(d, rows)
        limited = np.where(change < 0, below, above)
        return np.where(limited & ~(np.abs(change) <= self._rounding * terms), change, 0.0)

    def repaired(self, d: Floats) -> Floats | None:
        """A direction nearby that holds, if one is found by keeping the broken rows level."""
        p, rows = self._problem, self._all_rows
        held = np.zeros(rows.matrix.shape[0], bool)
        operations = repair_operations(self._model.entries)
        for _ in range(_PASSES):
            d = np.where(np.isfinite(np.where(d < 0, p.lower, p.upper)), 0.0, d)
            if not (broken := np.append(self._faults(d) != 0, self._nearly_level(d))).any():
                break
            held |= broken
            system = LeastChange(select(rows.matrix, held), size := np.abs(d), operations)
            d = snapped(d, size * (size * system.pull(-rows.accurate(d, 0.0, held)[0])))
            if not self.improves(d):
                return None
        return d if self.holds(d) else None

    def _nearly_level(self, d: Floats) -> Mask:
        """The cones' rows that d all but keeps level. A ray through a ball must keep them so."""
        first = self._rows[0].matrix.shape[0]
        if self._stays_in_cones(d):
            return np.zeros(self._all_rows.matrix.shape[0] - first, bool)
        change, terms = (np.abs(each[first:]) for each in _read(d, self._all_rows))
        return (change > self._rounding * terms) & (change < CANCELLED * terms)

    def improves(self, d: Floats) -> bool:
        """Whether the objective falls along d by more than a share of its terms."""
        p = self._problem
        if d.shape != p.c.shape or not np.isfinite(d).all():
            return False
        return bool(-p.sense * (p.c @ d) > _GAIN * self._tol * (np.abs(p.c) @ np.abs(d)))

    @cached_property
    def _rows(self) -> tuple[Affine, Floats, Floats]:
        """The rows and the slopes of the quadratic terms, and which may not fall or rise."""
        p, quadratics = self._problem, self._model.quadratics
        below, above = np.isfinite(p.row_lower), np.isfinite(p.row_upper)
        if quadratics is None:
            return self._model.rows, below, above
        level = np.ones(len(quadratics.columns), bool)
        rows = Affine(sp.vstack((p.A, quadratics.slopes), format="csr"))
        return rows, np.append(below, level), np.append(above, level)

    @cached_property
    def _all_rows(self) -> Affine:
        """Those, and below them the cones' rows."""
        rows, cones = self._rows[0], [cone.matrix for cone in self._problem.cones]
        return Affine(sp.vstack((rows.matrix, *cones), format="csr")) if cones else rows


def _read(d: Floats, rows: Affine) -> tuple[Floats, Floats]:
    values, terms, _ = rows.rough(d, 0.0)
    if (cancelled := np.abs(values) < 1e-3 * terms).any():
        values[cancelled] = rows.accurate(d, 0.0, cancelled)[0]
    return np.where(np.isfinite(terms), values, np.nan), terms
