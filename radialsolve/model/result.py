"""What a run tells its caller, while it goes and when it ends."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from radialsolve.model.status import Status

if TYPE_CHECKING:
    from radialsolve.arrays import Floats
    from radialsolve.model.dual import Dual


@dataclass(frozen=True, kw_only=True)
class Progress:
    """One row of the convergence log. Values are verified, and in the problem's own sense."""

    iteration: int
    round: int
    seconds: float
    objective: float | None
    bound: float | None
    gap: float | None
    lambda_min: float | None
    method: str
    phase: str


@dataclass(frozen=True)
class Work:
    """What one phase of a run cost."""

    rounds: int = 0
    iterations: int = 0
    seconds: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Attempt:
    """One method that ran, why it was chosen, and why it ended."""

    #: Its row in the table of attempts.
    name: str
    method: str
    reason: str
    cause: str
    rounds: int
    iterations: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The outcome of a run. ``x`` is feasible whenever it is present, whatever the status."""

    status: Status
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    violation: float | None = None
    #: "dual" when a dual point proves the bound, "optimal_value" when the user's word does.
    bound_source: str | None = None
    #: "objective" when the gap is relative to max(1, |objective|); "centre" for the paper's error.
    gap_relative_to: str = "objective"
    method: str | None = None
    #: Why that method ran.
    reason: str | None = None
    rounds: int = 0
    iterations: int = 0
    #: The cost by phase: "solve", and "centre" and "bound" where those were sought apart.
    work: dict[str, Work] = field(default_factory=dict)
    read_seconds: float | None = None
    solve_seconds: float | None = None
    message: str | None = None
    warnings: tuple[str, ...] = ()
    #: Whether the bound, or the proof of "infeasible", holds in exact arithmetic.
    rigorous: bool = False
    #: The chance that x is infeasible, where a huge block was tested by randomised Lanczos steps.
    failure_probability: float = 0.0
    attempts: tuple[Attempt, ...] = ()
    #: For "infeasible": the names of "rows" and "bounds" that alone are infeasible.
    conflict: dict[str, list[str]] | None = None
    #: For "unbounded": the names of the variables that move along the ray, largest first.
    ray_columns: tuple[str, ...] | None = None
    x: Floats | None = field(default=None, repr=False)
    dual: Dual | None = field(default=None, repr=False)
    #: The proof of "infeasible".
    farkas: Dual | None = field(default=None, repr=False)
    #: With x, the proof of "unbounded": x + t * direction stays feasible and improves.
    direction: Floats | None = field(default=None, repr=False)
