"""The rows, the columns and the sense of an MPS file, and the order in which all is read."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats, Ints, Mask, sparse_from, sum_by
from radialsolve.formats.draft import RELAXED, integer_mask
from radialsolve.formats.mps.layout import (
    SENSES,
    Outline,
    columns_of,
    pairs_of,
    without_remarks,
)
from radialsolve.formats.mps.limits import BoundsSection, row_limits
from radialsolve.formats.mps.nonlinear import read_nonlinear
from radialsolve.formats.mps.rows import Rows, read_rows
from radialsolve.formats.tokens import Lines, Names, Tokens, repeats
from radialsolve.model.problem import Problem

_SENSE_COMMENT = re.compile(rb"^[ \t]*\*\s?SENSE:\s*Max", re.IGNORECASE | re.MULTILINE)
_SECOND_NAME_FIELD = 14


@dataclass(frozen=True)
class _Entries:
    """The COLUMNS section. ``marked`` are the tokens that open the columns between markers."""

    rows: Ints
    columns: Ints
    values: Floats
    marked: Ints


def read_model(tokens: Tokens) -> Problem:
    """The problem that these fields spell."""
    layout, columns = Outline(tokens), Names()
    maximize = _maximizes(layout)
    rows = read_rows(layout)
    entries = _read_columns(tokens, layout.lines_of(b"COLUMNS"), rows, columns)
    row_lower, row_upper, offset = row_limits(layout, rows)
    bounds = BoundsSection(tokens, layout.lines_of(b"BOUNDS"), columns)
    draft = read_nonlinear(layout, rows, columns)

    n, marked = len(columns), tokens.find(entries.marked, columns)
    lower, upper = bounds.limits(n, marked)
    integer = np.r_[entries.marked, bounds.integer_tokens]
    whole, first = np.unique(tokens.find(integer, columns), return_index=True)
    tokens.warn(integer[first], RELAXED)
    is_cost, place = entries.rows == rows.objective, rows.place[entries.rows]
    kept = place >= 0
    linear = Problem(
        c=sum_by(entries.columns[is_cost], entries.values[is_cost], n),
        A=sparse_from(
            entries.values[kept], place[kept], entries.columns[kept], (len(row_lower), n)
        ),
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=upper,
        offset=offset,
        maximize=maximize,
        integer=integer_mask(whole, n),
        name=layout.title(),
        column_names=columns.decoded(),
        row_names=rows.constraint_names(),
    )
    return draft.finish(linear, tokens.source)


def _maximizes(layout: Outline) -> bool:
    tokens = layout.tokens
    if (sense := layout.value_of(b"OBJSENSE")) is not None:
        if (word := tokens.word(sense).upper()) not in SENSES:
            raise tokens.error(sense, "OBJSENSE must be MAX or MIN, not {}")
        return SENSES[word]
    preamble = int(tokens.start[layout.named(b"ROWS")[0].header])
    if comment := _SENSE_COMMENT.search(tokens.source.data, 0, preamble):
        cause = "only a comment says to maximise; it counts here, though most solvers ignore it"
        tokens.source.warn(comment.start(), cause)
    return comment is not None


def _read_columns(tokens: Tokens, lines: Lines, rows: Rows, columns: Names) -> _Entries:
    lines, between_markers = _without_markers(tokens, lines)
    lines = without_remarks(tokens, lines, 1, rows.names)
    # In the fixed format, a blank name continues the column above.
    named, even = np.ones(len(lines), dtype=bool), np.flatnonzero(lines.count[1:] % 2 == 0) + 1
    named[even] = columns_of(tokens, tokens.start[lines.first[even]]) != _SECOND_NAME_FIELD
    line, names = pairs_of(tokens, lines, named, "a column and one or two (row, value) pairs")
    owners = lines.first[named]
    column = tokens.number_names(owners, columns)
    opens = np.diff(column, prepend=-1) != 0
    resumed = opens & (np.diff(np.maximum.accumulate(column), prepend=-1) == 0)
    tokens.warn(owners[resumed], "a column is written in separate runs, which are merged")

    entry_rows, entry_columns = rows.find(names), column[np.cumsum(named) - 1][line]
    again, _ = repeats(entry_columns * len(rows.names) + entry_rows)
    tokens.warn(names[again], "a column has several entries in one row, which are summed")
    marked = owners[opens & between_markers[named]]
    return _Entries(entry_rows, entry_columns, tokens.numbers(names + 1), marked)


def _without_markers(tokens: Tokens, lines: Lines) -> tuple[Lines, Mask]:
    """The other lines, and whether each lies between INTORG and INTEND."""
    last = lines.first + lines.count - 1
    maybe = np.flatnonzero((lines.count >= 2) & tokens.begins_with(last, b"'\"Ii"))
    is_marker, switch = np.zeros(len(lines), dtype=bool), np.full(len(lines), -1)
    is_marker[maybe] = tokens.find(last[maybe] - 1, _spellings(b"MARKER"), any_case=True) >= 0
    kinds = tokens.find(last[is_marker], _spellings(b"INTEND", b"INTORG"), any_case=True)
    tokens.refuse(last[is_marker], kinds < 0, "the marker {} is not supported")
    switch[is_marker] = kinds
    latest = np.maximum.accumulate(np.where(is_marker, np.arange(len(lines)), 0))
    return lines[~is_marker], (switch[latest] == 1)[~is_marker]


def _spellings(*words: bytes) -> dict[bytes, int]:
    return {mark + word + mark: k for k, word in enumerate(words) for mark in (b"'", b'"', b"")}
