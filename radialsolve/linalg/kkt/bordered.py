"""Choose a factorisation, which may set dense nodes apart as a border for BLAS.

Data matrices give a few hundred nodes that hold nearly all the entries. Such a border needs no
ordering and no indices, and what it leaves is often close to diagonal.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from radialsolve.arrays import Floats, Ints, Mask, sum_by
from radialsolve.cost import BLAS_RATE, ENTRY_SECONDS, MATVEC_RATE, cholesky_seconds
from radialsolve.linalg.cholmod import SOLVES
from radialsolve.linalg.kkt.factors import IMPORT_SECONDS, Dense, Unpivoted
from radialsolve.linalg.kkt.pattern import Factor, Pattern

_INDEXED_SECONDS = 30 * ENTRY_SECONDS  # the least that an entry costs a sparse factor, each round
_BORDER_SECONDS = 6 * ENTRY_SECONDS  # and what an entry of the border costs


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
    few = np.count_nonzero(minority) if indexed > IMPORT_SECONDS and not pattern.squares else 0
    sparse: Factor = Bordered(pattern, minority) if 0 < few <= SOLVES else Unpivoted(pattern)
    if few > SOLVES and few * sparse.solve_seconds < sparse.factor_seconds:
        sparse = min(sparse, Bordered(pattern, minority), key=round_seconds)
    return Dense(pattern) if IMPORT_SECONDS + dense < sparse.factor_seconds else sparse


def round_seconds(factor: Factor) -> float:
    return factor.factor_seconds + SOLVES * factor.solve_seconds


def _border(pattern: Pattern) -> Mask:
    """The nodes of greatest degree, as many as is cheapest, if that halves the cost."""
    order, rows, cols = pattern.order, pattern.rows, pattern.cols
    degrees = np.bincount(rows, minlength=order) + np.bincount(cols, minlength=order)
    if degrees.max() * _INDEXED_SECONDS < order * _BORDER_SECONDS:
        return np.zeros(order, dtype=bool)
    rank = np.argsort(np.argsort(-degrees, kind="stable"))
    covered = np.bincount(np.minimum(rank[rows], rank[cols]), minlength=order).cumsum()
    left, widths = len(rows) - np.append(0, covered[:-1]), np.arange(order)
    seconds = _INDEXED_SECONDS * left + widths * order * (_BORDER_SECONDS + 2 * widths / BLAS_RATE)
    width = int(np.argmin(seconds))
    border: Mask = rank < (width if seconds[width] < 0.6 * seconds[0] else 0)
    return border


class Bordered:
    """``[[M, C], [C', D]]`` by a factor of M and the dense complement ``D - C'M^-1 C``."""

    def __init__(self, pattern: Pattern, border: Mask) -> None:
        self._outer, self._inner = np.flatnonzero(border), np.flatnonzero(~border)
        width, order = len(self._outer), len(self._inner)
        place = np.where(border, np.cumsum(border), np.cumsum(~border)) - 1
        first, second = border[pattern.rows], border[pattern.cols]
        i, j = place[pattern.rows], place[pattern.cols]
        self._in_main = main = np.flatnonzero(~(first | second))
        positive = int(np.searchsorted(self._inner, pattern.positive))
        inner = Pattern(i[main], j[main], order, positive, ())
        self._main = _Diagonal(inner) if (inner.rows == inner.cols).all() else Unpivoted(inner)
        self._complement = Dense(
            Pattern(main[:0], main[:0], width, pattern.positive - positive, ())
        )
        # C' row by row, then D, then one place for whatever belongs to M.
        in_C = np.where(first, i * order + j, j * order + i)
        in_D = width * order + np.maximum(i, j) * width + np.minimum(i, j)
        self._slots: Ints = np.where(first & second, in_D, in_C)
        self._slots[main] = width * (order + width)
        self._add_costs()

    def settle(self) -> None:
        self._main.settle()
        self._add_costs()

    def factor(self, values: Floats, squares: Sequence[Floats]) -> bool:
        width, order = len(self._outer), len(self._inner)
        if not self._main.factor(values[self._in_main], ()):
            return False
        entries = sum_by(self._slots, values, width * (order + width) + 1)
        Ct = entries[: width * order].reshape(width, order)
        D = entries[width * order : -1].reshape(width, width)
        self._Zt = self._main.solve_rows(Ct)
        update = Ct @ self._Zt.T
        scales = np.abs(D.diagonal()) + np.abs(update.diagonal())
        return self._complement.factor_matrix(D - update, scales)

    def solve(self, rhs: Floats) -> Floats:
        solution, inner = np.empty(len(rhs)), rhs[self._inner]
        solution[self._outer] = few = self._complement.solve(rhs[self._outer] - self._Zt @ inner)
        solution[self._inner] = self._main.solve(inner) - few @ self._Zt
        return solution

    def _add_costs(self) -> None:
        width, main = len(self._outer), self._main
        size = width * (len(self._inner) + width)
        self.solve_seconds = main.solve_seconds + 4 * size / MATVEC_RATE
        products = size * (2 * ENTRY_SECONDS + 2 * width / BLAS_RATE)
        self.factor_seconds = main.factor_seconds + width * main.solve_seconds / 2 + products
        self.factor_bytes = main.factor_bytes + 32.0 * size


class _Diagonal:
    def __init__(self, pattern: Pattern) -> None:
        self._pattern = pattern
        self.factor_seconds = self.solve_seconds = ENTRY_SECONDS * pattern.order
        self.factor_bytes = 8.0 * pattern.order

    def settle(self) -> None:
        """There is no more to analyse."""

    def factor(self, values: Floats, squares: Sequence[Floats]) -> bool:
        self._inverse = 1 / sum_by(self._pattern.rows, values, self._pattern.order)
        return bool(np.isfinite(self._inverse).all())

    def solve(self, rhs: Floats) -> Floats:
        return rhs * self._inverse

    solve_rows = solve
