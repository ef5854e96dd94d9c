"""The one channel between a method and the outside: offers in, progress out, limits enforced."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.model.dual import Dual
from radialsolve.model.problem import Problem
from radialsolve.model.result import Progress, Result, Work
from radialsolve.model.settings import Settings
from radialsolve.model.status import Status
from radialsolve.verify import Evidence, Verifier

Callback: TypeAlias = Callable[[Progress], object]

_CLAIM_DIGITS = 1e-6  # an optimal value that was typed to seven digits is not called wrong


class RunOver(Exception):
    """Unwinds a method once a status is proved or a limit is reached."""


class Referee:
    """Passes what a method offers to the verifier, counts its work, and ends the run.

    Methods see ``problem``, the minimisation form, and offer answers to that. A method loops
    until :class:`RunOver` unwinds it; if it returns instead, it returns why it gave up.
    """

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        callback: Callback | None = None,
        should_stop: Callable[[], bool] | None = None,
    ) -> None:
        self._started = time.perf_counter()
        self.problem, self.settings = problem.as_minimisation(), settings
        self.evidence = Evidence(Verifier(problem, settings.feasibility_tol), settings.eps)
        self.rounds = self.iterations = 0
        self.warnings = list(problem.warnings)
        self._sense, self._callback, self._should_stop = problem.sense, callback, should_stop
        self._methods: list[str] = []
        self._reasons: list[str] = []
        self._limit: Status | None = None
        self._phase, self._phase_mark = "solve", Work()
        self._work: dict[str, Work] = {}
        self._claimed_optimum = settings.optimal_value
        # The printed algorithms have no dual point to stop on. The others prove their own gap.
        if settings.plain and settings.optimal_value is not None:
            self.evidence.assumed_optimum = problem.sense * settings.optimal_value

    def announce(self, method: str, reason: str) -> None:
        """Name the method that runs from here on, and say why."""
        self._methods.append(method)
        self._reasons.append(reason)

    def offer_point(self, x: Floats) -> bool:
        """Whether x, clipped to its bounds, proved feasible and the best so far."""
        kept = self.evidence.add_point(np.clip(x, self.problem.lower, self.problem.upper))
        self._test_claimed_optimum()
        return kept

    def offer_dual(self, dual: Dual) -> bool:
        """Whether the dual point proved the best bound so far."""
        kept = self.evidence.add_dual(dual.with_sense(self._sense))
        self._test_claimed_optimum()
        return kept

    def count_round(self) -> None:
        """Call before a new centre is used."""
        self.checkpoint()
        self.rounds += 1

    def count_step(self) -> None:
        """Call before each supgradient step."""
        self.checkpoint()
        limit = self.settings.max_iterations
        if limit is not None and self.iterations >= limit:
            self._end(Status.ITERATION_LIMIT)
        self.iterations += 1

    def report(self, lambda_min: float | None = None) -> None:
        """Tell the caller how things stand, and end the run if it is over."""
        if self._callback is not None and self._callback(self.progress(lambda_min)):
            self._end(Status.INTERRUPTED)
        if self.evidence.status is not None:
            raise RunOver
        self.checkpoint()

    def checkpoint(self) -> None:
        """End the run if time is up or the caller wants it stopped. Cheap; call it often."""
        if self._should_stop is not None and self._should_stop():
            self._end(Status.INTERRUPTED)
        if self.settings.time_limit is not None and self.seconds >= self.settings.time_limit:
            self._end(Status.TIME_LIMIT)

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Book the work inside under "centre" or "bound" instead of "solve"."""
        outer = self._phase
        self._enter_phase(name)
        try:
            yield
        finally:
            self._enter_phase(outer)

    @property
    def seconds(self) -> float:
        """Time since the solve began."""
        return time.perf_counter() - self._started

    def progress(self, lambda_min: float | None = None) -> Progress:
        """How things stand, in the problem's own sense."""
        evidence = self.evidence
        return Progress(
            iteration=self.iterations,
            round=self.rounds,
            seconds=self.seconds,
            objective=_known(self._sense * evidence.objective),
            bound=_known(self._sense * evidence.bound),
            gap=_known(evidence.gap),
            lambda_min=_known(lambda_min),
            method=self._methods[-1] if self._methods else "",
            phase=self._phase,
        )

    def result(self, otherwise: Status, message: str | None) -> Result:
        """The outcome: what is proved, else the limit that was reached, else ``otherwise``."""
        self._test_claimed_optimum()
        evidence, last = self.evidence, self.progress()
        self._enter_phase(self._phase)
        status = evidence.status or self._limit or otherwise
        bounded = last.bound is not None and status not in (Status.INFEASIBLE, Status.UNBOUNDED)
        source = "dual" if evidence.bound == evidence.proved_bound else "optimal_value"
        return Result(
            status=status,
            objective=last.objective,
            bound=last.bound if bounded else None,
            gap=last.gap if bounded else None,
            violation=evidence.violation,
            bound_source=source if bounded else None,
            gap_relative_to="objective" if evidence.centre_value is None else "centre",
            method=", then ".join(self._methods) or None,
            reason="; ".join(self._reasons) or None,
            rounds=self.rounds,
            iterations=self.iterations,
            work=dict(self._work),
            solve_seconds=self.seconds,
            message=message if status is otherwise else None,
            warnings=tuple(self.warnings),
            x=evidence.x,
            dual=evidence.dual if bounded else None,
            farkas=evidence.farkas if status is Status.INFEASIBLE else None,
            direction=evidence.direction if status is Status.UNBOUNDED else None,
        )

    def _test_claimed_optimum(self) -> None:
        """Once the evidence contradicts the user's optimal value, say so and stop relying on it."""
        if (claimed := self._claimed_optimum) is None:
            return
        evidence, value = self.evidence, self._sense * claimed
        margin = min(_CLAIM_DIGITS, self.settings.eps / 2) * max(1.0, abs(value))
        if evidence.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            fact = f"the problem is {evidence.status}"
        elif evidence.objective < value - margin:
            fact = f"a feasible point reaches {self._sense * evidence.objective:.10g}"
        elif evidence.proved_bound > value + margin:
            fact = f"no feasible point passes {self._sense * evidence.proved_bound:.10g}"
        else:
            return
        self.warnings.append(f"the given optimal value {claimed:.10g} is wrong: {fact}")
        self._claimed_optimum = evidence.assumed_optimum = None

    def _end(self, limit: Status) -> None:
        self._limit = self._limit or limit
        raise RunOver

    def _enter_phase(self, name: str) -> None:
        now, mark = Work(self.rounds, self.iterations, self.seconds), self._phase_mark
        before = self._work.get(self._phase, Work())
        self._work[self._phase] = Work(
            before.rounds + now.rounds - mark.rounds,
            before.iterations + now.iterations - mark.iterations,
            before.seconds + now.seconds - mark.seconds,
        )
        self._phase, self._phase_mark = name, now


def _known(value: float | None) -> float | None:
    return float(value) + 0.0 if value is not None and math.isfinite(value) else None
