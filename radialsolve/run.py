"""From a file to a result under one time limit: what the solve and batch commands share."""

from __future__ import annotations

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING

from radialsolve.errors import InputError
from radialsolve.formats.options import Limits
from radialsolve.model.result import Progress, Result
from radialsolve.model.settings import Settings
from radialsolve.model.status import Status

if TYPE_CHECKING:
    from radialsolve.arrays import Floats
    from radialsolve.model.problem import Problem

_LONGEST_ALARM = 1e8  # seconds; the system refuses much more


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The keyword arguments of :func:`radialsolve.read`."""

    format: str | None = None
    maximize: bool | None = None
    limits: Limits = field(default_factory=Limits)

    def read(self, source: str) -> Problem:
        """Read a problem with these options."""
        from radialsolve.formats import read

        return read(source, format=self.format, maximize=self.maximize, limits=self.limits)


class Stopped(BaseException):
    """Abandons work that has nothing to keep yet."""

    def __init__(self, status: Status) -> None:
        self.status = status


class StopSwitch:
    """A request to stop, such as a signal handler makes. A solve polls it."""

    def __init__(self) -> None:
        self._requested = self._abrupt = False

    def is_set(self) -> bool:
        """Whether a stop was requested."""
        return self._requested

    def set(self) -> None:
        """Request a stop."""
        self._requested = True
        if self._abrupt:
            self._abrupt = False
            raise Stopped(Status.INTERRUPTED)

    @contextmanager
    def abrupt(self) -> Iterator[None]:
        """For work that does not poll and may block: a request raises :class:`Stopped` in it."""
        self._abrupt = True
        try:
            if self._requested:
                raise Stopped(Status.INTERRUPTED)
            yield
        finally:
            self._abrupt = False


class Run:
    """One file's solve, whose time limit counts from when this is made."""

    def __init__(self, reading: Reading, settings: Settings, stop: StopSwitch) -> None:
        self._reading, self._settings, self._stop = reading, settings, stop
        self._started = time.perf_counter()
        self._read_seconds: float | None = None
        #: Present once it has been read.
        self.problem: Problem | None = None

    def result(
        self,
        source: str,
        start_file: str | None = None,
        on_read: Callable[[Problem], None] | None = None,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> Result:
        """Read and solve. Bad input gives the status ``error`` rather than an exception."""
        from radialsolve.solver import solve

        try:
            problem, start = self._read(source, start_file)
            if on_read is not None:
                on_read(problem)
            options = asdict(replace(self._settings, time_limit=self._seconds_left()))
            stop = self._stop.is_set
            result = solve(problem, start=start, callback=on_progress, should_stop=stop, **options)
        except Stopped as stopped:
            result = Result(status=stopped.status, message="the run ended while reading")
        except (InputError, MemoryError) as error:
            warnings = () if self.problem is None else self.problem.warnings
            result = Result(status=Status.ERROR, message=cause_of(error), warnings=warnings)
        return replace(result, read_seconds=self._read_seconds)

    def _read(self, source: str, start_file: str | None) -> tuple[Problem, Floats | None]:
        began = time.perf_counter()
        try:
            with self._stop.abrupt(), _alarm_after(self._seconds_left()):
                self.problem = problem = self._reading.read(source)
                return problem, None if start_file is None else _read_start(start_file, problem)
        finally:
            self._read_seconds = time.perf_counter() - began

    def _seconds_left(self) -> float | None:
        limit = self._settings.time_limit
        return None if limit is None else max(0.0, self._started + limit - time.perf_counter())


def cause_of(error: BaseException) -> str:
    """An exception as one line for the user."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "memory ran out"
    return f"internal error, {type(error).__name__}: {error}"


def _read_start(path: str, problem: Problem) -> Floats:
    from radialsolve.formats.solutions import read_solution

    stored = read_solution(path, problem)
    if stored.x is None:
        raise InputError(f"{path}: it holds no point to start from")
    return stored.x


@contextmanager
def _alarm_after(seconds: float | None) -> Iterator[None]:
    """Raise :class:`Stopped` in the block when time is up, on systems that have alarms."""
    if seconds is None or seconds > _LONGEST_ALARM or not hasattr(signal, "setitimer"):
        yield
        return

    def ring(*_: object) -> None:
        raise Stopped(Status.TIME_LIMIT)

    if seconds == 0:
        ring()
    previous = signal.signal(signal.SIGALRM, ring)
    try:
        signal.setitimer(signal.ITIMER_REAL, seconds)
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
