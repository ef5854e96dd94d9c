"""A check for each kind of claim about one problem."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.errors import InputError
from radialsolve.model.dual import Dual
from radialsolve.model.problem import Problem
from radialsolve.model.settings import DEFAULT_FEASIBILITY_TOL
from radialsolve.verify.convexity import refuse_nonconvex
from radialsolve.verify.direction import DirectionChecker
from radialsolve.verify.dual import DualCheck, DualChecker
from radialsolve.verify.lagrangian import Lagrangian
from radialsolve.verify.model import CheckedModel
from radialsolve.verify.point import PointCheck, PointChecker, Violation


class Verifier:
    """Checks answers to one problem. No answer has a say in the check of the next."""

    def __init__(self, problem: Problem, tol: float = DEFAULT_FEASIBILITY_TOL) -> None:
        self.problem, self.tol, self.model = problem, tol, CheckedModel(problem)
        self.points = PointChecker(self.model, tol)
        self.directions = DirectionChecker(self.model, tol)

    @cached_property
    def duals(self) -> DualChecker:
        """The checks of multipliers, which there are those of the minimisation form."""
        return DualChecker(Lagrangian(self.model), self.tol)

    @np.errstate(all="ignore")
    def require_convex(self) -> None:
        """Raise an InputError that names the first nonconvex quadratic term."""
        refuse_nonconvex(self.model)

    @np.errstate(all="ignore")
    def check_point(self, x: Floats) -> PointCheck:
        """Whether x is feasible, and its objective."""
        return self.points.check(x)

    @np.errstate(all="ignore")
    def worst_constraints(self, x: Floats, count: int = 5) -> list[Violation]:
        """The constraints that x breaks by more than they allow, the worst first."""
        return self.points.worst(x, count)

    @np.errstate(all="ignore")
    def require_interior(self, start: Floats) -> None:
        """Raise an InputError that names a constraint unless the point is strictly feasible."""
        if broken := self.worst_constraints(start, 1):
            raise InputError(
                "the start is not strictly feasible: "
                f"it breaks {broken[0].constraint} by {broken[0].amount:.3g}"
            )
        if (tight := self.points.tight_constraint(start)) is not None:
            raise InputError(
                f"the start is not strictly feasible: it has no slack in {tight}; "
                "if it is an earlier answer, make that with --no-polish"
            )

    @np.errstate(all="ignore")
    def check_dual(self, dual: Dual) -> DualCheck:
        """Whether the dual point is feasible, and its bound."""
        return self.duals.check(dual.with_sense(self.problem.sense), 1.0)

    @np.errstate(all="ignore")
    def reduced_costs(self, dual: Dual) -> Floats:
        """The multipliers of the variable bounds, in the problem's own sense."""
        return self.problem.sense * self._reduced(dual.with_sense(self.problem.sense), 1.0)

    @np.errstate(all="ignore")
    def is_farkas_ray(self, ray: Dual) -> bool:
        """Whether the multipliers prove that no point is feasible."""
        return self.has_crossed_limits or self.duals.check(ray, 0.0).feasible

    @np.errstate(all="ignore")
    def is_improving_ray(self, direction: Floats) -> bool:
        """Whether a feasible point can follow this direction for ever, and keep improving."""
        return self.directions.holds(direction)

    @property
    def has_crossed_limits(self) -> bool:
        """Whether some lower limit lies above its upper one, which needs no ray."""
        p = self.problem
        return bool((p.lower > p.upper).any() or (p.row_lower > p.row_upper).any())

    def _reduced(self, dual: Dual, weight: float) -> Floats:
        y = np.where(self.duals.lagrangian.wrong_signs(dual.rows), 0.0, dual.rows)
        found = self.duals.lagrangian.at(replace(dual, rows=y), weight)
        if found is None:
            return np.full(len(self.problem.c), np.nan)
        reduced: Floats = found.reduced - self.problem.A.T @ (dual.rows - y)
        return reduced
