"""A batch for people: a line as each problem ends, and a table when all have."""

from collections import Counter
from collections.abc import Sequence

import click

from radialsolve.batch.verdict import Verdict
from radialsolve.report.columns import aligned
from radialsolve.report.text import counted, error_text, printable, seconds_text, value_text

_HEADINGS = ("file", "status", "objective", "gap", "seconds", "verdict")
_NUMERIC = (2, 3, 4)


def progress_line(verdict: Verdict, done: int, total: int) -> str:
    """One finished problem."""
    row, count = verdict.row, f"[{done:>{len(str(total))}}/{total}]"
    outcome = f"{row.status} in {seconds_text(row.seconds)}"
    return f"{count} {printable(row.file)}: {outcome}, {_styled(verdict)}"


def overview(verdicts: Sequence[Verdict]) -> str:
    """The table, then what failed and why, then the totals. Nothing is cut to fit a width."""
    lines = aligned([_HEADINGS, *map(_cells, verdicts)], _NUMERIC)
    lines[0] = click.style(lines[0], bold=True)
    if failures := [verdict for verdict in verdicts if not verdict.passed]:
        lines += ["", *map(_explanation, failures)]
    words = Counter(verdict.word for verdict in verdicts).most_common()
    totals = ", ".join(f"{count:,} {word}" for word, count in words)
    return "\n".join([*lines, "", f"{counted(len(verdicts), 'problem')}: {totals}"])


def _cells(verdict: Verdict) -> tuple[str, ...]:
    row = verdict.row
    numbers = value_text(row.objective), error_text(row.gap), f"{row.seconds:.2f}"
    return printable(row.file), row.status, *numbers, _styled(verdict)


def _explanation(verdict: Verdict) -> str:
    name, detail = verdict.row.file, verdict.detail
    return printable(detail if detail.startswith(f"{name}:") else f"{name}: {detail}")


def _styled(verdict: Verdict) -> str:
    return click.style(verdict.word, fg="green" if verdict.passed else "red")
