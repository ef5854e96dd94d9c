"""What a method may know of its run."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from radialsolve.arrays import Floats
from radialsolve.driver.memory import Memory
from radialsolve.model.problem import Problem
from radialsolve.model.result import Attempt
from radialsolve.model.settings import Settings
from radialsolve.verify import Evidence

_T = TypeVar("_T")


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """Methods read this, and change it only through what they yield."""

    #: The minimisation form.
    problem: Problem
    settings: Settings
    evidence: Evidence
    #: The attempts that have ended.
    attempts: Sequence[Attempt]
    #: What each row that was too large for the memory would have needed.
    refusals: Mapping[str, str] = field(default_factory=dict)
    #: By the clock, and infinite without a time limit. Only for not starting what cannot finish.
    seconds_left: Callable[[], float]
    #: Whether a callback hears each report, so that each should show the best that is known.
    watched: bool = True
    #: The user's strictly feasible point.
    start: Floats | None = None
    #: The nominal seconds after which a method should hand over.
    budget: float = math.inf
    #: What earlier solves of the same ``Solver`` have left.
    memory: Memory = field(default_factory=Memory)
    _known: dict[object, Any] = field(default_factory=dict)

    def once(self, analysis: Callable[[Task], _T]) -> _T:
        """The analysis of this task, made when a row of the table first asks for it."""
        if analysis not in self._known:
            self._known[analysis] = analysis(self)
        value: _T = self._known[analysis]
        return value

    def tried(self, name: str) -> bool:
        """Whether that row of the table has run, and was not refused for lack of memory."""
        return name not in self.refusals and any(each.name == name for each in self.attempts)
