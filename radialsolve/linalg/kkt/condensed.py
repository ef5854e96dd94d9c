"""Static condensation: eliminate loose nodes by hand before a dense factorisation.

An l1 term or a bound's slack beside a semidefinite block adds a variable for each entry. These
meet neither the block nor one another, and would otherwise double the dense matrix's order.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from radialsolve.arrays import Floats, Ints, Mask, sparse_from, sum_by
from radialsolve.cost import CALL_SECONDS, cholesky_seconds
from radialsolve.linalg.kkt.factors import Dense
from radialsolve.linalg.kkt.pattern import Factor, Pattern

_MOST_NEIGHBOURS = 8  # a node's update has the square of this many entries
_OVERHEAD = 100 * CALL_SECONDS  # of the sparse products, in a round


def dense_factor(pattern: Pattern) -> Factor:
    """A dense factor, of what the loose nodes leave if they are many enough to matter."""
    whole = cholesky_seconds(pattern.order)
    if whole > 2 * _OVERHEAD:
        loose = _loose(pattern)
        if not loose.all() and cholesky_seconds((~loose).sum()) + _OVERHEAD < 0.8 * whole:
            return Condensed(pattern, loose)
    return Dense(pattern)


def _loose(pattern: Pattern) -> Mask:
    """Positive nodes outside the squares, with few neighbours, of which no two are adjacent."""
    apart = pattern.rows != pattern.cols
    rows, cols = pattern.rows[apart], pattern.cols[apart]
    degrees = np.bincount(np.concatenate((rows, cols)), minlength=pattern.order)
    loose: Mask = (pattern.signs > 0) & (degrees <= _MOST_NEIGHBOURS)
    for nodes in pattern.squares:
        loose[nodes] = False
    loose[np.maximum(rows, cols)[loose[rows] & loose[cols]]] = False
    return loose


class Condensed:
    """For ``[[D, B], [B', K]]`` with D diagonal, a dense factor of ``K - B' inv(D) B``."""

    def __init__(self, pattern: Pattern, loose: Mask) -> None:
        self._loose, rows, cols = loose, pattern.rows, pattern.cols
        place, count = np.where(loose, loose.cumsum(), (~loose).cumsum()) - 1, int(loose.sum())
        self._pivots, self._inner = loose[rows] & loose[cols], ~(loose[rows] | loose[cols])
        self._links = loose[rows] != loose[cols]
        self._pivot_places, self._shape = place[rows[self._pivots]], (count, pattern.order - count)
        ends = np.where(loose[rows], (rows, cols), (cols, rows))
        self._link_places = place[ends[:, self._links]]
        inner = place[rows[self._inner]], place[cols[self._inner]]
        squares = [place[nodes] for nodes in pattern.squares]
        self._rest = rest = Dense(
            Pattern(*inner, pattern.order - count, pattern.positive - count, squares)
        )
        self.factor_seconds = rest.factor_seconds + _OVERHEAD
        self.solve_seconds = rest.solve_seconds + 3 * CALL_SECONDS
        self.factor_bytes = rest.factor_bytes

    def settle(self) -> None:
        """There is no more to analyse."""

    def turns(self) -> Ints:
        return np.where(self._loose, -1, np.arange(len(self._loose)))

    def factor(self, values: Floats, squares: Sequence[Floats]) -> bool:
        self._D = sum_by(self._pivot_places, values[self._pivots], self._shape[0])
        if not (self._D > 0).all():
            return False
        rows, cols = self._link_places
        self._B = sparse_from(values[self._links], rows, cols, self._shape)
        K = self._rest.assembled(values[self._inner], squares)
        scales = np.abs(K.diagonal())
        update = (self._B.T @ (self._B / self._D[:, None])).tocoo()
        K[update.row, update.col] -= update.data
        return self._rest.factor_matrix(K, np.maximum(scales, np.abs(K.diagonal())))

    def solve(self, rhs: Floats) -> Floats:
        loose, solution = self._loose, np.empty(len(rhs))
        solution[~loose] = rest = self._rest.solve(rhs[~loose] - self._B.T @ (rhs[loose] / self._D))
        solution[loose] = (rhs[loose] - self._B @ rest) / self._D
        return solution
