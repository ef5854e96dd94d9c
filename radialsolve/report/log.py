"""The convergence log. Its columns are a stored format: add to them, and never change them."""

import json
from pathlib import Path

from radialsolve.model.result import Progress, Result
from radialsolve.report.cells import csv_line
from radialsolve.report.files import Journal

LOG_SUFFIXES = (".csv", ".jsonl")
_COLUMNS = (
    "iteration",
    "round",
    "seconds",
    "objective",
    "bound",
    "gap",
    "lambda_min",
    "method",
    "phase",
)


class Log(Journal):
    """A row for each report of progress, as CSV or as JSON lines."""

    def __init__(self, path: Path) -> None:
        self._is_csv = path.suffix.lower() == ".csv"
        super().__init__(path, csv_line(_COLUMNS) if self._is_csv else "")

    def add(self, progress: Progress) -> None:
        """Write one row."""
        row = {column: getattr(progress, column) for column in _COLUMNS}
        self.append(csv_line(row.values()) if self._is_csv else json.dumps(row) + "\n")


def final_progress(result: Result) -> Progress:
    """The last row of a run, which agrees with its result."""
    return Progress(
        iteration=result.iterations,
        round=result.rounds,
        seconds=result.solve_seconds or 0.0,
        objective=result.objective,
        bound=result.bound,
        gap=result.gap,
        lambda_min=None,
        method=result.method or "",
        phase="final",
    )
