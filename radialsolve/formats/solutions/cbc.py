"""The solution layout of CBC and CLP: a status line, any rows, and then the columns.

Each line is ``number name value dual``, after ``**`` if the value breaks its limits.
"""

from __future__ import annotations

import re

import numpy as np

from radialsolve.formats.solutions.foreign import objective_of_rounded, row_values, stated_solution
from radialsolve.formats.solutions.named import column_table, numbered, point_by_name
from radialsolve.formats.solutions.records import StoredSolution
from radialsolve.formats.source import Source
from radialsolve.formats.tokens import Lines, Tokens
from radialsolve.model.problem import Problem
from radialsolve.model.status import Status

# A word processor makes a dash of the hyphen.
OPENING = re.compile(rb"[a-z][^\n]*\s(?:-|\xe2\x80[\x93\x94])\s+objective\s+value\s", re.IGNORECASE)
_DIGITS = 8
_STATUSES = {
    b"optimal": Status.OPTIMAL,
    b"infeasible": Status.INFEASIBLE,
    b"integer": Status.INFEASIBLE,  # "Integer infeasible"
    b"unbounded": Status.UNBOUNDED,
}


def read_cbc(source: Source, problem: Problem) -> StoredSolution:
    """A variable that is left out is 0. Duals are there after ``printingOptions all``."""
    tokens = Tokens.split(source)
    lines, status = tokens.lines[1:], _STATUSES.get(tokens.word(0).lower())
    objective = float(tokens.numbers(tokens.lines.count[:1] - 1)[0])
    marked = tokens.find(lines.first, {b"**": 0}) == 0
    cause = "expected a number, a name, a value and a dual, as CBC writes them"
    tokens.refuse(lines.first, lines.count - marked != 4, cause)
    numbers = tokens.indices(lines.first + marked, "number")
    named = Lines(lines.first + marked + 1, lines.count - marked - 1)
    split = _rows_listed(tokens, named, np.flatnonzero(np.diff(numbers) <= 0).tolist(), problem)
    rows, y = named[:split], None
    x = point_by_name(tokens, named[split:], problem, lists_all=False)
    # After branching, the duals are those of the last node, and prove nothing.
    if split and problem.integer is None:
        y = row_values(tokens, rows, tokens.numbers(rows.first + 2), problem)
    stated = objective_of_rounded(source, problem, objective, x, _DIGITS)
    return stated_solution(source, problem, status, stated, x, y)


def _rows_listed(tokens: Tokens, named: Lines, restarts: list[int], problem: Problem) -> int:
    """The numbers begin again at the columns. Where zeros are left out, only names may tell."""
    if restarts:
        return restarts[0] + 1
    is_row = tokens.find(named.first, numbered(problem.row_names or ())) >= 0
    is_row &= tokens.find(named.first, column_table(problem)) < 0
    return int(np.flatnonzero(is_row).max(initial=-1)) + 1
