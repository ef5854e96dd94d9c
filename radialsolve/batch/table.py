"""Read a CSV table as people and spreadsheets save it."""

import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from radialsolve.errors import InputError
from radialsolve.formats.text import read_text

_DELIMITERS = ",;\t|"
_REQUIRED = {"file", "status"}


@dataclass(frozen=True)
class Table:
    """Headings are trimmed and in lower case. Each record comes with its line number."""

    headings: list[str]
    records: list[tuple[int, list[str]]]
    delimiter: str


def read_table(path: Path) -> Table:
    """The table whose headings include file and status. A title above them is passed over."""
    text = read_text(path)
    for delimiter in _DELIMITERS:
        records = _records(path, text, delimiter)
        for _, cells in records:
            headings = [cell.strip().lower() for cell in cells]
            if _REQUIRED.issubset(headings):
                return Table(headings, list(records), delimiter)
    raise InputError(f"{path}:1: no line has the headings file,status,objective")


def _records(path: Path, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{path}:{reader.line_num}: {error}") from None
