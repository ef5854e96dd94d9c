"""Choose a factorisation, which may set a few nodes of one sign apart so that the rest is definite.

CHOLMOD is ten times quicker on a definite matrix, and one dense column is enough to spoil that.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from radialsolve.arrays import Floats, sum_by
from radialsolve.linalg.kkt.factors import Dense, Factor, Pattern, Unpivoted, dense_seconds

_FULL_SHARE = 0.25
_IMPORT_SECONDS = 2e-3  # what loading LAPACK's wrappers adds to each round
_WIDEST_BORDER = 300


def cheapest_factor(pattern: Pattern) -> Factor:
    """CHOLMOD on the whole matrix, unless LAPACK or a border is much quicker."""
    if len(pattern.rows) > _FULL_SHARE * pattern.order**2 > 1e4:
        return Dense(pattern)
    sparse = Unpivoted(pattern)
    width, half = min(pattern.positive, pattern.order - pattern.positive), sparse.factor_seconds / 2
    bordered = sparse.cholmod.operations / 3e10 + width * sparse.solve_seconds
    dense = _IMPORT_SECONDS + dense_seconds(pattern.order)
    if 0 < width <= _WIDEST_BORDER and not pattern.squares and 0.01 + bordered < min(half, dense):
        return Bordered(pattern)
    return Dense(pattern) if dense < half else sparse


class Bordered:
    """``[[M, C], [C', D]]`` by a sparse factor of M and the dense complement ``D - C'M^-1 C``."""

    def __init__(self, pattern: Pattern) -> None:
        few_positive = 2 * pattern.positive < pattern.order
        self._in_border = border = (np.arange(pattern.order) < pattern.positive) == few_positive
        self._width, order = int(border.sum()), int((~border).sum())
        place = np.where(border, np.cumsum(border), np.cumsum(~border)) - 1
        self._inner = ~border[pattern.rows] & ~border[pattern.cols]
        i, j = place[pattern.rows[self._inner]], place[pattern.cols[self._inner]]
        self._main = Unpivoted(Pattern(i, j, order, 0 if few_positive else order, ()))
        rows, cols = pattern.rows[~self._inner], pattern.cols[~self._inner]
        own, other = np.where(border[rows], rows, cols), np.where(border[rows], cols, rows)
        self._slots = place[own].astype(np.int64) * pattern.order + other
        self.solve_seconds = self._main.solve_seconds + 1e-9 * order * self._width
        self.factor_seconds = self._main.factor_seconds + self._width * self.solve_seconds

    def factor(self, values: Floats, squares: Sequence[Floats]) -> bool:
        border = self._in_border
        if not self._main.factor(values[self._inner], ()):
            return False
        lines = sum_by(self._slots, values[~self._inner], self._width * len(border))
        lines = lines.reshape(self._width, -1)
        self._Ct, triangle = lines[:, ~border], lines[:, border]
        self._Zt = np.array([self._main.solve(column) for column in self._Ct])
        D = triangle + triangle.T - np.diag(triangle.diagonal())
        try:
            self._inverse = np.linalg.inv(D - self._Ct @ self._Zt.T)
        except np.linalg.LinAlgError:
            return False
        return True

    def solve(self, rhs: Floats) -> Floats:
        border, solution = self._in_border, np.empty(len(rhs))
        rest = self._main.solve(rhs[~border])
        solution[border] = few = self._inverse @ (rhs[border] - self._Ct @ rest)
        solution[~border] = rest - few @ self._Zt
        return solution
