"""The rule that turns checked claims into a status."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.model.dual import Dual
from radialsolve.model.status import Status
from radialsolve.verify.bounds import Bound, Bounds
from radialsolve.verify.effort import Backoff, is_large, is_small, unlimited
from radialsolve.verify.kept_points import CheckedPoint, KeptPoints
from radialsolve.verify.target import allowed_gap
from radialsolve.verify.verifier import Verifier

_PROOF_LOSS = 0.1  # of an open gap: what a proof may add to it
_LEAST_RAY = 5e-324


class Evidence:
    """The best of the claims that passed the verifier, and the status that they prove.

    ``objective`` and ``bound`` are those of the minimisation form; multiply by ``problem.sense``
    for the problem's own. The objective is never below the proved bound.
    """

    def __init__(
        self,
        verifier: Verifier,
        eps: float,
        *,
        require_rigorous: bool = False,
        exacting: bool = True,
        seconds_left: Callable[[], float] = unlimited,
    ) -> None:
        self.verifier, self._eps, self.require_rigorous = verifier, eps, require_rigorous
        # A run charges a point for its violations, and wants the gap small beside the objective
        # itself. A stored answer is held to the stated gap alone.
        self._exacting = self._beyond_gap = exacting
        #: Why a point was withdrawn, or a status withheld.
        self.doubt: str | None = None
        self.direction: Floats | None = None
        #: A z* taken on the user's word. It serves as the bound until something contradicts it.
        self.assumed_optimum: float | None = None
        #: c.e, when the gap is to be the paper's relative error (c.x - z*) / (c.e - z*).
        self.centre_value: float | None = None
        self._bounds, self._rays = (Bounds(verifier, w, seconds_left) for w in (1.0, 0.0))
        self._direction_backoff = Backoff()
        self._points = KeptPoints(verifier, self._note_withdrawal)
        # Each is replaced in one assignment, so Ctrl-C cannot leave half of a claim.
        self._held: tuple[CheckedPoint | None, Bound | None, float] = None, None, -np.inf
        self._ray: Bound | None = None

    @np.errstate(all="ignore")
    def add_point(self, x: Floats) -> bool:
        """Keep x if it is feasible and the best so far; say whether it was kept."""
        problem = self.verifier.problem
        if x.shape != problem.c.shape:
            return False
        if not (value := problem.sense * problem.objective(x)) < self.objective:
            self._points.spare = x.copy()
            return self.status is Status.OPTIMAL and self._prefers(self._points.spare, value)
        if (point := self._points.add(x.copy())) is None:
            return False
        if self._held[1] is None and problem.Q is None and not problem.c.any():
            self._bounds.add(Dual(np.zeros(len(problem.row_lower))), x)
        self._review()
        return self._held[0] is point

    @np.errstate(all="ignore")
    def add_dual(self, dual: Dual) -> bool:
        """Keep the dual point if it proves the best bound so far, or should after a repair."""
        before, hoped = self._held[1], self.hoped_bound
        check = self._bounds.add(dual.with_sense(self.verifier.problem.sense), self.x)
        self._review()
        nearly = check.is_nearly_feasible
        if nearly and self._held[1] is None and is_small(self.verifier.model):
            self._bounds.repair(self.x)
            self._review()
        return self._held[1] is not before or (nearly and self.hoped_bound > hoped)

    @np.errstate(all="ignore")
    def add_farkas(self, ray: Dual) -> bool:
        """Keep the ray if it holds, perhaps after a repair, and no feasible point is known."""
        if self.x is not None:
            return False
        if self.verifier.has_crossed_limits:
            self._ray = Bound(ray, np.inf, rigorous=True)
            return True
        rays = self._rays
        if not rays.add(ray, None).feasible and rays.hope(self.verifier.model.units) > 0:
            rays.repair(None)
        if self.require_rigorous and rays.best(None) is not None:
            rays.prove(_LEAST_RAY, _LEAST_RAY, required=True)
            self.doubt = "a ray passed the verifier, but could not be made rigorous"
        self._choose_ray()
        return self._ray is not None

    @np.errstate(all="ignore")
    def add_direction(self, direction: Floats) -> bool:
        """Keep the direction if it holds, perhaps after a repair."""
        checker, p = self.verifier.directions, self.verifier.problem
        if direction.shape == p.c.shape:
            limits = np.where(direction < 0, p.lower, p.upper)
            direction = np.where(np.isfinite(limits), 0.0, direction)
        found = direction if checker.holds(direction) else None
        if found is None and self._held[1] is None and checker.improves(direction):
            self._direction_backoff.count_candidate()
            if self._direction_backoff.allows(np.inf):
                found = checker.repaired(direction)
                self._direction_backoff.count_failure(np.inf)
        if found is not None:
            self.direction = found.copy()
        return found is not None

    @np.errstate(all="ignore")
    def repair(self) -> None:
        """Repair the rough dual point now, if that should raise the bound."""
        if self._bounds.hope(self.x) > self.proved_bound:
            self._bounds.repair(self.x, last=True)
            self._review()

    @np.errstate(all="ignore")
    def settle(self, *, thoroughly: bool | None = None, claimed: float | None = None) -> None:
        """Do the work that was put off. Call once, before the result is read.

        A rigorous proof is sought only where that is cheap, unless ``thoroughly``, which by default
        is whether one is required. It aims at the ``claimed`` bound, if there is one.
        """
        required = self.require_rigorous if thoroughly is None else thoroughly
        if self.status is Status.INFEASIBLE:
            self._rays.prove(_LEAST_RAY, _LEAST_RAY, required)
            self._choose_ray()
        elif self.status is None:
            self.repair()
        if (
            self._held[1] is not None
            and not self.rigorous
            and self.status in (None, Status.OPTIMAL)
        ):
            self._prove_bound(claimed, required)
        if self.status is None:
            self._withdraw_gainers()

    def _prove_bound(self, claimed: float | None, required: bool) -> None:
        least, goal = self._near_bound, self._near_bound if claimed is None else claimed
        if self.status is Status.OPTIMAL and self.bound == self.proved_bound:
            least = self._charged_objective - self.allowed_gap(self.objective)
        least = least if claimed is None else min(least, claimed)
        self._bounds.prove(least, max(least, goal), required)
        if (proved := self._bounds.proved) is not None and proved.value >= least:
            self._hold(proved)

    def settle_in_haste(self) -> None:
        """The same at a limit. On a large model, only a nearly feasible dual point is repaired."""
        if not is_large(self.verifier.model):
            self.settle(thoroughly=False)
        elif self._bounds.is_nearly_feasible:
            self.repair()

    def accept_stated_gap(self) -> list[str]:
        """Once no method can do better, ask no more than ``gap <= eps``. Returns any warning."""
        if self.status is None:
            self.repair()
        if self.status is not None:
            return []
        self._beyond_gap, self.eps = False, self.eps
        if self.status is not Status.OPTIMAL:
            self._beyond_gap = self._exacting
            return []
        width = self._charged_objective - self.bound
        return [
            f"the gap is within eps, but the objective is only known to {width:.1e}: more than "
            "eps times its own size, with or without its constant"
        ]

    @np.errstate(all="ignore")
    def allowed_gap(self, value: float) -> float:
        """The difference of objective and bound that would end a run near this objective."""
        if self.centre_value is not None and self.centre_value > self.bound > -np.inf:
            return self.eps * (self.centre_value - self.bound)
        if not self._beyond_gap:
            return self.eps * max(1.0, abs(value))
        terms = 0.0 if (point := self._held[0]) is None else point.check.terms
        return allowed_gap(self.verifier.model, value, terms, self.eps, self.verifier.tol)

    @property
    def eps(self) -> float:
        """The relative gap that counts as optimal."""
        return self._eps

    @eps.setter
    def eps(self, eps: float) -> None:
        self._eps = eps
        with np.errstate(all="ignore"):
            self._review()

    @property
    def x(self) -> Floats | None:
        """The best feasible point that no bound refutes."""
        return None if (point := self._held[0]) is None else point.x

    @property
    def withdrawn(self) -> CheckedPoint | None:
        """Of the points that lay beyond the bound, the nearest to it."""
        return self._points.withdrawn

    @property
    def objective(self) -> float:
        """Infinite without a point."""
        return np.inf if (point := self._held[0]) is None else point.objective

    @property
    def violation(self) -> float | None:
        """The point's largest scaled violation."""
        return None if (point := self._held[0]) is None else point.check.violation

    @property
    def failure_probability(self) -> float:
        """The chance that a randomised test passed a point that is not feasible."""
        return 0.0 if (point := self._held[0]) is None else point.check.failure_probability

    @property
    def dual(self) -> Dual | None:
        """What proves the bound, in the problem's own sense."""
        bound = self._held[1]
        return None if bound is None else bound.dual.with_sense(self.verifier.problem.sense)

    @property
    def farkas(self) -> Dual | None:
        """What proves infeasibility."""
        return None if self._ray is None else self._ray.dual

    @property
    def rigorous(self) -> bool:
        """Whether the bound, or the proof of infeasibility, holds in exact arithmetic."""
        claim = self._ray if self.status is Status.INFEASIBLE else self._held[1]
        return claim is not None and claim.rigorous

    @property
    def proved_bound(self) -> float:
        """The bound that the dual point proves."""
        return self._held[2]

    @property
    def hoped_bound(self) -> float:
        """The bound that a repair should give. It may steer a method, and proves nothing."""
        return max(self.proved_bound, self._bounds.hope(self.x))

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
            return None if self._ray is None else Status.INFEASIBLE
        if self.direction is not None:
            return Status.UNBOUNDED
        if self.require_rigorous:
            bound = self._held[1]
            closed = bound is not None and bound.rigorous and self._closes(self.proved_bound)
        else:
            closed = self._closes(self.bound)
        return Status.OPTIMAL if closed and self.gap <= self.eps else None

    @property
    def _near_bound(self) -> float:
        """The bound, less what a proof may cost unnoticed."""
        bound = self.proved_bound
        width = abs(bound) if self.x is None else self.objective - bound
        return bound - _PROOF_LOSS * width - self.verifier.tol * abs(bound)

    @property
    def _charged_objective(self) -> float:
        """The objective, plus what the multipliers say that the point gains by its violations."""
        point, bound, _ = self._held
        if point is None or bound is None or not self._exacting:
            return self.objective
        return point.objective + float(np.abs(bound.dual.rows) @ point.check.row_excess)

    def _closes(self, bound: float) -> bool:
        if self.x is None or bound == -np.inf:
            return False
        allowed = self.allowed_gap(self.objective)
        return self.objective - bound <= allowed and self._charged_objective - bound <= allowed

    def _prefers(self, x: Floats, value: float) -> bool:
        """Exchange a proved point for a more nearly feasible one that is as good, to rounding."""
        before = old, bound, _ = self._held
        if old is None or not value <= old.objective + self._points.rounding(old):
            return False
        points, new = self._points.passed, self._points.add(x)
        if new is not None and new.check.violation <= old.check.violation:
            self._points.passed = [new]
            self._hold(bound)
            if self.status is Status.OPTIMAL:
                return True
        self._points.passed, self._held = points, before
        return False

    def _withdraw_gainers(self) -> None:
        """Withdraw the points that come within eps of the bound only by their violations."""
        while self.x is not None and self.gap < np.inf:
            gain = self._charged_objective - self.objective
            if not gain > max(
                self.eps * max(1.0, abs(self.objective)), self.objective - self.bound
            ):
                return
            self.doubt = f"a point within the tolerance gained {gain:.1e} by it, and was withdrawn"
            del self._points.passed[0]
            self._hold(self._held[1])

    def _review(self) -> None:
        """Pair the best point and bound. Dear work is done only where it would end the run."""
        bounds = self._bounds
        self._hold(bounds.best(self.x))
        hope = bounds.hope(self.x)
        if not self._closes(self.proved_bound) and hope > self.proved_bound and self._closes(hope):
            bounds.repair(self.x, self._charged_objective - self.allowed_gap(self.objective))
            self._hold(bounds.best(self.x))
        self._fall_back_on_cleaner_point()
        if self.require_rigorous and self._closes(self.proved_bound):
            least = self._charged_objective - self.allowed_gap(self.objective)
            bounds.prove(least, max(least, self._near_bound), required=True)
            if bounds.proved is not None and bounds.proved.value >= least:
                self._hold(bounds.proved)
            else:
                self.doubt = "the gap closed, but the bound could not be made rigorous"

    def _fall_back_on_cleaner_point(self) -> None:
        """Where only the best point's violations keep the gap open, a worse point may close it."""
        if self._held[0] is None or self._closes(self.proved_bound):
            return
        if not self.objective - self.proved_bound <= self.allowed_gap(self.objective):
            return
        self._points.add_spare()
        points, held, doubt = self._points.passed, self._held, self.doubt
        for point in points:
            self._points.passed = [point]
            self._hold(held[1])
            if self._closes(self.proved_bound):
                return
        self._points.passed, self._held, self.doubt = points, held, doubt

    def _hold(self, bound: Bound | None) -> None:
        """Pair this bound with the best point that it does not refute."""
        point = self._points.best(bound, self.eps)
        value = -np.inf if bound is None else bound.near(None if point is None else point.x)
        self._held = point, bound, value if point is None else min(value, point.objective)

    def _note_withdrawal(self, crossing: float) -> None:
        self.doubt = (
            f"a point within the tolerance lay {crossing:.1e} beyond the bound and was "
            "withdrawn, so the model is ill-posed or nearly infeasible"
        )

    def _choose_ray(self) -> None:
        if self._rays.proved is not None:
            self._ray = self._rays.proved
        elif not self.require_rigorous:
            self._ray = self._ray or self._rays.best(None)
