"""Turn the paths of Algorithms A and B into the driver's events."""

from __future__ import annotations

from itertools import islice

from radialsolve.arrays import Floats
from radialsolve.convex.algorithms import CutStep, Path, algorithm_a, algorithm_b
from radialsolve.convex.bound import CutAverage
from radialsolve.convex.callables import BrokenAssumption
from radialsolve.convex.epigraph import Boundary
from radialsolve.convex.standing import CallableStanding
from radialsolve.driver.events import (
    Announce,
    CutBound,
    Direction,
    Outcome,
    Point,
    Report,
    Round,
    Run,
    Step,
    Yielding,
)

_AGREEMENT = 1e-9  # values this close, relatively, do not contradict each other
_CHALLENGE = 20  # events of Algorithm B spent on trying to beat an assumed optimal value


class Attempts:
    """The two algorithms on one problem. They share its centre and its cuts."""

    def __init__(self, standing: CallableStanding, prefer_b: bool) -> None:
        self._standing, self._problem, self._prefer_b = standing, standing.problem, prefer_b
        self._cuts, self._steps, self._started = CutAverage(self._problem), 0, False
        self._last_step: CutStep | None = None

    def why_b(self) -> str | None:
        known = self._prefer_b and self._standing.assumed_optimum is not None
        return "the optimal value was given" if known else None

    def why_a(self) -> str:
        return "it needs no optimal value" if self._prefer_b else "it was asked for"

    def run_b(self) -> Run:
        value = self._standing.assumed_optimum
        assert value is not None
        yield Announce("Algorithm B")
        return (yield from self._follow(algorithm_b(self._problem, value), needs_value=True))

    def run_a(self) -> Run:
        yield Announce("Algorithm A")
        return (yield from self._follow(algorithm_a(self._problem, self._standing.eps)))

    def _follow(self, path: Path, needs_value: bool = False) -> Run:
        standing, last = self._standing, self._problem.start()
        if not self._started:
            self._started = True
            yield Round()
        for event in path:
            if isinstance(event, CutStep):
                yield Step()
                yield from self._take(event)
                continue
            yield from self._offer(event)
            if isinstance(event, Direction):
                yield Report()
                continue
            if standing.status:
                yield from self._challenge_value()
            yield Report(1 - 1 / (last := event).alpha)
            if needs_value and standing.assumed_optimum is None:
                return Outcome("the given optimal value proved wrong")
        cut = self._problem.cut(last)
        if cut.weight and not cut.Pg.any():  # x' minimises f over the whole affine space
            yield CutBound(last.value)
        return Outcome("it reached the given value, or a zero projected subgradient")

    def _take(self, step: CutStep) -> Yielding[None]:
        problem, standing = self._problem, self._standing
        self._steps, self._last_step = self._steps + 1, step
        if self._steps.bit_count() == 1:
            self._cuts = CutAverage(problem)  # early cuts hold the bound back
            if problem.falls_for_ever(d := problem.equations.project(standing.x - problem.e)):
                yield Direction(d)
                yield Report()
        self._cuts.add(step)
        self._require_consistent(standing.x, standing.objective, bound := self._cuts.bound())
        yield CutBound(bound)

    def _offer(self, found: Boundary | Direction) -> Yielding[None]:
        if isinstance(found, Direction):
            yield found
            return
        if found.value < self._standing.objective:
            yield Point(found.x)
        self._require_consistent(found.x, found.value, self._standing.proved_bound)

    def _challenge_value(self) -> Yielding[None]:
        """Steps aimed at too high a value land on it exactly, so aim a few steps below it."""
        if (value := self._standing.assumed_optimum) is not None:
            margin = 10 * self._standing.eps * (self._problem.f_hat - value)
            for event in islice(algorithm_b(self._problem, value - margin), _CHALLENGE):
                if not isinstance(event, CutStep):
                    yield from self._offer(event)

    def _require_consistent(self, x: Floats, value: float, least: float) -> None:
        """Neither a bound nor the last subgradient may put f higher than it is at x."""
        f_hat, step = self._problem.f_hat, self._last_step
        if step is not None and step.cut.weight:
            change = float(step.cut.Pg @ (x - step.origin.x)) / step.cut.weight
            inexactness = abs(change) / 2 + 1e-6 * (f_hat - value)
            least = max(least, step.origin.value + change - inexactness)
        if least - value > _AGREEMENT * (abs(value) + f_hat - self._standing.objective):
            raise BrokenAssumption(
                "the subgradients contradict the values of f: one is wrong, or f is not convex"
            )
