"""The Conic Benchmark Format, with linear, quadratic, rotated and semidefinite cones.

The model's variables are the scalar ones, then the lower triangle of each matrix variable, row
by row. Its blocks are the matrix constraints, then the matrix variables.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Sparse, ranges, sparse_from, starts_of, sum_by
from radialsolve.formats.conic import second_order_cones
from radialsolve.formats.draft import RELAXED, finished
from radialsolve.formats.source import Source
from radialsolve.formats.tokens import Lines, Tokens, repeats
from radialsolve.model.constraints import SecondOrderCones, SemidefiniteBlocks
from radialsolve.model.problem import Problem

_NEWEST_VERSION = 4
_CONES = {name: k for k, name in enumerate((b"F", b"L+", b"L-", b"L=", b"Q", b"QR"))}
_LOWER = np.array([-np.inf, 0, -np.inf, 0, -np.inf, -np.inf])
_UPPER = np.array([np.inf, np.inf, 0, 0, np.inf, np.inf])
_SINGLE = (b"VER", b"OBJSENSE", b"OBJBCOORD")
# The fields in each line of a keyword's list.
_WIDTHS = {
    **dict.fromkeys((*_SINGLE, b"PSDVAR", b"PSDCON", b"INT"), 1),
    **dict.fromkeys((b"VAR", b"CON", b"OBJACOORD", b"BCOORD"), 2),
    b"ACOORD": 3,
    **dict.fromkeys((b"OBJFCOORD", b"DCOORD"), 4),
    **dict.fromkeys((b"FCOORD", b"HCOORD"), 5),
}
_NONE = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True)
class _Cones:
    """Consecutive variables or rows, cut into cones."""

    kinds: Ints
    sizes: Ints

    @property
    def each(self) -> Ints:
        return np.repeat(self.kinds, self.sizes)


class _File:
    """The first token of each line under each keyword."""

    def __init__(self, source: Source) -> None:
        self.tokens = tokens = Tokens.split(source)
        self._lists: dict[bytes, Ints] = {}
        self._totals: dict[bytes, int] = {}
        lines = _without_comments(tokens)
        while len(lines):
            keyword = tokens.word(lines.first[0]).upper()
            if keyword == b"CHANGE":
                tokens.warn(lines.first[:1], "only the first problem of the sequence is read")
                break
            lines = self._take(keyword, lines)
        for keyword in (b"VER", b"OBJSENSE"):
            if keyword not in self._lists:
                raise source.error_at_end(f"the keyword {keyword.decode()} is missing")
        tokens.indices(self[b"VER"], "version", 1)
        newer = tokens.numbers(self[b"VER"]) > _NEWEST_VERSION
        tokens.refuse(self[b"VER"], newer, f"version {{}} is newer than {_NEWEST_VERSION}")

    def __getitem__(self, keyword: bytes) -> Ints:
        return self._lists.get(keyword, _NONE)

    def cones(self, keyword: bytes) -> _Cones:
        tokens, first = self.tokens, self[keyword]
        kinds = tokens.find(first, _CONES, any_case=True)
        tokens.refuse(first, kinds < 0, _unknown_cone)
        sizes = tokens.indices(first + 1, "cone size")
        tokens.refuse(first, (kinds == _CONES[b"QR"]) & (sizes == 1), "QR needs two members")
        if keyword in self._totals:
            token, size = self._totals[keyword], sum(sizes.tolist())
            if tokens.indices(np.array([token]), "total")[0] != size:
                raise tokens.error(token, f"the cone sizes add up to {size:,}, not to {{}}")
            tokens.source.require_dimension(tokens.start[token], "the total size", size)
        return _Cones(kinds[sizes > 0], sizes[sizes > 0])

    def orders(self, keyword: bytes) -> Ints:
        orders = self.tokens.indices(self[keyword], "matrix order", 1)
        if len(orders):
            sizes = (k * (k + 1) // 2 if keyword == b"PSDVAR" else k for k in orders.tolist())
            position = self.tokens.start[self[keyword][0]]
            self.tokens.source.require_dimension(position, "the matrices' total size", sum(sizes))
        return orders

    def coordinates(self, keyword: bytes, *counts: int) -> tuple[list[Ints], Floats]:
        """Indices below the given counts, and values."""
        first = self[keyword]
        indices = [self.tokens.indices(first + k, "index", 0, n - 1) for k, n in enumerate(counts)]
        key = indices[0] if len(counts) == 1 else indices[0] * counts[1] + indices[1]
        self.tokens.warn(first[repeats(key)[0]], "a repeated coordinate's values are summed")
        return indices, self.tokens.numbers(first + len(counts))

    def matrix_entries(
        self, keyword: bytes, orders: Ints, block_field: int
    ) -> tuple[Ints, Ints, Ints, Floats]:
        """The block, the row and column in its lower triangle, and the value."""
        tokens, first = self.tokens, self[keyword]
        last = first + _WIDTHS[keyword] - 1
        block = tokens.indices(first + block_field, "matrix number", 0, len(orders) - 1)
        i, j = (tokens.indices(last - k, "index", 0, orders[block] - 1) for k in (2, 1))
        row, column = np.maximum(i, j), np.minimum(i, j)
        owners = [tokens.indices(first + k, "index") for k in range(_WIDTHS[keyword] - 3)]
        keys = np.array([*owners, row, column])
        order = np.lexsort(keys)
        same = (np.diff(keys[:, order]) == 0).all(axis=0)
        later, earlier = order[1:][same], order[:-1][same]
        cause = "this entry's mirror image was given before; give one triangle only"
        tokens.refuse(first[later], i[later] != i[earlier], cause)
        tokens.warn(first[later], "a repeated coordinate's values are summed")
        return block, row, column, tokens.numbers(last)

    def _take(self, keyword: bytes, lines: Lines) -> Lines:
        tokens, title = self.tokens, lines.first[0]
        if keyword in (b"POWCONES", b"POW*CONES"):
            raise tokens.error(title, "power cones are not supported")
        if keyword not in _WIDTHS or lines.count[0] != 1:
            cause = "expected a keyword alone on its line, not {}; is the count above too small?"
            raise tokens.error(title, cause)
        if keyword in self._lists:
            raise tokens.error(title, "the keyword {} comes a second time")
        name, count, lines = keyword.decode(), 1, lines[1:]
        if keyword not in _SINGLE and len(lines):
            fields = 2 if keyword in (b"VAR", b"CON") else 1
            head = lines[:1]
            tokens.refuse(head.first, head.count != fields, f"{name} needs {fields} count(s) here")
            count = int(tokens.indices(head.first + fields - 1, "count")[0])
            self._totals[keyword], lines = int(head.first[0]), lines[1:]
        body, width = lines[:count], _WIDTHS[keyword]
        cause = f"{name} needs {count:,} line(s) of {width} field(s), and this is not one"
        tokens.refuse(body.first, body.count != width, cause)
        if len(body) < count:
            raise tokens.source.error_at_end(f"the file ends inside {name}, so it may be cut short")
        self._lists[keyword] = body.first
        return lines[count:]


def read_cbf(source: Source) -> Problem:
    """The first problem in the file."""
    file = _File(source)
    tokens, variables, rows = file.tokens, file.cones(b"VAR"), file.cones(b"CON")
    sense = tokens.find(file[b"OBJSENSE"], {b"MIN": 0, b"MAX": 1}, any_case=True)
    tokens.refuse(file[b"OBJSENSE"], sense < 0, "OBJSENSE must be MIN or MAX, not {}")
    scalars, m = int(variables.sizes.sum()), int(rows.sizes.sum())
    tokens.indices(file[b"INT"], "variable", 0, scalars - 1)
    tokens.warn(file[b"INT"], RELAXED)
    orders = file.orders(b"PSDVAR")
    triangles = orders * (orders + 1) // 2
    n = scalars + int(triangles.sum())

    def inner_products(keyword: bytes, block_field: int) -> tuple[Ints, Floats]:
        block, i, j, values = file.matrix_entries(keyword, orders, block_field)
        columns = scalars + starts_of(triangles)[block] + i * (i + 1) // 2 + j
        return columns, np.where(i == j, values, 2 * values)

    (costed,), costs = file.coordinates(b"OBJACOORD", scalars)
    c = sum_by(costed, costs, n) + sum_by(*inner_products(b"OBJFCOORD", 0), n)
    (i, j), values = file.coordinates(b"ACOORD", m, scalars)
    columns, weights = inner_products(b"FCOORD", 1)
    i = np.r_[i, tokens.indices(file[b"FCOORD"], "index", 0, m - 1)]
    A = sparse_from(np.r_[values, weights], i, np.r_[j, columns], (m, n))
    (shifted,), constants = file.coordinates(b"BCOORD", m)
    b = sum_by(shifted, constants, m)

    linear = np.flatnonzero(rows.each < _CONES[b"Q"])
    kinds = np.r_[variables.each, np.full(n - scalars, _CONES[b"F"])]
    problem = Problem(
        c=c,
        A=A[linear],
        row_lower=(_LOWER[rows.each] - b)[linear],
        row_upper=(_UPPER[rows.each] - b)[linear],
        lower=_LOWER[kinds],
        upper=_UPPER[kinds],
        offset=float(tokens.numbers(file[b"OBJBCOORD"]).sum()),
        maximize=bool(sense[0]),
        second_order=_second_order(variables, rows, A, b),
        semidefinite=_semidefinite(file, scalars, orders, n),
        # Messages should give a row the number that it has in the file.
        row_names=None if len(linear) == m else list(map("[{}]".format, linear.tolist())),
    )
    return finished(problem, source)


def _second_order(variables: _Cones, rows: _Cones, A: Sparse, b: Floats) -> SecondOrderCones | None:
    members, curved = (np.flatnonzero(part.each >= _CONES[b"Q"]) for part in (variables, rows))
    k = len(members)
    chosen = sparse_from(np.ones(k), np.arange(k), members, (k, A.shape[1]))
    G = sp.csr_array(sp.vstack([chosen, A[curved]], format="csr"))
    kinds, sizes = np.r_[variables.kinds, rows.kinds], np.r_[variables.sizes, rows.sizes]
    conic, rotated = kinds >= _CONES[b"Q"], kinds == _CONES[b"QR"]
    return second_order_cones(G, np.r_[np.zeros(k), b[curved]], sizes[conic], rotated[conic])


def _semidefinite(file: _File, scalars: int, free: Ints, n: int) -> SemidefiniteBlocks | None:
    """``free`` holds the orders of the matrix variables."""
    constrained = file.orders(b"PSDCON")
    starts = starts_of(constrained)
    parts: list[tuple[Ints, Ints, Ints, Floats]] = []
    block, i, j, values = file.matrix_entries(b"HCOORD", constrained, 0)
    variable = file.tokens.indices(file[b"HCOORD"] + 1, "variable", 0, scalars - 1)
    parts.append((variable + 1, starts[block] + i, starts[block] + j, values))
    block, i, j, values = file.matrix_entries(b"DCOORD", constrained, 0)
    parts.append((np.zeros_like(block), starts[block] + i, starts[block] + j, -values))
    if not len(constrained) + len(free):
        return None

    left = np.repeat(constrained.sum() + starts_of(free), free)  # for each row of each variable
    lengths = ranges(np.ones_like(free), free)
    i, j = np.repeat(left + lengths - 1, lengths), ranges(left, lengths)
    parts.append((np.arange(scalars, n) + 1, i, j, np.ones(n - scalars)))
    matrix, i, j, values = (np.concatenate(field) for field in zip(*parts, strict=True))
    return SemidefiniteBlocks.from_entries(np.r_[constrained, free], n, matrix, i, j, values)


def _without_comments(tokens: Tokens) -> Lines:
    lines = tokens.lines.cut_at(np.flatnonzero(tokens.initial == ord("#")))
    return lines[lines.count > 0]


def _unknown_cone(word: bytes) -> str:
    if word.upper().startswith(b"EXP"):
        return "exponential cones ({}) are not supported"
    if word.startswith(b"@"):
        return "power cones ({}) are not supported"
    return "the cone {} is not supported; F, L+, L-, L=, Q and QR are"
