"""Runs the methods that are not yet generators under the driver."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from radialsolve.arrays import Floats
from radialsolve.driver import events
from radialsolve.driver.task import Task
from radialsolve.model.dual import Dual


class RunOver(Exception):
    """Unwinds a method once a status is proved or a limit is reached."""


def refereed(task: Task, method: Callable[[Referee], str]) -> events.Run:
    try:
        return events.Outcome(method(Referee(task)))
    except RunOver:
        return events.Outcome("the run ended")
    yield


class Referee:
    def __init__(self, task: Task) -> None:
        self.task, self._monitor = task, task.monitor
        self.problem, self.settings, self.evidence = task.problem, task.settings, task.evidence

    def announce(self, method: str, reason: str) -> None:
        self._monitor.take(events.Announce(method, reason if self.settings.plain else None))

    def offer_point(self, x: Floats) -> bool:
        return bool(self._monitor.take(events.Point(x)))

    def offer_dual(self, dual: Dual) -> bool:
        return bool(self._monitor.take(events.DualPoint(dual)))

    def count_round(self) -> None:
        self._mark(events.Round())

    def count_step(self) -> None:
        self._mark(events.Step())

    def report(self, lambda_min: float | None = None) -> None:
        self._mark(events.Report(lambda_min))
        if self.evidence.status is not None:
            raise RunOver

    def checkpoint(self) -> None:
        self._mark(events.Pause())

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        self._monitor.take(events.Phase(name))
        try:
            yield
        finally:
            self._monitor.take(events.Phase("solve"))

    def _mark(self, event: events.Event) -> None:
        self._monitor.take(event)
        if self._monitor.limit:
            raise RunOver
