"""Turn each centre into the point, the dual point and the rays that it suggests."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from radialsolve.arrays import largest
from radialsolve.driver.events import Candidate, DualPoint, Point, Yielding, offered
from radialsolve.driver.task import Task
from radialsolve.methods.pair.centre import Centre
from radialsolve.methods.pair.cost import round_seconds
from radialsolve.methods.pair.face import face_projection
from radialsolve.methods.pair.rays import offer_rays
from radialsolve.methods.pair.rounds import Rounds
from radialsolve.methods.pair.tuning import TUNING
from radialsolve.reductions.chain import Reduction


class Offers:
    """Offers the centres of one sequence of rounds."""

    def __init__(self, task: Task, reduction: Reduction, rounds: Rounds) -> None:
        self._task, self._reduction, self._rounds = task, reduction, rounds
        self._gap, self._fruitful_mu, self._highest_tau = np.inf, 0.0, 1.0
        brief = round_seconds(reduction.program, rounds.kkt) < TUNING.brief_round
        self._unwatched, self._put_off, self._last_mu = brief and not task.watched, False, np.inf

    def candidates(self) -> Yielding[None]:
        """Those of the present centre that could pass, and are worth a check now."""
        reduction, rounds, centre = self._reduction, self._rounds, self._rounds.centre
        yield from offer_rays(self._task, reduction, centre)
        self._highest_tau = max(self._highest_tau, centre.tau)
        value = reduction.objective(centre.x / centre.tau)
        self._put_off, self._last_mu = self._can_wait(centre, value), centre.mu
        if not self._put_off or self._task.evidence.x is None:
            yield from offered(self.point())
        if self._put_off:
            return
        yield from offered(self._dual())
        if not self._has_collapsed() and self._lacks_only_a_point(centre, value):
            on_face = face_projection(centre, rounds.kkt, rounds.kept)
            if on_face is not None:
                yield Point(reduction.point(on_face))

    def put_off(self) -> Iterator[Candidate]:
        """The candidates that were left waiting, for when the rounds end early."""
        if self._put_off:
            yield from self.point()
            yield from self._dual()

    def point(self) -> Iterator[Point]:
        """The centre's point, if it nearly meets the linear rows."""
        centre = self._rounds.centre
        x = centre.x / centre.tau
        allowed = TUNING.worth_checking * (size := 1 + largest(x))
        if self._has_collapsed() and centre.kappa > TUNING.settled * centre.tau:
            allowed = min(TUNING.beyond_doubt * size, TUNING.worth_checking)
        if centre.linear_excess() <= self._task.settings.feasibility_tol * allowed:
            yield Point(self._reduction.point(x))

    def _dual(self) -> Iterator[DualPoint]:
        centre, tol = self._rounds.centre, self._task.settings.feasibility_tol
        if self._task.evidence.x is not None or centre.dual_error <= tol * TUNING.worth_checking:
            w = None if centre.w is None else centre.w / centre.tau
            yield DualPoint(self._reduction.dual(centre.z / centre.tau, tangent=w))

    def _can_wait(self, centre: Centre, value: float) -> bool:
        """Whether nobody follows the progress, and a better centre is about to come."""
        if not self._unwatched or self._has_collapsed() or not centre.mu < 0.7 * self._last_mu:
            return False
        gap = self._reduction.objective_scale * float(centre.s @ centre.z) / centre.tau**2
        return gap > TUNING.far_from_closed * self._near() * max(1.0, abs(value))

    def _near(self) -> float:
        evidence = self._task.evidence
        return max(evidence.eps, TUNING.first_point_by if evidence.x is None else 0.0)

    def are_fruitless(self) -> bool:
        """Whether the rounds converge, and the verifier sees nothing of it."""
        evidence, mu = self._task.evidence, self._rounds.centre.mu
        gap = abs(evidence.objective - evidence.hoped_bound)
        if gap < 0.9 * self._gap or gap == np.inf:
            self._gap, self._fruitful_mu = gap, mu
        return mu < TUNING.fruitless * self._fruitful_mu

    def _has_collapsed(self) -> bool:
        return self._rounds.centre.tau < TUNING.collapse * self._highest_tau

    def _lacks_only_a_point(self, centre: Centre, value: float) -> bool:
        """Whether the centre's objective is near the bound, though no feasible point's is."""
        evidence = self._task.evidence
        if evidence.status or not centre.program.cone.linear:
            return False
        return abs(value - evidence.hoped_bound) <= self._near() * max(1.0, abs(value))
