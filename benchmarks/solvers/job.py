"""What every solver is given, and what it hands back."""

from __future__ import annotations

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
