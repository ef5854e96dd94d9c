"""HiGHS's raw solution layout, full or sparse, with its duals."""

from __future__ import annotations

import re

import numpy as np

from radialsolve.arrays import Ints
from radialsolve.formats.solutions.foreign import dual_point, row_values
from radialsolve.formats.solutions.named import column_words, numbered, values_by_name
from radialsolve.formats.solutions.records import StoredSolution
from radialsolve.formats.source import Source
from radialsolve.formats.tokens import Lines, Tokens
from radialsolve.model.problem import Problem
from radialsolve.model.status import Status

OPENING = re.compile(rb"Model\s+status", re.IGNORECASE)
_STATUSES = {
    b"optimal": Status.OPTIMAL,
    b"infeasible": Status.INFEASIBLE,
    b"unbounded": Status.UNBOUNDED,
}


class _Parts:
    """Takes the file's lines from the top."""

    def __init__(self, tokens: Tokens) -> None:
        self._tokens, self._rest = tokens, tokens.lines

    def line(self) -> bytes:
        return b" ".join(self._tokens.line_words(self._take(1), 0)).lower()

    def at(self, heading: bytes) -> bool:
        words = self._tokens.line_words(self._rest, 0) if len(self._rest) else []
        return b" ".join(words).lower().startswith(heading.lower())

    def heading(self, heading: bytes) -> Lines:
        """The next line, which must begin like this."""
        found, line = self.at(heading), self._take(1)
        if not found:
            raise self._tokens.error(line.first[0], f"HiGHS's layout has {heading.decode()!r} here")
        return line

    def number(self, heading: bytes) -> float:
        return float(self._tokens.numbers(self._value_after(heading))[0])

    def listing(self, heading: bytes, size: int | None = None) -> Lines:
        """A negative count marks the sparse layout, whose lines end in an index."""
        token = self._value_after(heading)
        count = int(self._tokens.indices(token, "count", -(2**53))[0])
        if count > 0 and size not in (None, count):
            raise self._tokens.error(token[0], f"the problem has {size:,} of these, not {{}}")
        lines = self._take(abs(count))
        self._tokens.refuse(
            lines.first, lines.count != 2 + (count < 0), "expected a name and a value"
        )
        return lines

    def _value_after(self, heading: bytes) -> Ints:
        line = self.heading(heading)
        return line.first + np.minimum(len(heading.split()), line.count - 1)

    def _take(self, count: int) -> Lines:
        if count > len(self._rest):
            raise self._tokens.source.error_at_end("the file is cut short")
        taken, self._rest = self._rest[:count], self._rest[count:]
        return taken


def read_highs(source: Source, problem: Problem) -> StoredSolution:
    """The point and the row duals. Row activities and reduced costs follow from those."""
    tokens = Tokens.split(source)
    parts, n = _Parts(tokens), len(problem.c)
    parts.heading(b"Model status")
    status = _STATUSES.get(parts.line())
    parts.heading(b"# Primal solution values")
    if parts.line() == b"none":
        return StoredSolution(status=status)
    objective, columns = parts.number(b"Objective"), parts.listing(b"# Columns", n)
    x, dual = values_by_name(tokens, columns, numbered(column_words(problem)), "variable"), None
    if parts.at(b"# Rows"):
        parts.listing(b"# Rows")
    if parts.at(b"# Dual solution values"):
        parts.line()
        if parts.line() == b"feasible":
            parts.listing(b"# Columns", n)
            rows, m = parts.listing(b"# Rows"), len(problem.row_lower)
            y = row_values(tokens, rows, tokens.numbers(rows.first + 1), problem)
            if len(y) != m:
                count = rows.first[0] - 1 if len(rows) else len(tokens)
                raise tokens.error(count, f"the problem has {m:,} rows, not {len(y):,}")
            dual = dual_point(problem, y, x)
    return StoredSolution(status=status, objective=objective, x=x, dual=dual)
