"""Three ways to factor a quasi-definite matrix, whose first ``positive`` nodes are definite.

The matrix arrives as values on a fixed list of positions in one triangle, where repeats add up,
plus dense squares from semidefinite blocks.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, sum_by
from radialsolve.linalg.cholmod import SparseFactor
from radialsolve.linalg.memory import require_memory
from radialsolve.linalg.threads import allowed_threads, blas_threads

# Nominal operations a second, from which steps are weighed against factorisations.
DENSE_RATE = 4e10
_THREADED_FROM = 2500
_PIVOTING_SLOWDOWN = 8
_PIVOT_THRESHOLD = 0.1
_MOST_FILL = 30
_DENSE_ROW_SCALE = 2.0**-40


@dataclass(frozen=True, eq=False)
class Pattern:
    rows: Ints
    cols: Ints
    order: int
    positive: int
    #: For each dense term, the nodes of its squares, with shape (squares, t).
    squares: Sequence[Ints]

    def with_squares(self) -> tuple[Ints, Ints]:
        """Every position, the lower triangles of the squares included."""
        require_memory(
            50.0 * sum(s.size * s.shape[1] for s in self.squares), "the Schur complement"
        )
        rows, cols = [self.rows], [self.cols]
        for nodes in self.squares:
            i, j = np.tril_indices(nodes.shape[1])
            rows.append(nodes[:, i].ravel())
            cols.append(nodes[:, j].ravel())
        return np.concatenate(rows), np.concatenate(cols)


class Factor(Protocol):
    #: Nominal costs of one factorisation and of one solve.
    factor_seconds: float
    solve_seconds: float

    def factor(self, values: Floats, squares: Sequence[Floats]) -> bool:
        """False if rounding has spoiled the matrix, so that it needs more regularisation."""

    def solve(self, rhs: Floats) -> Floats: ...


class Unpivoted:
    """CHOLMOD: supernodal when all nodes have one sign, simplicial otherwise."""

    def __init__(self, pattern: Pattern) -> None:
        definite = pattern.positive in (0, pattern.order)
        self._sign = 1.0 if pattern.positive else -1.0
        self.cholmod = SparseFactor(*pattern.with_squares(), pattern.order, definite=definite)
        self._negative = None if definite else pattern.order - pattern.positive
        self.factor_seconds = self.cholmod.factor_seconds
        self.solve_seconds = self.cholmod.solve_seconds

    def factor(self, values: Floats, squares: Sequence[Floats]) -> bool:
        if not self.cholmod.factor(self._sign * _flattened(values, squares)):
            return False
        return self._negative is None or self._negative == (self.cholmod.pivots() < 0).sum()

    def solve(self, rhs: Floats) -> Floats:
        return self.cholmod.solve(rhs if self._sign > 0 else -rhs)


class Pivoted:
    """SuperLU with threshold pivoting: slow, but it keeps its digits to the end."""

    def __init__(self, pattern: Pattern) -> None:
        estimate = Unpivoted(pattern)
        self.factor_seconds = _PIVOTING_SLOWDOWN * estimate.factor_seconds
        self.solve_seconds = 3 * estimate.solve_seconds
        self._most_entries = _MOST_FILL * estimate.cholmod.entries
        self._ordering = estimate.cholmod.ordering
        self._place = np.argsort(self._ordering)
        rows, cols = (self._place[nodes] for nodes in pattern.with_squares())
        self._mirrored = np.flatnonzero(rows != cols)
        self._rows = np.concatenate((rows, cols[self._mirrored]))
        self._cols = np.concatenate((cols, rows[self._mirrored]))
        # A dense row would fill the factor if it were an early pivot, so it is made to look small.
        dense = np.bincount(self._rows) > 50 + 3 * np.sqrt(pattern.order)
        self._row_scale = np.where(dense, _DENSE_ROW_SCALE, 1.0)

    def factor(self, values: Floats, squares: Sequence[Floats]) -> bool:
        from scipy.sparse.linalg import spilu  # slow to import, and seldom needed

        values, order = _flattened(values, squares), len(self._place)
        values = np.concatenate((values, values[self._mirrored])) * self._row_scale[self._rows]
        matrix = sp.csc_array((values, (self._rows, self._cols)), (order, order))
        try:
            # Nothing is dropped unless pivoting fills the factor far beyond the estimate. That
            # could take hours, which nothing could interrupt.
            self._lu = spilu(
                matrix,
                drop_tol=0.0,
                fill_factor=self._most_entries / matrix.nnz,
                drop_rule="basic,area",
                permc_spec="NATURAL",
                diag_pivot_thresh=_PIVOT_THRESHOLD,
                options={"SymmetricMode": True},
            )
        except RuntimeError:
            return False
        return True

    def solve(self, rhs: Floats) -> Floats:
        return self._lu.solve(rhs[self._ordering] * self._row_scale)[self._place]


class Dense:
    """LAPACK's Cholesky on the positive nodes, then on the complement that they leave."""

    def __init__(self, pattern: Pattern) -> None:
        self._pattern, order = pattern, pattern.order
        self._sign, self._positive = (1.0, pattern.positive) if pattern.positive else (-1.0, order)
        require_memory(32.0 * order**2, f"the Schur complement of order {order:,}")
        rows, cols = np.maximum(pattern.rows, pattern.cols), np.minimum(pattern.rows, pattern.cols)
        self._slots = rows.astype(np.int64) * order + cols
        self.factor_seconds = dense_seconds(order)
        self.solve_seconds = 5e-10 * order**2

    def factor(self, values: Floats, squares: Sequence[Floats]) -> bool:
        from scipy.linalg import cholesky, solve_triangular  # slow to import; LPs never need it

        order, p = self._pattern.order, self._positive
        K = sum_by(self._slots, values, order * order).reshape(order, order)
        for nodes, square in zip(self._pattern.squares, squares, strict=True):
            _add_squares(K, nodes, square)
        if self._sign < 0:
            K *= -1.0
        try:  # the transpose has the layout that LAPACK can overwrite
            with blas_threads(allowed_threads() if p >= _THREADED_FROM else 1):
                self._U = cholesky(K[:p, :p].T, overwrite_a=True, check_finite=False)
            if p < order:
                self._C = solve_triangular(self._U, K[p:, :p].T, trans=1, check_finite=False)
                self._V = cholesky(self._C.T @ self._C - K[p:, p:].T, check_finite=False)
        except np.linalg.LinAlgError:
            return False
        return True

    def solve(self, rhs: Floats) -> Floats:
        from scipy.linalg.blas import dtrsv

        p = self._positive
        half = dtrsv(self._U, self._sign * rhs[:p], trans=1)
        if p == len(rhs):
            return np.asarray(dtrsv(self._U, half))
        tail = dtrsv(self._V, dtrsv(self._V, self._C.T @ half - rhs[p:], trans=1))
        return np.concatenate((dtrsv(self._U, half - self._C @ tail), tail))


def dense_seconds(order: int) -> float:
    """The nominal cost of a :class:`Dense` factorisation."""
    return order**3 / 3 / DENSE_RATE + 5e-9 * order**2


def _add_squares(K: Floats, nodes: Ints, squares: Floats) -> None:
    if len(nodes) > 1:
        slots = nodes[:, :, None] * len(K) + nodes[:, None, :]
        np.add.at(K.reshape(-1), slots.ravel(), squares.ravel())
    elif nodes.size == len(K):
        back = np.argsort(nodes[0])
        K += squares[0].take(back, axis=0).take(back, axis=1)
    else:
        K[np.ix_(nodes[0], nodes[0])] += squares[0]


def _flattened(values: Floats, squares: Sequence[Floats]) -> Floats:
    lower = (square[:, *np.tril_indices(square.shape[1])].ravel() for square in squares)
    return np.concatenate((values, *lower)) if squares else values
