"""Sparse and dense factorisations of a quasi-definite matrix, neither of which pivots."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from typing import TYPE_CHECKING

import numpy as np

from radialsolve.arrays import Floats, Ints, sum_by
from radialsolve.cost import BLAS_RATE, ENTRY_SECONDS, MATVEC_RATE, cholesky_seconds
from radialsolve.linalg.cholmod import SOLVES, SparseFactor
from radialsolve.linalg.kkt.pattern import Factor, Pattern, flattened
from radialsolve.linalg.memory import require_memory
from radialsolve.linalg.supernodal.layout import Layout
from radialsolve.linalg.threads import all_threads, allowed_threads, load_scipy_blas

if TYPE_CHECKING:
    from radialsolve.linalg.supernodal.factor import SupernodalFactor

ROUNDS = 15  # a better analysis has about this many factorisations in which to repay itself
IMPORT_SECONDS = 2e-3  # what loading LAPACK's wrappers adds to each round
_THREADED_FROM = 1000  # the order of a dense matrix
_PANEL_SECONDS = 15 * ENTRY_SECONDS  # for each entry of a supernodal factor, beside the arithmetic
_THREADS_SAVE = 0.4  # of the arithmetic in large panels, with two of them
_DISSECTION_SECONDS = 4e-7, 5e-6  # for each nonzero, and for each node
_DISSECTION_SAVES = 0.4  # of the arithmetic, as a rule


def round_seconds(factor: Factor | SparseFactor) -> float:
    return factor.factor_seconds + SOLVES * factor.solve_seconds


class Unpivoted:
    """CHOLMOD where columns are short, and the supernodal factorisation where they are long."""

    factor_seconds: float
    solve_seconds: float
    factor_bytes: float

    def __init__(self, pattern: Pattern) -> None:
        definite = pattern.positive in (0, pattern.order)
        self._pattern, self._sign = pattern, 1.0 if pattern.positive else -1.0
        positions = pattern.with_squares()
        self.cholmod = SparseFactor(*positions, pattern.order, definite=definite, dissect=False)
        self._negative = None if definite else pattern.order - pattern.positive
        self._layout: Layout | None = None
        self._supernodal: SupernodalFactor | None = None
        self._take_cholmod()
        self.factor_seconds = min(self.factor_seconds, self._supernodal_guess())

    def settle(self) -> None:
        cholmod = self.cholmod
        by_nonzero, by_node = _DISSECTION_SECONDS
        arithmetic = min(self.factor_seconds, 2 * cholmod.operations / BLAS_RATE)
        dissection = by_nonzero * cholmod.nonzeros + by_node * cholmod.order
        if ROUNDS * _DISSECTION_SAVES * arithmetic > dissection + 10 * IMPORT_SECONDS:
            cholmod.dissect()
        self._take_cholmod()
        if self._supernodal_guess() < 1.5 * cholmod.factor_seconds:
            layout = Layout(cholmod.supernodes().amalgamated(), self._pattern.signs > 0)
            factor, solve, size = layout.costs()
            # CHOLMOD's BLAS has one thread, so others are a reason to leave it.
            shared = (allowed_threads() > 1) * _THREADS_SAVE * layout.threaded_seconds()
            if factor - shared + SOLVES * solve < round_seconds(cholmod):
                self._layout = layout
                self.factor_seconds, self.solve_seconds, self.factor_bytes = factor, solve, size

    def turns(self) -> Ints:
        return np.argsort(self.cholmod.ordering)

    def factor(self, values: Floats, squares: Sequence[Floats]) -> bool:
        values = flattened(values, squares)
        if self._layout is not None:
            self._supernodal = self._supernodal or self._allocated(self._layout)
            self._supernodal.factor(values)
            return True
        if not self.cholmod.factor(values if self._sign > 0 else -values):
            return False
        return self._negative is None or self._negative == (self.cholmod.pivots() < 0).sum()

    def solve(self, rhs: Floats) -> Floats:
        if self._supernodal is not None:
            return self._supernodal.solve(rhs)
        return self.cholmod.solve(rhs if self._sign > 0 else -rhs)

    def solve_rows(self, rows: Floats) -> Floats:
        """Solve for a right-hand side in each row."""
        if self._supernodal is not None:
            return np.array([self._supernodal.solve(row) for row in rows])
        return self.cholmod.solve_rows(rows if self._sign > 0 else -rows)

    def _take_cholmod(self) -> None:
        self.factor_seconds = self.cholmod.factor_seconds
        self.solve_seconds = self.cholmod.solve_seconds
        self.factor_bytes = self.cholmod.factor_bytes

    def _supernodal_guess(self) -> float:
        arithmetic = self.cholmod.operations / BLAS_RATE
        return 3 * IMPORT_SECONDS + arithmetic + _PANEL_SECONDS * self.cholmod.entries

    def _allocated(self, layout: Layout) -> SupernodalFactor:
        require_memory(self.factor_bytes, "the sparse factorisation")
        load_scipy_blas()
        from radialsolve.linalg.supernodal.factor import SupernodalFactor

        return SupernodalFactor(layout, *self._pattern.with_squares(), self._pattern.signs)


class Dense:
    """LAPACK's Cholesky on the positive nodes, then on the complement that they leave."""

    def __init__(self, pattern: Pattern) -> None:
        self._pattern, self._signs, order = pattern, pattern.signs, pattern.order
        rows, cols = np.maximum(pattern.rows, pattern.cols), np.minimum(pattern.rows, pattern.cols)
        self._slots = rows.astype(np.int64) * order + cols
        self.factor_seconds, self.factor_bytes = cholesky_seconds(order), 32.0 * order**2
        self.solve_seconds = 4 * order**2 / MATVEC_RATE
        self._U: Floats = np.zeros((0, 0))

    def settle(self) -> None:
        """There is no more to analyse."""

    def turns(self) -> Ints:
        return np.arange(self._pattern.order)

    def factor(self, values: Floats, squares: Sequence[Floats]) -> bool:
        K = self.assembled(values, squares)
        return self.factor_matrix(K, np.abs(K.diagonal()))

    def assembled(self, values: Floats, squares: Sequence[Floats]) -> Floats:
        """The matrix, of which only the lower triangle has a meaning."""
        order = self._pattern.order
        if not self._U.size:
            require_memory(self.factor_bytes, f"the Schur complement of order {order:,}")
        K = sum_by(self._slots, values, order * order).reshape(order, order)
        for nodes, square in zip(self._pattern.squares, squares, strict=True):
            _add_squares(K, nodes, square)
        return K

    def factor_matrix(self, K: Floats, scales: Floats) -> bool:
        """Factor from the lower triangle; ``scales`` are the sizes of the diagonal's terms."""
        load_scipy_blas()
        from radialsolve.linalg.supernodal.dense import signed_cholesky, signed_solve

        if not np.isfinite(K.diagonal()).all():
            return False
        with all_threads() if len(K) >= _THREADED_FROM else nullcontext():
            self._U, self._solve = signed_cholesky(K.T, self._signs, scales), signed_solve
        return bool((self._U.diagonal() > 0).all())

    def solve(self, rhs: Floats) -> Floats:
        return self._solve(self._U, self._signs, rhs)


def _add_squares(K: Floats, nodes: Ints, squares: Floats) -> None:
    if len(nodes) > 1:
        slots = nodes[:, :, None] * len(K) + nodes[:, None, :]
        np.add.at(K.reshape(-1), slots.ravel(), squares.ravel())
    elif nodes.size == len(K):
        back = np.argsort(nodes[0])
        K += squares[0].take(back, axis=0).take(back, axis=1)
    else:
        K[np.ix_(nodes[0], nodes[0])] += squares[0]
