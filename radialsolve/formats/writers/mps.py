"""Free MPS, with QUADOBJ for the objective and QCMATRIX for quadratic rows and cones."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Context, Decimal

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats
from radialsolve.formats.draft import Products
from radialsolve.formats.mps.limits import LONG_RANGE
from radialsolve.formats.writers.curved_rows import with_curved_rows
from radialsolve.formats.writers.reshape import two_sided, with_rows_halved
from radialsolve.formats.writers.spelling import (
    Words,
    lines,
    printable,
    spelt,
    unused,
    with_legal_names,
    words,
)
from radialsolve.formats.writers.target import Target
from radialsolve.model.coerce import INFINITE_FROM
from radialsolve.model.problem import Problem

_ENTRY = "    {:8}  {:8}  {}"
# HiGHS takes these for headers or markers, and a * for a comment, even in an indented line.
_RESERVED = {"NAME", "OBJSENSE", "QSECTION", "QCMATRIX", "CSECTION", "'MARKER'"}
_NO_LIMIT = -1e30  # makes a G row free; a further N row would be dropped


def mps_text(problem: Problem, target: Target) -> str:
    """The whole file."""
    target.require_room(problem)
    problem = with_legal_names(problem, target, _legal)
    with np.errstate(invalid="ignore"):
        span = problem.row_upper - problem.row_lower
    no_range = two_sided(problem) & ((span < 0) | (span >= INFINITE_FROM))
    target.warn(no_range.sum(), "has no range for the limits of {} row(s), which become two each")
    return "".join(_sections(*with_curved_rows(with_rows_halved(problem, no_range), target)))


def _legal(name: str) -> str:
    word = printable(name)
    return f"_{word}" if word.startswith("*") or word.upper() in _RESERVED else word


def _sections(problem: Problem, curved: dict[int, Products]) -> Iterator[str]:
    columns, rows = words(problem.column_names), words(problem.row_names)
    # A set that is named like a row or a column would be taken for it.
    taken = {*columns, *rows}
    objective, rhs, ranges, bounds = (unused(name, taken) for name in ("obj", "RHS", "RNG", "BND"))
    types, sides, spans = _row_limits(problem.row_lower, problem.row_upper)
    ranged, given = two_sided(problem), sides != 0

    yield f"NAME {' '.join(map(printable, problem.name.split())) or 'problem'} FREE\n"
    yield "OBJSENSE\n    MAX\n" * problem.maximize
    yield f"ROWS\n N  {objective}\n" + lines(" {}  {}", types, rows)
    yield "COLUMNS\n" + _columns(problem, columns, words([objective, *rows]))
    yield "RHS\n"
    if problem.offset:
        yield lines(_ENTRY, words([rhs]), words([objective]), np.array([-problem.offset]))
    yield lines(_ENTRY, np.full(given.sum(), rhs), rows[given], sides[given])
    if ranged.any():
        yield "RANGES\n" + lines(_ENTRY, np.full(ranged.sum(), ranges), rows[ranged], spans)
    if entries := _bounds(problem, columns, bounds):
        yield "BOUNDS\n" + entries
    if problem.Q is not None:
        Q = sp.triu(problem.Q, format="coo")
        yield "QUADOBJ\n" + lines(_ENTRY, columns[Q.row], columns[Q.col], Q.data)
    for row, terms in curved.items():
        off = terms.i != terms.j  # these are listed on both sides of the diagonal
        i, j = np.r_[terms.i, terms.j[off]], np.r_[terms.j, terms.i[off]]
        values = np.r_[terms.values / (1 + off), terms.values[off] / 2]
        yield f"QCMATRIX {rows[row]}\n" + lines(_ENTRY, columns[i], columns[j], values)
    yield "ENDATA\n"


def _row_limits(lower: Floats, upper: Floats) -> tuple[Words, Floats, Words]:
    """Each row's type and right-hand side, and the range of each that has two limits.

    A range starts at the limit nearer to 0, so that its rounding is lost in the other one's.
    """
    from_upper = np.abs(upper) < np.abs(lower)
    types = np.where(lower == upper, "E", np.where(from_upper, "L", "G"))
    sides = np.maximum(np.where(from_upper, upper, lower), _NO_LIMIT)
    ranged = np.isfinite(lower) & np.isfinite(upper) & (lower != upper)
    low, high = lower[ranged], upper[ranged]
    spans, span = spelt(high - low), high - low
    for k in np.flatnonzero(np.where(from_upper[ranged], high - span != low, low + span != high)):
        exact = Context(LONG_RANGE).subtract(Decimal(high[k]), Decimal(low[k]))
        spans[k] = f"{exact:.{LONG_RANGE - 1}e}"
    return types, sides, spans


def _columns(problem: Problem, columns: Words, rows: Words) -> str:
    """``rows`` begins with the objective, where a column without entries gets a 0."""
    A = problem.A.tocoo()
    costed = np.flatnonzero((problem.c != 0) | (np.bincount(A.col, minlength=len(columns)) == 0))
    j, i = np.r_[costed, A.col], np.r_[np.zeros_like(costed), A.row + 1]
    order = np.argsort(j, kind="stable")
    j, i, values = j[order], i[order], np.r_[problem.c[costed], A.data][order]
    switches = np.zeros(0, dtype=np.int64)
    if problem.integer is not None:
        switches = np.flatnonzero(np.diff(problem.integer[j], prepend=False, append=False))
    runs = [
        lines(_ENTRY, columns[j[run]], rows[i[run]], values[run])
        for run in np.split(np.arange(len(j)), switches)
    ]
    markers = "    MARKER    'MARKER'  'INTEND'\n", "    MARKER    'MARKER'  'INTORG'\n"
    return runs[0] + "".join(markers[k % 2] + run for k, run in enumerate(runs[1:], 1))


def _bounds(problem: Problem, columns: Words, name: str) -> str:
    """Whatever readers disagree on is spelt out: an integer's upper bound, and a 0 above UP."""
    lower, upper = problem.lower, problem.upper
    fixed, free = lower == upper, np.isinf(lower) & np.isinf(upper)
    integer = False if problem.integer is None else problem.integer
    kinds = {
        "FX": (fixed, lower),
        "FR": (free, None),
        "MI": (np.isinf(lower) & ~free, None),
        "LO": (np.isfinite(lower) & ~fixed & ((lower != 0) | (upper < 0)), lower),
        "UP": (np.isfinite(upper) & ~fixed, upper),
        "PL": (np.isinf(upper) & ~free & integer, None),
    }
    table = np.full((len(columns), len(kinds)), "", dtype=object)
    for k, (kind, (which, values)) in enumerate(kinds.items()):
        rest = "" if values is None else "  " + spelt(values[which])
        table[which, k] = f" {kind} {name:8}  " + columns[which] + rest + "\n"
    return "".join(table.ravel())
