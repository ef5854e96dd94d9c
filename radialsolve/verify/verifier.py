"""Checks for each kind of claim, and the rule that turns checked claims into a status."""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.errors import InputError
from radialsolve.model.dual import Dual
from radialsolve.model.problem import Problem
from radialsolve.model.settings import DEFAULT_FEASIBILITY_TOL
from radialsolve.model.status import Status
from radialsolve.verify.dual import DualCheck, DualChecker
from radialsolve.verify.magnitudes import Magnitudes
from radialsolve.verify.point import PointCheck, PointChecker, Violation


class Verifier:
    """Checks answers to one problem. It keeps nothing from one check to the next."""

    def __init__(self, problem: Problem, tol: float = DEFAULT_FEASIBILITY_TOL) -> None:
        self.problem = problem
        sizes = Magnitudes(problem)
        self._points = PointChecker(problem, sizes, tol)
        self._duals = DualChecker(problem, sizes, tol)

    @np.errstate(all="ignore")
    def check_point(self, x: Floats) -> PointCheck:
        """Whether x is feasible, and its objective."""
        return self._points.check(x)

    @np.errstate(all="ignore")
    def worst_constraints(self, x: Floats, count: int = 5) -> list[Violation]:
        """The constraints that x breaks by more than they allow, the worst first."""
        return self._points.worst(x, count)

    @np.errstate(all="ignore")
    def require_interior(self, start: Floats) -> None:
        """Raise an InputError that names a constraint unless the point is strictly feasible."""
        if broken := self.worst_constraints(start, 1):
            raise InputError(
                "the start is not strictly feasible: "
                f"it breaks {broken[0].constraint} by {broken[0].amount:.3g}"
            )
        if (tight := self._points.tight_constraint(start)) is not None:
            raise InputError(f"the start is not strictly feasible: it has no slack in {tight}")

    @np.errstate(all="ignore")
    def check_dual(self, dual: Dual) -> DualCheck:
        """Whether the dual point is feasible, and its bound."""
        return self._duals.check(dual)

    def reduced_costs(self, dual: Dual) -> Floats:
        """The multipliers of the variable bounds, in the problem's own sense."""
        return self._duals.reduced_costs(dual)

    @np.errstate(all="ignore")
    def is_farkas_ray(self, ray: Dual) -> bool:
        """Whether the multipliers prove that no point is feasible."""
        return self._duals.is_farkas_ray(ray)

    @np.errstate(all="ignore")
    def is_improving_ray(self, direction: Floats) -> bool:
        """Whether a feasible point can follow this direction for ever, and keep improving."""
        return self._points.is_improving_ray(direction)

    def unbalanced_columns(self, ray: Dual) -> Floats:
        """The reduced costs that keep multipliers from being a Farkas ray; 0 elsewhere."""
        return self._duals.unbalanced_columns(ray)

    def broken_rows(self, direction: Floats) -> Floats:
        """The change along a direction of each row that it would break; 0 elsewhere."""
        return self._points.broken_rows(direction)


class Evidence:
    """The best of the claims that passed the verifier, and the status that they prove.

    ``objective`` and ``bound`` are those of the minimisation form; multiply by ``problem.sense``
    for the problem's own.
    """

    def __init__(self, verifier: Verifier, eps: float, *, require_rigorous: bool = False) -> None:
        self.verifier, self.eps, self.require_rigorous = verifier, eps, require_rigorous
        #: Whether the bound, or the proof of infeasibility, holds in exact arithmetic.
        self.rigorous = False
        #: Why a point or a bound was withdrawn, or a status withheld.
        self.doubt: str | None = None
        self.objective = np.inf
        self.violation: float | None = None
        self.x: Floats | None = None
        self.dual: Dual | None = None
        self.farkas: Dual | None = None
        self.direction: Floats | None = None
        #: A z* taken on the user's word. It serves as the bound until something contradicts it.
        self.assumed_optimum: float | None = None
        #: c.e, when the gap is to be the paper's relative error (c.x - z*) / (c.e - z*).
        self.centre_value: float | None = None
        self._dual_check: DualCheck | None = None

    def add_point(self, x: Floats) -> bool:
        """Keep x if it is feasible and the best so far; say whether it was kept."""
        problem = self.verifier.problem
        if not problem.sense * problem.objective(x) < self.objective:
            return False
        check = self.verifier.check_point(x)
        if check.feasible:
            # No call comes between these, so Ctrl-C cannot part a point from its objective.
            kept = x.copy(), check.violation, problem.sense * check.objective
            self.x, self.violation, self.objective = kept
        return check.feasible

    def add_dual(self, dual: Dual) -> bool:
        """Keep the dual point if it is feasible and proves the best bound so far."""
        check = self.verifier.check_dual(dual)
        better = check.feasible and self._bound_from(check) > self.proved_bound
        if better:
            self.dual, self._dual_check = dual, check
        return better

    def add_farkas(self, ray: Dual) -> bool:
        """Keep the ray if it holds and no feasible point is known."""
        holds = self.x is None and self.verifier.is_farkas_ray(ray)
        if holds:
            self.farkas = ray
        return holds

    def add_direction(self, direction: Floats) -> bool:
        """Keep the direction if it holds."""
        holds = self.verifier.is_improving_ray(direction)
        if holds:
            self.direction = direction.copy()
        return holds

    def allowed_gap(self, value: float) -> float:
        """The difference of objective and bound that would end a run near this objective."""
        return self.eps * max(1.0, abs(value))

    def settle(self) -> None:
        """Do the work that was put off. Call once, before the result is read."""

    @property
    def proved_bound(self) -> float:
        """The bound that the dual point proves."""
        return -np.inf if self._dual_check is None else self._bound_from(self._dual_check)

    @property
    def bound(self) -> float:
        """The proved bound, or the assumed optimum where that is higher."""
        assumed = -np.inf if self.assumed_optimum is None else self.assumed_optimum
        return max(self.proved_bound, assumed)

    @property
    def gap(self) -> float:
        """The relative gap; infinite without both a point and a bound."""
        bound = self.bound
        if self.x is None or bound == -np.inf:
            return np.inf
        if self.centre_value is not None and self.centre_value > bound:
            return abs(self.objective - bound) / (self.centre_value - bound)
        return abs(self.objective - bound) / max(1.0, abs(self.objective))

    @property
    def status(self) -> Status | None:
        """What is proved, if anything."""
        if self.x is None:
            return None if self.farkas is None else Status.INFEASIBLE
        if self.direction is not None:
            return Status.UNBOUNDED
        return Status.OPTIMAL if self.gap <= self.eps else None

    def _bound_from(self, check: DualCheck) -> float:
        return check.lower_bound(self.x)
