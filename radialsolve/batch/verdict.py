"""Does an outcome agree with what was expected?"""

import math
from dataclasses import dataclass

from radialsolve.batch.expected import Expectation
from radialsolve.batch.job import PROVED, Row
from radialsolve.model.status import Status
from radialsolve.report.text import value_text


@dataclass(frozen=True)
class Verdict:
    """A row, and a word for it: matched, improved, solved, mismatch, failed or missing."""

    row: Row
    word: str
    detail: str = ""

    @property
    def passed(self) -> bool:
        """Whether the batch may still succeed."""
        return self.word in ("matched", "improved", "solved")


def judge(row: Row, expected: Expectation | None, tolerance: float) -> Verdict:
    """With nothing expected, any proved status passes."""
    if expected is None or not (row.fingerprint or row.status in PROVED):
        if row.status in PROVED:
            return Verdict(row, "solved")
        return Verdict(row, "failed", row.message or f"it ended with {row.status}")
    unfinished_before = expected.status not in (*PROVED, Status.ERROR)
    improved = unfinished_before and row.status in PROVED
    if row.status is not expected.status and not improved:
        cause = f": {row.message}" if row.message else ""
        return Verdict(row, "mismatch", f"expected {expected.status}, got {row.status}{cause}")
    if conflict := _conflict(row, expected, tolerance):
        return Verdict(row, "mismatch", conflict)
    return (
        Verdict(row, "improved", f"was {expected.status}") if improved else Verdict(row, "matched")
    )


def missing(name: str) -> Verdict:
    """The verdict on a file that is expected and is not there."""
    return Verdict(Row(file=name, status=Status.ERROR), "missing", "the file was not found")


def _conflict(row: Row, expected: Expectation, tolerance: float) -> str | None:
    """Each side confines the optimum to an interval, whatever its eps. The two must meet."""
    if row.status is Status.INFEASIBLE and expected.status is not Status.INFEASIBLE:
        return None if expected.objective is None else "a feasible point was known"
    if row.status is Status.UNBOUNDED and expected.bound is not None:
        return "a bound was known"
    if row.status in (Status.INFEASIBLE, Status.UNBOUNDED, Status.ERROR):
        return None
    if expected.objective is None:
        return None
    if row.objective is None:
        return "expected a feasible point, got none"
    low, high = _interval(row.objective, row.bound, row.sense)
    if expected.status is Status.OPTIMAL and expected.bound is None:
        least = most = expected.objective
    else:
        least, most = _interval(expected.objective, expected.bound, expected.sense or row.sense)
    apart = max(least - high, low - most) / max(1.0, abs(expected.objective))
    if apart <= tolerance:
        return None
    return f"expected {_span(least, most)}, proved {_span(low, high)} ({apart:.1e} apart)"


def _interval(objective: float, bound: float | None, sense: str) -> tuple[float, float]:
    if bound is None:
        bound = math.inf if sense == "max" else -math.inf
    return min(objective, bound), max(objective, bound)


def _span(low: float, high: float) -> str:
    return value_text(low) if low == high else f"[{value_text(low)}, {value_text(high)}]"
