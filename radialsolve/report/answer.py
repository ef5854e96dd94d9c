"""The variables and rows of an answer: as tables for a terminal, as CSV, and ready for JSON."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import click
import numpy as np

from radialsolve.arrays import Floats, Ints
from radialsolve.model.result import Result
from radialsolve.report.cells import csv_line
from radialsolve.report.columns import aligned
from radialsolve.report.text import UNKNOWN, printable

_MOST_LINES = 40  # of each table on a terminal
_CSV_HEADINGS = ("kind", "name", "value", "lower", "upper", "reduced_cost", "slack", "shadow_price")
# A spreadsheet would turn these into another text: 007 into 7, 1e5 into 100000, 3-4 into a date.
_NUMBER_LIKE = re.compile(r"(?![1-9]\d{0,10}$|0$)[.(]?\d[\d.,:/%eE+\-) ]*$")


def answer_tables(result: Result) -> str:
    """Both tables. A long one is cut, and then begins with the lines that say the most."""
    problem, x, activity = result.problem, result.x, result.activities
    if problem is None or x is None or activity is None:
        return "There is no feasible point to show."
    prices, own = result.shadow_prices, len(x) - problem.auxiliary
    variables = _table(
        ("Variable", "Value", "Lower", "Upper", "Reduced cost"),
        problem.column_name,
        x[:own],
        (x, problem.lower, problem.upper, result.reduced_costs),
    )
    if not len(activity):
        return variables
    rows = _table(
        ("Row", "Activity", "Lower", "Upper", "Slack", "Shadow price"),
        problem.row_name,
        activity if prices is None else prices,
        (activity, problem.row_lower, problem.row_upper, result.slacks, prices),
    )
    return f"{variables}\n\n{rows}"


def answer_csv(result: Result) -> str:
    """One table with every digit. A row's value is its activity; an absent limit is blank."""
    lines: list[Sequence[object]] = [_CSV_HEADINGS]
    for name, *numbers in result.variable_lines():
        lines.append(("variable", _as_text(name), *map(_finite, numbers), None, None))
    for name, *numbers in result.row_lines():
        cells = list(map(_finite, numbers))
        lines.append(("row", _as_text(name), *cells[:3], None, *cells[3:]))
    return "".join(map(csv_line, lines))


def answer_fields(result: Result) -> dict[str, Any]:
    """Both tables in full, as lists of objects."""
    tables: dict[str, Iterable[Any]] = {
        "variables": result.variable_lines(),
        "rows": result.row_lines(),
    }
    return {
        key: [dict(zip(line._fields, map(_finite, line), strict=True)) for line in lines]
        for key, lines in tables.items()
    }


def _shown(values: Floats) -> Ints:
    """All the lines in order; or of a long table, the nonzeros first and the largest of those."""
    if len(values) <= _MOST_LINES:
        return np.arange(len(values))
    return np.argsort(-np.abs(values), kind="stable")[:_MOST_LINES]


def _table(
    headings: Sequence[str],
    name_of: Callable[[int], str],
    ranked_by: Floats,
    columns: Sequence[Floats | None],
) -> str:
    shown = _shown(ranked_by).tolist()
    cells = [
        (
            printable(name_of(k)),
            *(UNKNOWN if each is None else _number(each[k]) for each in columns),
        )
        for k in shown
    ]
    heading, *lines = aligned([headings, *cells], numeric=range(1, len(headings)))
    if left := len(ranked_by) - len(shown):
        lines.append(f"... and {left:,} more; --solution FILE.csv writes them all")
    return "\n".join([click.style(heading, bold=True), *lines])


def _number(value: float) -> str:
    return f"{value + 0.0:.7g}" if math.isfinite(value) else ""


def _finite(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _as_text(name: str) -> str:
    return f"'{name}" if _NUMBER_LIKE.match(name) else printable(name)
