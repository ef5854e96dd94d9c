"""Follow one method's events: pass on its candidates, count its work, and enforce the limits."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from typing import Protocol, TypeAlias

from radialsolve.driver.events import (
    OVERRUN_SECONDS,
    Announce,
    Candidate,
    CentreValue,
    Event,
    Pause,
    Phase,
    Report,
    Round,
    Run,
    Step,
)
from radialsolve.model.result import Attempt, Progress, Result, Work
from radialsolve.model.settings import Settings
from radialsolve.model.status import Status

Callback: TypeAlias = Callable[[Progress], object]

_CLAIM_DIGITS = 1e-6  # an optimal value that was typed to seven digits is not called wrong


class Standing(Protocol):
    """What is known so far, in the minimisation form. It alone awards a status."""

    assumed_optimum: float | None
    centre_value: float | None

    @property
    def objective(self) -> float: ...
    @property
    def proved_bound(self) -> float: ...
    @property
    def bound(self) -> float: ...
    @property
    def gap(self) -> float: ...
    @property
    def status(self) -> Status | None: ...


class Monitor:
    """The state of one run. ``admit`` verifies a candidate, and keeps it in ``standing``."""

    def __init__(
        self,
        standing: Standing,
        admit: Callable[[Candidate], bool],
        settings: Settings,
        *,
        sense: float = 1.0,
        callback: Callback | None = None,
        should_stop: Callable[[], bool] | None = None,
        started: float | None = None,
    ) -> None:
        self.standing, self._admit, self._settings = standing, admit, settings
        self._sense, self._callback, self._should_stop = sense, callback, should_stop
        self._started = time.perf_counter() if started is None else started
        self.attempts: list[Attempt] = []
        self.warnings: list[str] = []
        #: What each row that was too large for the memory would have needed.
        self.refusals: dict[str, str] = {}
        #: The limit that ended the run.
        self.limit: Status | None = None
        #: Whether the caller's own code is running, whose errors are not a method's.
        self.in_callback = False
        self._rounds = self._iterations = 0
        self._methods: list[str] = []
        self._reasons: list[str] = []
        self._phase, self._phase_mark = "solve", Work()
        self._work: dict[str, Work] = {}
        self._claimed_optimum = settings.optimal_value
        self._latest: Callable[[], Iterable[Candidate]] | None = None
        self._attempt_mark = Work(), 0, 0
        # From a round's start to its first step, which is the time of its factorisation.
        self._round_began: float | None = None
        self._round_opening = 0.0

    def follow(self, run: Run, until_proved: bool = True) -> str:
        """Resume the method until it gives up, a limit is reached, or a report finds a proof."""
        try:
            event = next(run)
            while True:
                kept = self.take(event)
                if until_proved and isinstance(event, Report) and self.standing.status:
                    return f"it proved the status {self.standing.status}"
                if self.limit:
                    for candidate in self._latest() if self._latest else ():
                        self.take(candidate)
                    return f"the run ended as {self.limit}"
                event = run.send(kept)
        except StopIteration as end:
            return str(end.value.cause)
        finally:
            run.close()

    def take(self, event: Event) -> bool:
        """Act on one event; for a candidate, say whether it was kept."""
        match event:
            case Step(latest, count):
                if self._round_began is not None:
                    self._round_opening = self.seconds() - self._round_began
                    self._round_began = None
                self._latest, most = latest, self._settings.max_iterations
                if self._may_go_on():
                    if most is not None and self._iterations + count > most:
                        self.limit = Status.ITERATION_LIMIT
                    else:
                        self._iterations += count
            case Round():
                self._require_time(self._round_opening)
                self._round_began = self.seconds()
                self._rounds += self._may_go_on()
            case Report(lambda_min):
                self._call_back(lambda_min)
                self._may_go_on()
            case Pause(seconds):
                self._require_time(seconds)
                self._may_go_on()
            case Phase(name):
                self._enter_phase(name)
            case Announce(method, reason):
                self._methods.append(method)
                self._reasons += filter(None, [reason])
            case CentreValue(value):
                self.standing.centre_value = value
            case _:
                kept = self._admit(event)
                self.test_claimed_optimum()
                return kept
        return False

    def begin_attempt(self, reason: str) -> None:
        """Mark where an attempt's work, names and reasons start."""
        work = Work(self._rounds, self._iterations)
        self._attempt_mark, self._latest = (work, len(self._methods), len(self._reasons)), None
        self._reasons.append(reason)
        self._round_began, self._round_opening = None, 0.0

    def end_attempt(self, name: str, cause: str, named: bool = True) -> None:
        """Record the attempt. Unless it is ``named``, the result's method leaves it out."""
        before, methods, reasons = self._attempt_mark
        self._enter_phase("solve")
        self.attempts.append(
            Attempt(
                name=name,
                method=_in_turn(self._methods[methods:]) or name,
                reason="; ".join(self._reasons[reasons:]),
                cause=cause,
                rounds=self._rounds - before.rounds,
                iterations=self._iterations - before.iterations,
            )
        )
        if not named:
            del self._methods[methods:], self._reasons[reasons:]

    def seconds(self) -> float:
        """Time since the solve began."""
        return time.perf_counter() - self._started

    def seconds_left(self) -> float:
        """Time until the limit."""
        limit = self._settings.time_limit
        return math.inf if limit is None else limit - self.seconds()

    def progress(self, lambda_min: float | None = None) -> Progress:
        """How things stand, in the problem's own sense."""
        standing = self.standing
        return Progress(
            iteration=self._iterations,
            round=self._rounds,
            seconds=self.seconds(),
            objective=_known(self._sense * standing.objective),
            bound=_known(self._sense * standing.bound),
            gap=_known(standing.gap),
            lambda_min=_known(lambda_min),
            method=self._methods[-1] if self._methods else "",
            phase=self._phase,
        )

    def result(self, proof: str) -> Result:
        """The result without its vectors and message. ``proof`` is a proved bound's source."""
        self.test_claimed_optimum()
        self._enter_phase(self._phase)
        standing, last = self.standing, self.progress()
        status = standing.status or self.limit or Status.STALLED
        bounded = last.bound is not None and status not in (Status.INFEASIBLE, Status.UNBOUNDED)
        source = proof if standing.bound == standing.proved_bound else "optimal_value"
        return Result(
            status=status,
            objective=last.objective,
            bound=last.bound if bounded else None,
            gap=last.gap if bounded else None,
            bound_source=source if bounded else None,
            gap_relative_to="objective" if standing.centre_value is None else "centre",
            method=_in_turn(self._methods) or None,
            reason="; ".join(self._reasons) or None,
            rounds=self._rounds,
            iterations=self._iterations,
            work=dict(self._work),
            solve_seconds=last.seconds,
            warnings=tuple(self.warnings),
            attempts=tuple(self.attempts),
        )

    def _call_back(self, lambda_min: float | None) -> None:
        if self._callback is not None:
            progress, self.in_callback = self.progress(lambda_min), True
            if self._callback(progress):
                self.limit = self.limit or Status.INTERRUPTED
            self.in_callback = False

    def _may_go_on(self) -> bool:
        if self.limit is None and self._should_stop is not None and self._should_stop():
            self.limit = Status.INTERRUPTED
        if self.limit is None and self.seconds_left() <= 0:
            self.limit = Status.TIME_LIMIT
        return self.limit is None

    def _require_time(self, seconds: float) -> None:
        left = self.seconds_left()
        if self.limit is None and left > 0 and seconds >= left + OVERRUN_SECONDS:
            self.limit = Status.TIME_LIMIT
            self.warnings.append(
                f"stopped early: the next factorisation would take {seconds:,.1f} s or more, "
                f"and {left:,.1f} s were left"
            )

    def test_claimed_optimum(self) -> None:
        """Once the evidence contradicts the user's optimal value, say so and stop relying on it."""
        if (claimed := self._claimed_optimum) is None:
            return
        standing, value = self.standing, self._sense * claimed
        height = 1.0 if standing.centre_value is None else standing.centre_value - value
        margin = min(_CLAIM_DIGITS, self._settings.eps / 2) * max(height, abs(value))
        if standing.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            fact = f"the problem is {standing.status}"
        elif standing.objective < value - margin:
            fact = f"a feasible point reaches {self._sense * standing.objective:.10g}"
        elif standing.proved_bound > value + margin:
            fact = f"no feasible point passes {self._sense * standing.proved_bound:.10g}"
        else:
            return
        self.warnings.append(f"the given optimal value {claimed:.10g} is wrong: {fact}")
        self._claimed_optimum = standing.assumed_optimum = None

    def _enter_phase(self, name: str) -> None:
        now, mark = Work(self._rounds, self._iterations, self.seconds()), self._phase_mark
        before = self._work.get(self._phase, Work())
        self._work[self._phase] = Work(
            before.rounds + now.rounds - mark.rounds,
            before.iterations + now.iterations - mark.iterations,
            before.seconds + now.seconds - mark.seconds,
        )
        self._phase, self._phase_mark = name, now


def _in_turn(methods: list[str]) -> str:
    """The names in order, with none twice running."""
    return ", then ".join(name for k, name in enumerate(methods) if not k or name != methods[k - 1])


def _known(value: float | None) -> float | None:
    return float(value) + 0.0 if value is not None and math.isfinite(value) else None
