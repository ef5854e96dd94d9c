"""What a method says to the driver.

A method is a generator. It yields *candidates*, and is told whether the verifier kept each, and
*marks*, at which the driver may stop resuming it. If it gives up, it returns an outcome.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from radialsolve.arrays import Floats
from radialsolve.model.dual import Dual

_T = TypeVar("_T")

#: Work that cannot be interrupted is begun only if it should end this soon after the time limit.
OVERRUN_SECONDS = 0.5


@dataclass(frozen=True, eq=False, slots=True)
class Point:
    """Perhaps a feasible point, once it is clipped to its bounds."""

    x: Floats


@dataclass(frozen=True, eq=False, slots=True)
class DualPoint:
    """Multipliers of the minimisation form that may prove a bound."""

    dual: Dual


@dataclass(frozen=True, eq=False, slots=True)
class FarkasRay:
    """Multipliers that may prove infeasibility."""

    ray: Dual


@dataclass(frozen=True, eq=False, slots=True)
class Direction:
    """Perhaps a ray that improves without limit."""

    d: Floats


@dataclass(frozen=True, slots=True)
class CutBound:
    """What the subgradients of a callable prove. A Problem's verifier takes no such word."""

    value: float


Candidate: TypeAlias = Point | DualPoint | FarkasRay | Direction | CutBound


@dataclass(frozen=True, slots=True)
class Announce:
    """Names the method that runs from here on, and says why if the table has not."""

    method: str
    reason: str | None = None


@dataclass(frozen=True, slots=True)
class Round:
    """Comes before a new centre is used."""


@dataclass(frozen=True, eq=False, slots=True)
class Step:
    """Comes before each step, or each ``count`` of them.

    Should a limit end the run before the next step, ``latest`` gives what is still worth verifying.
    """

    latest: Callable[[], Iterable[Candidate]] | None = None
    count: int = 1


@dataclass(frozen=True, slots=True)
class Report:
    """The caller hears how things stand, and the run ends here if a status is proved."""

    lambda_min: float | None = None


@dataclass(frozen=True, slots=True)
class Pause:
    """Lets a limit end the run, in long work that takes no step.

    If work of so many nominal ``seconds`` follows and cannot finish in time, the run ends now.
    """

    seconds: float = 0.0


@dataclass(frozen=True, slots=True)
class Phase:
    """Books the work from here on under "solve", "centre" or "bound"."""

    name: str


@dataclass(frozen=True, slots=True)
class CentreValue:
    """c.e, for a run whose eps is the paper's relative error (c.x - z*) / (c.e - z*)."""

    value: float


Event: TypeAlias = Candidate | Announce | Round | Step | Report | Pause | Phase | CentreValue
#: Part of a method: it yields events, and returns a value to the part that called it.
Yielding: TypeAlias = Generator[Event, bool, _T]


@dataclass(frozen=True)
class Outcome:
    """Why a method ended of its own accord."""

    cause: str


Run: TypeAlias = Yielding[Outcome]


def in_phase(name: str, part: Yielding[_T]) -> Yielding[_T]:
    """Book this part's work under "centre" or "bound"."""
    yield Phase(name)
    value = yield from part
    yield Phase("solve")
    return value


def offered(candidates: Iterable[Candidate]) -> Yielding[bool]:
    """Yield each candidate, and say whether any was kept."""
    kept = False
    for candidate in candidates:
        kept |= yield candidate
    return kept
