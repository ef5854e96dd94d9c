"""A problem as the checks see it. Each dear part is made when it is first needed."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Sparse
from radialsolve.cones.kinds import measures_of
from radialsolve.linalg.accurate import Affine
from radialsolve.model.problem import Problem
from radialsolve.verify.limits import implied_limits
from radialsolve.verify.quadratics import Quadratics
from radialsolve.verify.units import first_units, least_nonzero, spread_units


class CheckedModel:
    """Shared by the checks of points and of multipliers."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.measures = problem, measures_of(problem)
        curved = problem.Q is not None or problem.quadratic_rows
        self.quadratics = Quadratics(problem) if curved else None

    @cached_property
    def rows(self) -> Affine:
        """The linear part of the rows."""
        return Affine(self.problem.A)

    @cached_property
    def constraints(self) -> Sparse:
        """The rows, and below them the matrix of each cone constraint."""
        p = self.problem
        return sp.vstack([p.A, *(c.matrix for c in p.cones)], format="csr") if p.cones else p.A

    @cached_property
    def entries(self) -> int:
        """The nonzeros of all constraints and quadratic terms."""
        curved = 0 if self.quadratics is None else self.quadratics.slopes.nnz
        return self.problem.A.nnz + sum(c.matrix.nnz for c in self.problem.cones) + curved

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        """The variables' limits, stated or implied."""
        return implied_limits(self.problem)

    @cached_property
    def units(self) -> Floats:
        """A size for each variable; 1 where the model suggests none."""
        return np.where(self.known_units > 0, self.known_units, 1.0)

    @cached_property
    def known_units(self) -> Floats:
        """From the sides, else from the bounds, the cost or the neighbours; else 0."""
        p = self.problem
        sizes = abs(self.constraints) if p.cones else self.rows.sizes
        sides = [least_nonzero(p.row_lower, p.row_upper), *(np.abs(c.constant) for c in p.cones)]
        units = first_units(sizes, np.concatenate(sides))
        units = np.where(units > 0, units, least_nonzero(p.lower, p.upper))
        units = np.maximum(units, np.abs(np.clip(0.0, p.lower, p.upper)))
        if not units.all():
            worth = self._worth(units)
            typical = np.exp(np.log(worth[worth > 0]).mean()) if worth.any() else 1.0
            priced = 1 / (np.abs(p.c) / typical + np.sqrt(self._curvatures / typical))
            units = np.where((units == 0) & np.isfinite(priced), priced, units)
        return spread_units(sizes, units)

    @cached_property
    def objective_unit(self) -> float:
        """The size of the objective's terms where the variables have their units."""
        worth = self._worth(self.units)
        worth = worth[worth > 0]  # the median, since one prohibitive cost must not set the size
        return float(np.sort(worth)[(len(worth) - 1) // 2] * len(worth)) if len(worth) else 0.0

    @cached_property
    def _curvatures(self) -> Floats:
        p = self.problem
        return np.zeros(len(p.c)) if p.Q is None else np.abs(p.Q.diagonal())

    def _worth(self, units: Floats) -> Floats:
        worth: Floats = (np.abs(self.problem.c) + self._curvatures * units) * units
        return worth
