"""SDPA, sparse or dense: minimise c'x with ``sum(x[i] F_i) - F_0`` positive semidefinite."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from radialsolve.arrays import Floats, Ints, Mask, ranges, sparse_from, starts_of, sum_by
from radialsolve.formats.draft import RELAXED, finished, integer_mask
from radialsolve.formats.source import Source
from radialsolve.formats.tokens import Lines, Tokens, number_or_nan, repeats
from radialsolve.model.constraints import SemidefiniteBlocks
from radialsolve.model.problem import Problem

_PUNCTUATION = b",(){}="
_FIELDS = 5
_SYMMETRY_TOL = 1e-10


@dataclass(frozen=True)
class Entries:
    """Entries of block-diagonal matrices, with ``i <= j``. Blocks and indices count from 0."""

    matrix: Ints
    block: Ints
    i: Ints
    j: Ints
    values: Floats


def block_offsets(sizes: Ints) -> Ints:
    """Where each block begins: a diagonal one among the rows of A, a full one in the matrix."""
    rows, orders = np.maximum(-sizes, 0), np.maximum(sizes, 0)
    return np.where(sizes < 0, starts_of(rows), starts_of(orders))


def read_sdpa(source: Source) -> Problem:
    """Read the sparse layout, unless the data plainly has the dense one."""
    return _read(source, expect_dense=False)


def read_sdpa_dense(source: Source) -> Problem:
    """Read the dense layout, unless the data plainly has the sparse one."""
    return _read(source, expect_dense=True)


def sparse_entries(tokens: Tokens, lines: Lines, sizes: Ints, matrices: range) -> Entries:
    """Read ``matrix block i j value`` lines, each of which may end in a remark."""
    shape = "the line must hold five numbers: matrix, block, row, column and value"
    tokens.refuse(lines.first, lines.count < _FIELDS, shape)
    longer = lines.first[lines.count > _FIELDS] + _FIELDS
    numeric = tokens.begins_with(longer, b"0123456789+-.")
    tokens.refuse(longer, numeric, f"{shape}, with a decimal point and not a comma")
    first = lines.first
    matrix = tokens.indices(first, "matrix number", matrices[0], matrices[-1])
    block = tokens.indices(first + 1, "block number", 1, len(sizes)) - 1
    order = np.abs(sizes)[block]
    row, column = (tokens.indices(first + k, "index", 1, order) - 1 for k in (2, 3))
    values = tokens.numbers(first + 4)
    tokens.refuse(first, (sizes[block] < 0) & (row != column), "a diagonal block has no such entry")

    i, j = np.minimum(row, column), np.maximum(row, column)
    start = starts_of(np.abs(sizes))[block]
    _, position = np.unique((start + i) * np.abs(sizes).sum() + start + j, return_inverse=True)
    later, earlier = repeats(matrix * len(first) + position)
    cause = "this position was given before with another value; give one triangle, once"
    tokens.refuse(first[later], values[later] != values[earlier], cause)
    tokens.warn(first[later] + 4, "a position is given twice with one value, and counts once")
    once = np.ones(len(first), dtype=bool)
    once[later] = False
    return Entries(matrix[once], block[once], i[once], j[once], values[once])


class _Header:
    """Takes lines from the top. Words after the last number that a line must give are a remark."""

    def __init__(self, tokens: Tokens, lines: Lines) -> None:
        self._tokens, self.rest = tokens, lines

    def take(self, count: int, what: str) -> Ints:
        tokens, lines = self._tokens, self.rest[:count]
        used = int(np.searchsorted(np.cumsum(lines.count), count)) + 1
        if used > len(lines):
            raise tokens.source.error_at_end(f"the file ends before {what}")
        found = ranges(lines.first[:used], lines.count[:used])
        if len(found) > count and not np.isnan(number_or_nan(tokens.word(found[count]))):
            cause = f"{{}} is one number too many for {what}; a decimal comma also splits a number"
            raise tokens.error(found[count], cause)
        self.rest = self.rest[used:]
        return found[:count]

    def size(self, what: str) -> int:
        token = self.take(1, f"the {what}")
        size = int(self._tokens.indices(token, what, 1)[0])
        self._tokens.source.require_dimension(self._tokens.start[token[0]], f"the {what}", size)
        return size


def _read(source: Source, expect_dense: bool) -> Problem:
    tokens = Tokens.split(source, _PUNCTUATION)
    is_comment = tokens.begins_with(tokens.lines.first, b'"*#')
    comments = tokens.lines.first[is_comment]
    marks = tokens.find(comments, {b"*INTEGER": 0, b"*RANK1": 1})
    tokens.refuse(
        comments, marks == 1, "rank-one constraints are not supported: they are not convex"
    )
    tokens.warn(comments[marks == 0], RELAXED)

    header = _Header(tokens, tokens.lines[~is_comment])
    m = header.size("number of variables")
    count = header.size("number of blocks")
    size_tokens = header.take(count, f"the {count} block sizes")
    sizes = tokens.indices(size_tokens, "block size", -(2**53))
    tokens.refuse(size_tokens, sizes == 0, "a block cannot have the size 0")
    order = sum(map(abs, sizes.tolist()))
    source.require_dimension(tokens.start[size_tokens[0]], "the sum of the block sizes", order)
    cost_tokens = header.take(m, f"the {m} objective coefficients")
    c, lines = tokens.numbers(cost_tokens), header.rest
    if not len(lines):
        raise source.error_at_end("the file ends before the matrices")

    numbers = (m + 1) * sum(size * size if size > 0 else -size for size in sizes.tolist())
    if int(lines.count.sum()) == numbers and (expect_dense or (lines.count != _FIELDS).all()):
        entries = _dense_entries(tokens, ranges(lines.first, lines.count), sizes)
    elif expect_dense and np.median(lines.count) != _FIELDS:
        cause = f"the dense layout needs {numbers:,} matrix entries, not {lines.count.sum():,}"
        raise source.error_at_end(cause)
    else:
        entries = sparse_entries(tokens, lines, sizes, range(m + 1))
    absent = (np.bincount(entries.matrix, minlength=m + 1)[1:] == 0) & (c != 0)
    tokens.warn(cost_tokens[absent], "a variable has a cost but no matrix; is the file cut short?")
    integer = _integer_marks(tokens, comments[np.cumsum(marks == 0) > 0], m)
    return finished(replace(_problem(c, sizes, entries), integer=integer), source)


def _integer_marks(tokens: Tokens, comments: Ints, m: int) -> Mask | None:
    """After ``*INTEGER``, SCIP-SDP's extension gives a line such as ``*3`` for each variable."""
    numbers = Tokens(tokens.source, tokens.start[comments] + 1, tokens.end[comments])
    listed = np.flatnonzero(numbers.end > numbers.start)
    listed = listed[~np.isnan(numbers.numbers_or_nan(listed))]
    return integer_mask(numbers.indices(listed, "integer variable", 1, m) - 1, m)


def _dense_entries(tokens: Tokens, which: Ints, sizes: Ints) -> Entries:
    counts = np.where(sizes > 0, sizes * sizes, -sizes)
    values = tokens.numbers(which).reshape(-1, counts.sum())
    block = np.repeat(np.arange(len(sizes)), counts)
    start, size = starts_of(counts)[block], sizes[block]
    place = np.arange(len(block)) - start
    i, j = np.where(size > 0, np.divmod(place, size), place)
    mirrored = values[:, start + np.where(size > 0, j * size + i, place)]
    uneven = np.abs(values - mirrored) > _SYMMETRY_TOL * np.abs(values)
    tokens.refuse(which, uneven.ravel(), "the matrix is not symmetric at the entry {}")
    matrix, k = np.nonzero((values != 0) & (i <= j))
    return Entries(matrix, block[k], i[k], j[k], values[matrix, k])


def _problem(c: Floats, sizes: Ints, entries: Entries) -> Problem:
    n, rows, orders = len(c), int(-sizes[sizes < 0].sum()), sizes[sizes > 0]
    offset, full = block_offsets(sizes)[entries.block], sizes[entries.block] > 0
    matrix, i, j, values = entries.matrix, offset + entries.i, offset + entries.j, entries.values
    slope, constant = ~full & (matrix > 0), ~full & (matrix == 0)
    blocks = None
    if len(orders):
        parts = matrix[full], i[full], j[full], values[full]
        blocks = SemidefiniteBlocks.from_entries(orders, n, *parts)
    return Problem(
        c=c,
        A=sparse_from(values[slope], i[slope], matrix[slope] - 1, (rows, n)),
        row_lower=sum_by(i[constant], values[constant], rows),
        row_upper=np.full(rows, np.inf),
        lower=np.full(n, -np.inf),
        upper=np.full(n, np.inf),
        semidefinite=blocks,
        sdpa_blocks=tuple(sizes.tolist()),
    )
