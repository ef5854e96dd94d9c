"""What a run tells its caller, while it goes and when it ends."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from radialsolve.model.status import Status

if TYPE_CHECKING:
    from radialsolve.arrays import Floats
    from radialsolve.model.dual import Dual
    from radialsolve.model.problem import Problem
    from radialsolve.model.tables import RowLine, VariableLine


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
    #: Whether the conflict is feasible without any one of its rows; None if that was not sought.
    irreducible: bool | None = None
    #: For "unbounded": the names of the variables that move along the ray, largest first.
    ray_columns: tuple[str, ...] | None = None
    #: For "stalled": what to try.
    advice: tuple[str, ...] = ()
    #: What was solved; None for a problem given by callables.
    problem: Problem | None = field(default=None, repr=False)
    x: Floats | None = field(default=None, repr=False)
    dual: Dual | None = field(default=None, repr=False)
    #: The proof of "infeasible".
    farkas: Dual | None = field(default=None, repr=False)
    #: With x, the proof of "unbounded": x + t * direction stays feasible and improves.
    direction: Floats | None = field(default=None, repr=False)

    # The tables are made on first use, and importing this module does not import NumPy.

    @cached_property
    def reduced_costs(self) -> Floats | None:
        """The rate at which the objective changes with the limit that holds each variable."""
        from radialsolve.model.tables import reduced_costs

        return reduced_costs(self.problem, self.dual) if self.problem and self.dual else None

    @property
    def shadow_prices(self) -> Floats | None:
        """The rate at which the objective changes with the limit that holds each row."""
        return None if self.dual is None else self.dual.rows + 0.0

    @cached_property
    def activities(self) -> Floats | None:
        """The value of each row at x."""
        from radialsolve.model.tables import activities

        return None if self.problem is None or self.x is None else activities(self.problem, self.x)

    @cached_property
    def slacks(self) -> Floats | None:
        """How far each row is from its nearer limit."""
        from radialsolve.model.tables import slacks

        activity = self.activities
        return None if self.problem is None or activity is None else slacks(self.problem, activity)

    @cached_property
    def variables(self) -> dict[str, VariableLine]:
        """Each variable's value, limits and reduced cost, by name."""
        return {line.name: line for line in self.variable_lines()}

    @cached_property
    def rows(self) -> dict[str, RowLine]:
        """Each row's activity, limits, slack and shadow price, by name."""
        return {line.name: line for line in self.row_lines()}

    def variable_lines(self) -> Iterator[VariableLine]:
        """Every variable in order, even where names repeat."""
        from radialsolve.model.tables import variable_lines

        if self.problem is not None:
            yield from variable_lines(self.problem, self.x, self.reduced_costs)

    def row_lines(self) -> Iterator[RowLine]:
        """Every row in order, even where names repeat."""
        from radialsolve.model.tables import row_lines

        if self.problem is not None:
            yield from row_lines(self.problem, self.activities, self.slacks, self.shadow_prices)
