"""Expected results: an ``expected.csv``, or the results file of an earlier run."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from radialsolve.batch.table import Table, read_table
from radialsolve.errors import InputError
from radialsolve.model.status import Status
from radialsolve.report.cells import unguarded

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+(e[+-]?\d+)?", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_NO_VALUE = {"", "-", "na", "n/a", "nan", "null", "none"}


@dataclass(frozen=True)
class Expectation:
    """``bound`` and ``sense`` come from an earlier run, whose objective is off by its own gap."""

    status: Status
    objective: float | None = None
    bound: float | None = None
    sense: str = ""


def read_expected(path: Path) -> dict[str, Expectation]:
    """What is expected of each file, by its name with forward slashes."""
    table = read_table(path)
    for heading in ("file", "status", "objective"):
        if (count := table.headings.count(heading)) != 1:
            raise InputError(f"{path}: it needs one column named {heading}, and has {count}")
    expected: dict[str, Expectation] = {}
    for line, cells in table.records:
        cells = [cell.strip() for cell in cells]
        if [cell.lower() for cell in cells] == table.headings:
            continue  # tables that were joined end to end
        if cells[0].startswith("#") and not any(cells[1:]):
            continue
        try:
            name, expectation = _entry(table, cells)
            if expected.setdefault(name, expectation) != expectation:
                raise InputError(f"{name} is listed twice, with different results")
        except InputError as error:
            raise InputError(f"{path}:{line}: {error}") from None
    if not expected:
        raise InputError(f"{path}: it lists no files")
    return expected


def _entry(table: Table, cells: list[str]) -> tuple[str, Expectation]:
    if any(cells[len(table.headings) :]):
        raise InputError(
            f"{len(cells)} cells under {len(table.headings)} headings; "
            f"quote any cell that holds {table.delimiter!r}"
        )
    record = dict.fromkeys(table.headings, "") | dict(zip(table.headings, cells, strict=False))
    name = unguarded(record["file"]).replace("\\", "/").removeprefix("./")
    if not name:
        raise InputError("the file name is empty")
    status, objective = _status(record["status"]), _number(record["objective"])
    if "format_version" not in record:
        return name, Expectation(status, objective)
    bound = _number(record.get("bound", ""))
    return name, Expectation(status, objective, bound, record.get("sense", ""))


def _status(cell: str) -> Status:
    try:
        return Status(re.sub(r"[\s-]+", "_", cell.lower()))
    except ValueError:
        raise InputError(f"the status {cell!r} is not one of {', '.join(Status)}") from None


def _number(cell: str) -> float | None:
    if cell.lower() in _NO_VALUE:
        return None
    text = cell.replace("\N{MINUS SIGN}", "-")
    if _DECIMAL_COMMA.fullmatch(text) and not _MAYBE_THOUSANDS.fullmatch(text):
        text = text.replace(",", ".")
    if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        raise InputError(f"cannot read the number {cell!r}; write it like -1234.5, or leave it out")
    return float(text)
