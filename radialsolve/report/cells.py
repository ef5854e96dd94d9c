"""CSV lines whose text stays text in a spreadsheet, and can be read back unchanged."""

import csv
import io
import re
from collections.abc import Iterable

# Text that already looks guarded is guarded again, which makes the guard reversible.
_FORMULA = re.compile(r"'*\s*[=+\-@]")


def csv_line(values: Iterable[object]) -> str:
    """One line. None is empty, numbers keep every digit, and formulas get an apostrophe."""
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(
        f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
        for value in values
    )
    return line.getvalue()


def unguarded(cell: str) -> str:
    """The text that ``csv_line`` was given."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
