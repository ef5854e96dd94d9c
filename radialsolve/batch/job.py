"""What a worker is given, and what it hands back."""

import hashlib
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path

from radialsolve.model.settings import Settings
from radialsolve.model.status import Status
from radialsolve.run import Reading

PROVED = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)
# The options of results format 1, which a fingerprint always spells out.
_FIRST_OPTIONS = frozenset(
    {
        *("format", "maximize", "limits", "max_megabytes", "max_line_length", "max_dimension"),
        *("eps", "feasibility_tol", "algorithm", "plain", "optimal_value"),
        *("time_limit", "max_iterations", "threads"),
    }
)


@dataclass(frozen=True, kw_only=True)
class Row:
    """The outcome for one file. The fields are stored in results files: add, never change."""

    file: str
    status: Status
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    violation: float | None = None
    eps: float | None = None
    #: "min" or "max", once the problem has been read.
    sense: str = ""
    method: str = ""
    rounds: int = 0
    iterations: int = 0
    read_seconds: float | None = None
    solve_seconds: float | None = None
    message: str = ""
    warnings: str = ""
    #: Identifies the input and the options. Empty when the outcome is no fault of the input.
    fingerprint: str = ""
    #: None in the rows of a release that did not tell.
    rigorous: bool | None = None

    @property
    def seconds(self) -> float:
        """Reading and solving together."""
        return (self.read_seconds or 0.0) + (self.solve_seconds or 0.0)


@dataclass(frozen=True)
class Job:
    """One file to solve, and the name that it goes by in reports."""

    name: str
    path: Path
    reading: Reading
    settings: Settings

    def fingerprint(self, status: Status) -> str:
        """Covers all that could change an outcome with this status; limits cannot undo a proof."""
        settings = replace(self.settings, threads=None)
        if status in PROVED:
            settings = replace(settings, time_limit=None, max_iterations=None)
        try:
            with self.path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256")
        except OSError:
            return ""
        digest.update(f"({_spelled(self.reading)}, {_spelled(settings)})".encode())
        # The prefix keeps a spreadsheet from taking the digits for a number.
        return f"sha256:{digest.hexdigest()[:24]}"

    def lost(self, message: str, status: Status = Status.ERROR) -> Row:
        """The row of a job that gave no answer of its own."""
        return Row(file=self.name, status=status, message=message)


def _spelled(options: object) -> str:
    """As ``repr``, without the later options that have their defaults, so that old files resume."""
    if not is_dataclass(options):
        return repr(options)
    given = (
        f"{field.name}={_spelled(value)}"
        for field in fields(options)
        if (value := getattr(options, field.name)) != field.default or field.name in _FIRST_OPTIONS
    )
    return f"{type(options).__name__}({', '.join(given)})"
