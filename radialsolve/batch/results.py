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
# The version comes last, so that a line cut short by a crash is known by its absence.
_HEADINGS = [*(field.name for field in fields(Row)), "verdict", "detail", "format_version"]
_PARSERS: dict[object, Callable[[str], object]] = {
    str: unguarded,
    int: int,
    Status: Status,
    float | None: float,
}


def results_text(verdicts: Iterable[Verdict]) -> str:
    """A whole file."""
    return csv_line(_HEADINGS) + "".join(map(results_line, verdicts))


def results_line(verdict: Verdict) -> str:
    """One line of it."""
    values = [*asdict(verdict.row).values(), verdict.word, verdict.detail, FORMAT_VERSION]
    return csv_line(printable(value) if isinstance(value, str) else value for value in values)


def read_results(path: Path) -> list[Verdict]:
    """The complete rows. Columns are found by name, so files of other versions open too."""
    table = read_table(path)
    if "format_version" not in table.headings:
        raise InputError(f"{path}: it is not a results file, so there is nothing to resume")
    verdicts = []
    for line, cells in table.records:
        record = dict(zip(table.headings, cells, strict=False))
        if record.get("format_version"):
            try:
                verdicts.append(_verdict(record))
            except (ValueError, TypeError) as error:
                raise InputError(f"{path}:{line}: the row is damaged: {error}") from None
    return verdicts


def _verdict(record: dict[str, str]) -> Verdict:
    values: dict[str, Any] = {
        field.name: _PARSERS[field.type](record[field.name])
        for field in fields(Row)
        if record.get(field.name)
    }
    return Verdict(Row(**values), record.get("verdict", ""), unguarded(record.get("detail", "")))
