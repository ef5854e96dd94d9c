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
_WATCH_SECONDS, _PATIENCE_SECONDS = 0.25, 2.0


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


class _Watchdog:
    """Breaks into a solve that should end, but has not polled for a long time.

    It does so as Ctrl-C does in a Python program, so the solve still returns its best point.
    """

    def __init__(self, stop: StopSwitch, seconds_left: Callable[[], float | None]) -> None:
        self._stop, self._seconds_left = stop, seconds_left
        self._polled_at, self._ending = time.perf_counter(), False

    def poll(self) -> bool:
        """The solve's ``should_stop``. Once it knows, it may take its time over a last point."""
        self._polled_at, self._ending = time.perf_counter(), self._is_due()
        return self._stop.is_set()

    def look(self) -> None:
        """Call from a signal handler."""
        silent = time.perf_counter() - self._polled_at > _PATIENCE_SECONDS
        if silent and not self._ending and self._is_due():
            self._ending = True
            raise KeyboardInterrupt

    def _is_due(self) -> bool:
        return self._stop.is_set() or self._seconds_left() == 0


class Run:
    """One file's solve, whose time limit counts from when this is made."""

    def __init__(self, reading: Reading, settings: Settings, stop: StopSwitch) -> None:
        self._reading, self._settings, self._stop = reading, settings, stop
        self._started = time.perf_counter()
        self._read_seconds: float | None = None
        self._start_warnings: tuple[str, ...] = ()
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
            watchdog = _Watchdog(self._stop, self._seconds_left)
            with _alarm(_WATCH_SECONDS, watchdog.look):
                result = solve(
                    problem, start=start, callback=on_progress, should_stop=watchdog.poll, **options
                )
            if result.status is Status.INTERRUPTED and not self._stop.is_set():
                result = replace(result, status=Status.TIME_LIMIT)
        except Stopped as stopped:
            result = Result(status=stopped.status, message="the run ended while reading")
        except (InputError, MemoryError) as error:
            warnings = () if self.problem is None else self.problem.warnings
            result = Result(status=Status.ERROR, message=cause_of(error), warnings=warnings)
        warnings = (*result.warnings, *self._start_warnings)
        return replace(result, read_seconds=self._read_seconds, warnings=warnings)

    def _read(self, source: str, start_file: str | None) -> tuple[Problem, Floats | None]:
        began = time.perf_counter()
        try:
            with self._stop.abrupt(), _alarm(self._seconds_left(), _out_of_time):
                self.problem = problem = self._reading.read(source)
                return problem, None if start_file is None else self._start(start_file, problem)
        finally:
            self._read_seconds = time.perf_counter() - began

    def _start(self, path: str, problem: Problem) -> Floats:
        from radialsolve.formats.solutions import read_solution

        stored = read_solution(path, problem, self._reading.limits)
        if stored.x is None:
            raise InputError(f"{path}: it holds no point to start from")
        self._start_warnings = stored.warnings
        return stored.x

    def _seconds_left(self) -> float | None:
        limit = self._settings.time_limit
        return None if limit is None else max(0.0, self._started + limit - time.perf_counter())


def cause_of(error: BaseException) -> str:
    """An exception as one line for the user."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "memory ran out"
    if isinstance(error, OSError):
        return str(error)
    return f"internal error, {type(error).__name__}: {error}"


def _out_of_time() -> None:
    raise Stopped(Status.TIME_LIMIT)


@contextmanager
def _alarm(seconds: float | None, ring: Callable[[], None]) -> Iterator[None]:
    """Call ``ring`` in the block each time this long has passed, on systems that have alarms."""
    if seconds == 0:
        ring()
    if not seconds or seconds > _LONGEST_ALARM or not hasattr(signal, "setitimer"):
        yield
        return
    previous = signal.signal(signal.SIGALRM, lambda *_: ring())
    try:
        signal.setitimer(signal.ITIMER_REAL, seconds, max(seconds, _WATCH_SECONDS))
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
