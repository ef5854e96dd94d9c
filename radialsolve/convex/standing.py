"""What is known of a callable's minimum. It stands where a Problem has its verifier."""

from __future__ import annotations

import math

from radialsolve.arrays import Floats
from radialsolve.convex.epigraph import Epigraph
from radialsolve.driver.events import Candidate, CutBound, Direction, Point
from radialsolve.model.settings import Settings
from radialsolve.model.status import Status


class CallableStanding:
    """The best point and bound. The gap is the paper's relative error."""

    def __init__(self, problem: Epigraph, settings: Settings) -> None:
        self.problem, self.eps = problem, settings.eps
        self.x, self.objective, self.proved_bound = problem.e, problem.f_e, -math.inf
        self.assumed_optimum: float | None = settings.optimal_value
        self.centre_value: float | None = problem.f_hat
        self.direction: Floats | None = None
        #: The assumption that the callables have broken.
        self.fault: str | None = None

    def admit(self, candidate: Candidate) -> bool:
        """Keep the candidate if it is the best of its kind."""
        problem = self.problem
        match candidate:
            case Point(x) if problem.equations.broken(x) is None and problem.S.contains(x):
                if better := (value := problem.f(x)) < self.objective:
                    self.x, self.objective = x, value
                return better
            case CutBound(value) if value > self.proved_bound:
                self.proved_bound = value
                return True
            case Direction(d):
                self.direction = d
                return True
        return False

    @property
    def bound(self) -> float:
        assumed = -math.inf if self.assumed_optimum is None else self.assumed_optimum
        return max(self.proved_bound, assumed)

    @property
    def gap(self) -> float:
        if self.bound == -math.inf:
            return math.inf
        return abs(self.objective - self.bound) / abs(self.problem.f_hat - self.bound)

    @property
    def status(self) -> Status | None:
        if self.fault is not None:
            return Status.ERROR
        if self.direction is not None:
            return Status.UNBOUNDED
        return Status.OPTIMAL if self.gap <= self.eps else None
