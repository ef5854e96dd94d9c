"""The results file: a CSV table that serves to resume a batch, or as a later one's expectations."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from radialsolve.batch.job import Row
from radialsolve.batch.table import read_table
from radialsolve.batch.verdict import Verdict
from radialsolve.errors import InputError
from radialsolve.model.status import Status
from radialsolve.report.cells import csv_line, unguarded
from radialsolve.report.text import printable

FORMAT_VERSION = 1
# Later columns follow the first ones, which keep their places for scripts that count cells.
_LATER = ("rigorous",)
_FIRST = tuple(field.name for field in fields(Row) if field.name not in _LATER)
_HEADINGS = (*_FIRST, "verdict", "detail", "format_version", *_LATER)
_TRUTHS = {"true": True, "false": False}
_PARSERS: dict[object, Callable[[str], object]] = {
    str: unguarded,
    int: int,
    Status: Status,
    float | None: float,
    bool | None: lambda cell: _TRUTHS.get(cell.lower()),
}


def results_text(verdicts: Iterable[Verdict]) -> str:
    """A whole file."""
    return csv_line(_HEADINGS) + "".join(map(results_line, verdicts))


def results_line(verdict: Verdict) -> str:
    """One line of it."""
    cells = asdict(verdict.row) | {"verdict": verdict.word, "detail": verdict.detail}
    cells["format_version"] = FORMAT_VERSION
    return csv_line(_cell(cells[heading]) for heading in _HEADINGS)


def read_results(path: Path) -> list[Verdict]:
    """The complete rows. Columns are found by name, so files of other versions open too."""
    table = read_table(path)
    if "format_version" not in table.headings:
        raise InputError(f"{path}: it is not a results file, so there is nothing to resume")
    verdicts = []
    for line, cells in table.records:
        record = dict(zip(table.headings, cells, strict=False))
        # The version follows all that a row needs, so a line cut short by a crash lacks it.
        if record.get("format_version"):
            try:
                verdicts.append(_verdict(record))
            except (ValueError, TypeError) as error:
                raise InputError(f"{path}:{line}: the row is damaged: {error}") from None
    return verdicts


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    return printable(value) if isinstance(value, str) else value


def _verdict(record: dict[str, str]) -> Verdict:
    values: dict[str, Any] = {
        field.name: _PARSERS[field.type](record[field.name])
        for field in fields(Row)
        if record.get(field.name)
    }
    return Verdict(Row(**values), record.get("verdict", ""), unguarded(record.get("detail", "")))
