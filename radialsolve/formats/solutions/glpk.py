"""GLPK's two solution layouts: the raw one of ``glpsol -w``, and the report of ``glpsol -o``."""

from __future__ import annotations

import re

import numpy as np

from radialsolve.arrays import Floats, Mask
from radialsolve.formats.solutions.foreign import objective_of_rounded, row_values, stated_solution
from radialsolve.formats.solutions.named import point_by_name
from radialsolve.formats.solutions.records import StoredSolution
from radialsolve.formats.source import Source
from radialsolve.formats.tokens import Lines, Tokens
from radialsolve.model.problem import Problem
from radialsolve.model.status import Status

RAW_OPENING = re.compile(rb"c\s+Problem:|s\s+(?:bas|ipt|mip)\s+\d+\s+\d+\s", re.IGNORECASE)
REPORT_OPENING = re.compile(rb"Problem:\s", re.IGNORECASE)

# For a basic, an interior and an integer solution: the fields of a line, and the value's place.
_FIELDS = {b"bas": (5, 3), b"ipt": (4, 2), b"mip": (3, 2)}
_RAW_STATUSES = {b"ff": Status.OPTIMAL, b"o": Status.OPTIMAL, b"fn": Status.UNBOUNDED}
_REPORT_STATUSES = {
    b"optimal": Status.OPTIMAL,
    b"integer optimal": Status.OPTIMAL,
    b"infeasible (final)": Status.INFEASIBLE,
    b"integer empty": Status.INFEASIBLE,
    b"unbounded": Status.UNBOUNDED,
}
_HEADING = re.compile(
    rb"Rows:\s+(\d+)\s+Columns:\s+(\d+).*\s+Non-zeros:.*\s+Status:(.*)\s+Objective:.*?(\S+)\s+\(M",
    re.IGNORECASE,
)
_MARKS = dict.fromkeys((b"NL", b"NU", b"NF", b"NS"), 0) | {b"B": 1, b"*": 1}
_REPORT_DIGITS = 6


def read_glpk_raw(source: Source, problem: Problem) -> StoredSolution:
    """The layout has no names: GLPK numbers the rows and columns of a file as we do."""
    tokens = Tokens.split(source)
    lines = tokens.lines
    kind = tokens.find(lines.first, {b"C": 0, b"S": 1, b"I": 2, b"J": 3, b"E": 4}, any_case=True)
    tokens.refuse(lines.first, kind < 0, "GLPK begins a line with c, s, i, j or e, not with {}")
    head = lines[kind == 1]
    words = [word.lower() for word in tokens.line_words(head, 0)] if len(head) == 1 else []
    if len(words) < 6 or words[1] not in _FIELDS:
        raise tokens.error(0, "GLPK's layout has one line such as 's bas 3 4 f f 5.7'")
    flags, (width, place), first = b"".join(words[4:-1]), _FIELDS[words[1]], head.first[0]
    if flags.startswith(b"u"):
        return StoredSolution()
    m, n = tokens.indices(first + np.array([2, 3]), "count").tolist()
    if n != len(problem.c):
        raise tokens.error(first + 3, f"the problem has {len(problem.c):,} variables, not {{}}")
    x = _by_number(tokens, lines[kind == 3], n, width, place)
    y = None if words[1] == b"mip" else _by_number(tokens, lines[kind == 2], m, width, place + 1)
    status = Status.INFEASIBLE if flags.startswith(b"n") else _RAW_STATUSES.get(flags)
    objective = float(tokens.numbers(head.first + head.count - 1)[0])
    return stated_solution(source, problem, status, _as_here(source, problem, objective, x), x, y)


def read_glpk_report(source: Source, problem: Problem) -> StoredSolution:
    """The point, and the rows' marginals where the report has them."""
    tokens, heading = Tokens.split(source), _HEADING.search(source.data)
    if heading is None:
        raise tokens.error(0, "GLPK's report goes on with Rows, Columns, Non-zeros and Status")
    state = b" ".join(heading[3].lower().split())
    if state.endswith(b"undefined"):
        return StoredSolution()
    objective = tokens.numbers(np.searchsorted(tokens.start, [heading.start(4)]))
    rules = np.flatnonzero(tokens.find(tokens.lines.first, {b"------": 0}) == 0)
    if len(rules) != 2:
        raise source.error_at_end("GLPK's report has two tables, so this one may be cut short")
    rows, columns = (
        _entries(tokens, tokens.lines[rule + 1 :], int(heading[k]))
        for k, rule in enumerate(rules.tolist(), 1)
    )
    values = tokens.numbers(columns.first + 1 + (tokens.find(columns.first + 1, _MARKS) >= 0))
    x, y = point_by_name(tokens, columns, problem, lists_all=True, values=values), None
    if not state.startswith(b"integer"):
        y, last = np.zeros(len(rows)), rows.first + rows.count - 1
        priced = (tokens.find(rows.first + 1, _MARKS) < 1) & (tokens.find(last, {b"eps": 0}) < 0)
        y[priced] = tokens.numbers(last[priced])
        y = row_values(tokens, rows, y, problem)
    value = _as_here(source, problem, float(objective[0]), x)
    stated = objective_of_rounded(source, problem, value, x, _REPORT_DIGITS)
    return stated_solution(source, problem, _REPORT_STATUSES.get(state), stated, x, y)


def _as_here(source: Source, problem: Problem, objective: float, x: Floats) -> float:
    """Unlike other solvers, GLPK adds the right-hand side of an MPS file's objective row."""
    missing = problem.objective(x) - objective
    if abs(missing - 2 * problem.offset) >= abs(problem.offset) / 100:
        return objective
    source.warn(0, "GLPK gives the constant of an MPS objective the other sign; this is undone")
    return objective + 2 * problem.offset


def _by_number(tokens: Tokens, lines: Lines, size: int, width: int, place: int) -> Floats:
    tokens.refuse(lines.first, lines.count != width, f"the line must hold {width} fields")
    if len(lines) != size:
        raise tokens.source.error_at_end(f"a list has {len(lines):,} of its {size:,} lines")
    numbers = tokens.indices(lines.first + 1, "number", 1, size) - 1
    order = np.argsort(numbers)
    tokens.refuse(lines.first[order] + 1, np.diff(numbers[order], prepend=-1) == 0, "{} repeats")
    return tokens.numbers(lines.first[order] + place)


def _entries(tokens: Tokens, lines: Lines, size: int) -> Lines:
    """A table's entries, each from its name on. A long name has a line to itself."""
    wraps: Mask = lines.count == 2
    begins = np.flatnonzero(~_continues(wraps))[: size + 1]
    if len(begins) <= size:
        raise tokens.source.error_at_end("the report is cut short")
    first = lines.first[begins]
    numbers = tokens.numbers_or_nan(first[:-1])
    wrong = (numbers != np.arange(1, size + 1)) | (np.diff(first) < 3)
    tokens.refuse(first[:-1], wrong, "expected the next entry of GLPK's table, not {}")
    return Lines(first[:-1] + 1, np.diff(first) - 1)


def _continues(short: Mask) -> Mask:
    """Which lines end an entry that the line above began. In a run of short ones, every second."""
    every = np.arange(len(short))
    run = np.maximum.accumulate(np.where(np.r_[False, short[:-1]][: len(short)], 0, every))
    odd: Mask = (every - run) % 2 == 1
    return odd
