"""One solver's run on one problem, how it is judged, and the file that rows are kept in."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

VERDICTS = ("optimal", "infeasible", "unbounded")


@dataclass(frozen=True, kw_only=True)
class Row:
    """``objective``, ``violation`` and ``feasible`` are the verifier's, not the solver's."""

    group: str
    problem: str
    solver: str
    eps: float
    time_limit: float
    nonzeros: int = 0
    sense: float = 1.0
    expected: str | None
    reference: float | None
    status: str
    #: The whole process for CSDP and radialsolve-cli; the solve alone for the others.
    seconds: float
    solve_seconds: float | None = None
    peak_mb: float | None = None
    objective: float | None = None
    violation: float | None = None
    feasible: bool = False
    bound: float | None = None
    method: str | None = None
    rounds: int | None = None
    iterations: int | None = None
    rigorous: bool | None = None
    first_feasible_round: int | None = None
    #: The share of the solve's time that had passed by then.
    first_feasible_share: float | None = None
    #: Whether the logged objective, once there was one, never got worse.
    monotone: bool | None = None
    #: The size of the dearest sparse factorisation in the run.
    factor_entries: float | None = None
    factor_operations: float | None = None
    message: str | None = None

    @property
    def case(self) -> tuple[str, str]:
        """Different sets use the same names."""
        return self.group, self.problem

    @property
    def claimed(self) -> bool:
        """Whether the solver reported the expected status within the time limit."""
        wanted = VERDICTS if self.expected is None else (self.expected,)
        return self.status in wanted and self.seconds <= self.time_limit

    @property
    def charged_seconds(self) -> float:
        """The time of a claimed solve, however good its point; otherwise the limit."""
        return self.seconds if self.claimed else self.time_limit

    def verified(self, reference_tol: float) -> bool:
        """Whether a claimed optimum is also feasible and near the reference.

        Twice eps is allowed because solvers scale the gap differently.
        """
        if not self.claimed or self.status != "optimal":
            return self.claimed
        if self.reference is None or self.objective is None:
            return self.feasible
        error = abs(self.objective - self.reference) / max(1.0, abs(self.reference))
        return self.feasible and error <= 2 * self.eps + reference_tol

    def falsehood(self, reference_tol: float) -> str | None:
        """How the row breaks radialsolve's promise, whatever its status; None if it does not."""
        if self.status in VERDICTS and self.expected not in (None, self.status):
            return f"{self.status}, but {self.expected} is expected"
        if not self.feasible and (self.status == "optimal" or self.objective is not None):
            return "the point is not feasible"
        if self.monotone is False:
            return "the logged objective got worse"
        if self.feasible and self.expected == "infeasible":
            return "a feasible point, but infeasible is expected"
        for name, value, side in (("objective", self.objective, -1), ("bound", self.bound, 1)):
            if value is not None and self.reference is not None:
                beyond = side * self.sense * (value - self.reference) / max(1, abs(self.reference))
                if beyond > reference_tol:
                    return f"the {name} {value:.10g} passes {self.reference:.10g} by {beyond:.1e}"
        return None


def append_row(path: Path, row: Row) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a") as file:
        file.write(json.dumps(asdict(row)) + "\n")  # one write, so a kill cannot tear it


def load_rows(paths: Iterable[Path]) -> list[Row]:
    """The rows of several files. A later run of the same thing replaces an earlier one."""
    rows = (Row(**json.loads(line)) for path in paths for line in path.read_text().splitlines())
    return list({(row.case, row.solver, row.eps): row for row in rows}.values())
