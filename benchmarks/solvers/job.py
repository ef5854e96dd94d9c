"""What every solver is given, and what it hands back."""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from pathlib import Path

from radialsolve import Problem
from radialsolve.arrays import Floats


@dataclass(frozen=True)
class Job:
    """``path`` is the file that the problem came from, if any."""

    problem: Problem
    eps: float
    time_limit: float
    path: Path | None = None
    processor_time: bool = False


class Stopwatch:
    """Started when it is made. Where the processor's time is asked for, waiting is not counted."""

    def __init__(self, job: Job) -> None:
        self._clock = time.process_time if job.processor_time else time.perf_counter
        self._started = self._clock()

    def seconds(self) -> float:
        return self._clock() - self._started


@dataclass(frozen=True)
class Answer:
    """A solver's own word: "optimal", "infeasible", "unbounded", or whatever else it said.

    ``extras`` holds further fields of :class:`benchmarks.rows.Row`.
    """

    status: str
    seconds: float
    x: Floats | None = None
    extras: dict[str, object] = field(default_factory=dict)


class Unsupported(Exception):
    """The solver does not take this kind of problem."""
