"""The best feasible points so far. A few are kept, since a later bound may refute the best."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.verify.bounds import Bound
from radialsolve.verify.point import PointCheck
from radialsolve.verify.verifier import Verifier

_KEPT = 4


@dataclass(frozen=True, eq=False)
class CheckedPoint:
    """The objective is that of the minimisation form."""

    x: Floats
    check: PointCheck
    objective: float


class KeptPoints:
    """``on_withdrawal`` is told by how much a point lay beyond the bound."""

    def __init__(self, verifier: Verifier, on_withdrawal: Callable[[float], None]) -> None:
        self._verifier, self._on_withdrawal = verifier, on_withdrawal
        #: Those that passed, the best first.
        self.passed: list[CheckedPoint] = []
        #: The last that was no better than the best, and so has not been checked.
        self.spare: Floats | None = None
        #: Of those that lay beyond the bound, the nearest to it.
        self.withdrawn: CheckedPoint | None = None

    def add(self, x: Floats) -> CheckedPoint | None:
        """Check x, and keep it if it is feasible."""
        check = self._verifier.check_point(x)
        if not check.feasible:
            return None
        point = CheckedPoint(x, check, self._verifier.problem.sense * check.objective)
        self.passed = sorted([*self.passed, point], key=lambda each: each.objective)[:_KEPT]
        return point

    def add_spare(self) -> None:
        """Check the spare, now that a worse point may be of use."""
        if (spare := self.spare) is not None:
            self.spare = None
            self.add(spare)

    def best(self, bound: Bound | None, eps: float) -> CheckedPoint | None:
        """Withdraw the points beyond the bound, which only their violations can explain."""
        while self.passed:
            point = self.passed[0]
            crossing = -np.inf if bound is None else bound.near(point.x) - point.objective
            if crossing > 0 and crossing > self.rounding(point):
                self._on_withdrawal(crossing)
                if self.withdrawn is None or point.objective > self.withdrawn.objective:
                    self.withdrawn = point
            elif not crossing > eps * max(1.0, abs(point.objective)):
                return point
            del self.passed[0]
            self.add_spare()
        return None

    def rounding(self, point: CheckedPoint) -> float:
        """By how much an objective and a bound may cross, and still count as equal."""
        unit = min(1.0, self._verifier.model.objective_unit)
        return self._verifier.tol * max(abs(point.objective), point.check.terms, unit)
