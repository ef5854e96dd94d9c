"""Choose a factorisation, which may set dense nodes apart as a border for BLAS.

Data matrices give a few hundred nodes that hold nearly all the entries. Such a border needs no
ordering and no indices, and what it leaves is often close to diagonal.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Mask, Sparse, ranges, starts_of, sum_by
from radialsolve.cost import BLAS_RATE, ENTRY_SECONDS, MATVEC_RATE, cholesky_seconds
from radialsolve.linalg.cholmod import SOLVES
from radialsolve.linalg.components import Components
from radialsolve.linalg.kkt.factors import IMPORT_SECONDS, Dense, Unpivoted, round_seconds
from radialsolve.linalg.kkt.pattern import Factor, Pattern, flattened

_INDEXED_SECONDS = 30 * ENTRY_SECONDS  # the least that an entry costs a sparse factor, each round
_BORDER_SECONDS = 6 * ENTRY_SECONDS  # and what an entry of the border costs
_MOST_PROBES = 8  # each is a pass over the border


def cheapest_factor(pattern: Pattern) -> Factor:
    """A sparse factor of the whole matrix, unless a dense one or a border is quicker."""
    dense, indexed = cholesky_seconds(pattern.order), _INDEXED_SECONDS * pattern.entries
    if IMPORT_SECONDS / 4 + dense < indexed:
        return Dense(pattern)
    if indexed > IMPORT_SECONDS and not pattern.squares and (border := _border(pattern)).any():
        bordered = Bordered(pattern, border)
        if bordered.factor_seconds < 2 * indexed:
            return bordered
    # A border of the few nodes of one sign leaves CHOLMOD a definite matrix.
    minority = (pattern.signs > 0) == (2 * pattern.positive < pattern.order)
    few = np.count_nonzero(minority) if indexed > IMPORT_SECONDS else 0
    sparse: Factor = Bordered(pattern, minority) if 0 < few <= SOLVES else Unpivoted(pattern)
    if few > SOLVES and few * sparse.solve_seconds < sparse.factor_seconds:
        sparse = min(sparse, Bordered(pattern, minority), key=round_seconds)
    return Dense(pattern) if IMPORT_SECONDS + dense < sparse.factor_seconds else sparse


def _border(pattern: Pattern) -> Mask:
    """The nodes of greatest degree, as many as is cheapest, if that halves the cost."""
    order, rows, cols = pattern.order, pattern.rows, pattern.cols
    degrees = np.bincount(rows, minlength=order) + np.bincount(cols, minlength=order)
    if degrees.max() * _INDEXED_SECONDS < order * _BORDER_SECONDS:
        return np.zeros(order, dtype=bool)
    rank = np.argsort(np.argsort(-degrees, kind="stable"))
    first, second, first_met = rank[rows], rank[cols], np.full(order, order - 1)
    lesser, widths = np.minimum(first, second), np.arange(order)
    np.minimum.at(first_met, np.maximum(first, second), lesser)
    covered, met = (
        np.bincount(each + 1, minlength=order + 1).cumsum()[:-1] for each in (lesser, first_met)
    )
    dense = widths * met * (_BORDER_SECONDS + 2 * widths / BLAS_RATE)
    seconds = _INDEXED_SECONDS * (len(rows) - covered) + dense
    width = int(np.argmin(seconds))
    border: Mask = rank < (width if seconds[width] < 0.6 * seconds[0] else 0)
    return border


class Bordered:
    """``[[M, C], [C', D]]`` by a factor of M and the dense complement ``D - C'M^-1 C``."""

    def __init__(self, pattern: Pattern, border: Mask) -> None:
        self._outer, self._inner = np.flatnonzero(border), np.flatnonzero(~border)
        width, order = len(self._outer), len(self._inner)
        # Border nodes come last, so the greater node of a position tells where it belongs.
        place = np.where(border, order + np.cumsum(border), np.cumsum(~border)) - 1
        i, j = (place[nodes] for nodes in pattern.with_squares())
        i, j = np.maximum(i, j) - order, np.minimum(i, j)
        self._in_main = main = np.flatnonzero(i < 0)
        positive = int(np.searchsorted(self._inner, pattern.positive))
        inner = Pattern(i[main] + order, j[main], order, positive, ())
        self._main = _Diagonal(inner) if (inner.rows == inner.cols).all() else Unpivoted(inner)
        outer = Pattern(main[:0], main[:0], width, pattern.positive - positive, ())
        self._complement, met = Dense(outer), np.zeros(order + width, dtype=bool)
        met[j[i >= 0]] = met[order:] = True
        self._probes = _Probes.if_fewer(width, inner, met[:order])
        met[:order] |= self._probes is None
        # The rows of C that are held, then D transposed, then one place for what belongs to M.
        self._held, self._size = np.flatnonzero(met[:order]), int(met.sum()) * width
        self._slots: Ints = ((np.cumsum(met) - 1) * width)[j] + i
        self._slots[main] = self._size
        self._add_costs()

    def settle(self) -> None:
        self._main.settle()
        self._add_costs()

    def turns(self) -> Ints:
        turns = len(self._inner) + np.arange(len(self._inner) + len(self._outer))
        turns[self._inner] = self._main.turns()
        return turns

    def factor(self, values: Floats, squares: Sequence[Floats]) -> bool:
        values = flattened(values, squares)
        if not self._main.factor(values[self._in_main], ()):
            return False
        entries = sum_by(self._slots, values, self._size + 1)[:-1].reshape(-1, len(self._outer))
        self._C, D = entries[: len(self._held)], entries[len(self._held) :].T
        if self._probes is None:
            self._Z = self._main.solve_rows(self._C.T).T
        else:
            self._Z = self._probes.inverse(self._main) @ self._C
        update = self._Z.T @ self._C
        scales = np.abs(D.diagonal()) + np.abs(update.diagonal())
        return self._complement.factor_matrix(D - update, scales)

    def solve(self, rhs: Floats) -> Floats:
        solution, inner = np.empty(len(rhs)), rhs[self._inner]
        if self._probes is None:
            few = self._complement.solve(rhs[self._outer] - inner @ self._Z)
            many = self._main.solve(inner) - self._Z @ few
        else:
            reached = self._main.solve(inner)[self._held]
            few = self._complement.solve(rhs[self._outer] - reached @ self._C)
            inner[self._held] -= self._C @ few
            many = self._main.solve(inner)
        solution[self._outer], solution[self._inner] = few, many
        return solution

    def _add_costs(self) -> None:
        width, main, size = len(self._outer), self._main, self._size
        solves, each = (width, 1) if self._probes is None else (self._probes.count, 2)
        self.solve_seconds = each * main.solve_seconds + 4 * size / MATVEC_RATE
        products = size * (2 * ENTRY_SECONDS + 2 * width / BLAS_RATE)
        self.factor_seconds = main.factor_seconds + solves * main.solve_seconds / 2 + products
        self.factor_bytes = main.factor_bytes + 32.0 * size


class _Probes:
    """The inverse of M among the nodes that the border meets, where M falls into small parts.

    One solve serves one such node from every part.
    """

    def __init__(self, nodes: Ints, parts: Ints, order: int) -> None:
        by_part, sizes = np.argsort(parts, kind="stable"), np.bincount(parts)
        self.count, lengths, starts = int(sizes.max()), sizes[parts], starts_of(sizes)[parts]
        self._units = np.zeros((self.count, order))
        self._units[np.argsort(by_part) - starts, nodes] = 1.0
        self._places = ranges(np.zeros_like(lengths), lengths) * order + nodes.repeat(lengths)
        self._pattern = by_part[ranges(starts, lengths)], np.append(0, lengths.cumsum())

    @classmethod
    def if_fewer(cls, width: int, pattern: Pattern, met: Mask) -> _Probes | None:
        """None unless they take far fewer solves than the border's own columns would."""
        if width <= SOLVES or not met.any():
            return None
        parts = Components(pattern.rows, pattern.cols, pattern.order).label[met]
        few = np.bincount(parts).max() <= min(_MOST_PROBES, width / 4)
        return cls(np.flatnonzero(met), parts, pattern.order) if few else None

    def inverse(self, main: Unpivoted | _Diagonal) -> Sparse:
        entries, order = main.solve_rows(self._units).take(self._places), len(self._pattern[1]) - 1
        return sp.csr_array((entries, *self._pattern), (order, order))


class _Diagonal:
    def __init__(self, pattern: Pattern) -> None:
        self._pattern = pattern
        self.factor_seconds = self.solve_seconds = ENTRY_SECONDS * pattern.order
        self.factor_bytes = 8.0 * pattern.order

    def settle(self) -> None:
        """There is no more to analyse."""

    def turns(self) -> Ints:
        return np.arange(self._pattern.order)

    def factor(self, values: Floats, squares: Sequence[Floats]) -> bool:
        self._inverse = 1 / sum_by(self._pattern.rows, values, self._pattern.order)
        return bool(np.isfinite(self._inverse).all())

    def solve(self, rhs: Floats) -> Floats:
        return rhs * self._inverse

    solve_rows = solve
