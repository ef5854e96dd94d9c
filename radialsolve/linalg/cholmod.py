"""Sparse LL' and LDL' through cvxopt's CHOLMOD, with the symbolic analysis reused."""

from __future__ import annotations

import threading
from functools import cache

import cvxopt
import numpy as np
import scipy.sparse as sp
from cvxopt import cholmod

from radialsolve.arrays import Floats, Ints, Sparse, distinct, ranges, sparse_from, sum_by
from radialsolve.cost import BLAS_RATE, ENTRY_SECONDS, NONZERO_SECONDS, SIMPLICIAL_RATE
from radialsolve.linalg.cholmod_struct import Symbolic
from radialsolve.linalg.dissection import nested_dissection
from radialsolve.linalg.memory import require_memory
from radialsolve.linalg.supernodal.tree import Supernodes

SOLVES = 10  # for each factorisation; a supernodal factor is quicker to make and slower to use
_BAND_COST = 200
_NEARLY_FULL = 0.3  # of the square; no ordering does much better
_DISSECT_FROM = 5e8  # operations
_DISSECTION_COST = 3000  # operations of a factorisation, for each entry of the matrix
_options_lock = threading.Lock()


class SparseFactor:
    """Factors symmetric matrices that share one pattern.

    The pattern is a list of positions in either triangle; values at a repeated position are
    summed. ``definite`` allows the faster supernodal LL'; otherwise the matrix need only be
    quasi-definite, and nothing is pivoted. With ``dissect``, METIS is tried where it may pay.
    """

    ordering: Ints
    #: The entries of the factor, and the operations that computing it takes.
    entries: float
    operations: float
    supernodal: bool
    #: The nominal costs of a factorisation and of a solve.
    factor_seconds: float
    solve_seconds: float
    factor_bytes: float

    def __init__(
        self, rows: Ints, cols: Ints, order: int, *, definite: bool, dissect: bool = True
    ) -> None:
        _require_known_layout()
        self._keys, self._slot = distinct(
            np.minimum(rows, cols).astype(np.int64) * order + np.maximum(rows, cols), order * order
        )
        self.order, self._definite, self._prepared = order, definite, False
        #: The number of distinct positions.
        self.nonzeros = len(self._keys)
        self._matrix = _lower_triangle(self._keys % order, self._keys // order, order)
        self._adopt(_analysed(self._matrix, None, supernodal=False))
        if dissect and self.operations > max(_DISSECT_FROM, _DISSECTION_COST * self.nonzeros):
            self.dissect()

    def dissect(self) -> None:
        """Change to nested dissection if it beats minimum degree."""
        if self.entries >= _NEARLY_FULL * self.order**2:
            return
        ordering = nested_dissection(self._keys % self.order, self._keys // self.order, self.order)
        if ordering is not None:
            symbolic = _analysed(self._matrix, ordering, supernodal=False)
            counts = symbolic.column_counts().astype(np.float64)
            if counts @ counts < self.operations:
                self._adopt(symbolic)

    def supernodes(self) -> Supernodes:
        """The structure of the factor, for a factorisation that is not CHOLMOD's."""
        symbolic = _analysed(self._matrix, self.ordering, supernodal=True)
        ordering, (first, starts, rows) = symbolic.ordering(), symbolic.supernodes()
        widths = np.diff(first)
        heights, owner = np.diff(starts) - widths, np.empty(self.order, np.int64)
        owner[ordering] = np.repeat(np.arange(len(widths)), widths)
        below = ordering[rows[ranges(starts[:-1] + widths, heights)]]
        arrays = np.ones(len(below), dtype=bool), below, np.append(0, heights.cumsum())
        return Supernodes(owner, sp.csr_array(arrays, (len(widths), self.order)))

    def factor(self, values: Floats) -> bool:
        """Factor the matrix with these values; False if it is singular or not definite."""
        if not self._prepared:
            require_memory(self.factor_bytes, "the sparse factorisation")
            if self.supernodal:
                self._symbolic = _analysed(self._matrix, self.ordering, supernodal=True)
                self.ordering = self._symbolic.ordering()
            self._values = cvxopt.matrix(0.0, (self.nonzeros, 1))
            self._buffer = cvxopt.matrix(0.0, (self.order, 1))
            self._buffer_view, self._prepared = np.asarray(self._buffer).reshape(-1), True
        np.asarray(self._values)[:, 0] = sum_by(self._slot, values, self.nonzeros)
        self._matrix.V = self._values
        try:
            cholmod.numeric(self._matrix, self._symbolic.capsule)
        except ArithmeticError:
            return False
        return self.supernodal or not self._definite or bool((self.pivots() > 0).all())

    def solve(self, rhs: Floats) -> Floats:
        """Solve with the last matrix factored."""
        return self._apply(rhs, 0)

    def solve_rows(self, rows: Floats) -> Floats:
        """The same for a right-hand side in each row."""
        block = cvxopt.matrix(0.0, rows.shape[::-1])
        solutions: Floats = np.asarray(block).T
        solutions[:] = rows
        cholmod.solve(self._symbolic.capsule, block)
        return solutions

    def pivots(self) -> Floats:
        """The diagonal of D, in the order of elimination."""
        if self.supernodal:
            roots: Floats = np.asarray(cholmod.diag(self._symbolic.capsule)).reshape(-1)
            return roots * roots
        return 1 / self._apply(np.ones(self.order), 6)

    def root(self) -> Sparse:
        """R with RR' the definite matrix last factored, triangular in the order of elimination.

        This ends the factor's use for solving.
        """
        lower = cholmod.getfactor(self._symbolic.capsule)
        starts, rows, values = (np.asarray(part).reshape(-1) for part in lower.CCS)
        cols = np.repeat(np.arange(self.order), np.diff(starts))
        if not self.supernodal:  # a unit triangle, with D in place of its diagonal
            values = np.where(rows == cols, 1.0, values) * np.sqrt(values[starts[:-1]])[cols]
        return sparse_from(values, self.ordering[rows], cols, (self.order, self.order))

    def _apply(self, rhs: Floats, system: int) -> Floats:
        self._buffer_view[:] = rhs
        cholmod.solve(self._symbolic.capsule, self._buffer, system)
        return self._buffer_view.copy()

    def _adopt(self, symbolic: Symbolic) -> None:
        self._symbolic, self.ordering = symbolic, symbolic.ordering()
        counts, order = symbolic.column_counts().astype(np.float64), self.order
        self.entries, self.operations = float(counts.sum()), float(counts @ counts)
        passing = ENTRY_SECONDS * (4 * self.entries + 10 * self.nonzeros)
        by_columns = (
            self.operations / SIMPLICIAL_RATE + 0.7 * passing + 15 * ENTRY_SECONDS * order,
            1.3 * NONZERO_SECONDS * self.entries + 5 * ENTRY_SECONDS * order,
        )
        by_blocks = (
            1.5 * self.operations / BLAS_RATE + passing + 150 * ENTRY_SECONDS * order,
            0.9 * NONZERO_SECONDS * self.entries + 40 * ENTRY_SECONDS * order,
        )
        costs = min(by_columns, by_blocks, key=lambda each: each[0] + SOLVES * each[1])
        self.supernodal = self._definite and costs is by_blocks
        self.factor_seconds, self.solve_seconds = by_blocks if self.supernodal else by_columns
        self.factor_bytes = 16 * self.entries


def _analysed(matrix: cvxopt.spmatrix, ordering: Ints | None, supernodal: bool) -> Symbolic:
    """cvxopt keeps CHOLMOD's options in one global dictionary, which its other users share."""
    given = {} if ordering is None else {"p": cvxopt.matrix(ordering.astype("l", copy=False))}
    with _options_lock:
        before = dict(cholmod.options)
        cholmod.options.update(supernodal=2 * supernodal, nmethods=1 if given else 2)
        try:
            return Symbolic(cholmod.symbolic(matrix, **given))
        finally:
            cholmod.options.clear()
            cholmod.options.update(before)


@cache
def _require_known_layout(order: int = 5) -> None:
    full = _lower_triangle(*np.tril_indices(order), order)
    if not _analysed(full, None, supernodal=True).is_of_full_matrix(order):
        raise RuntimeError(f"cvxopt {cvxopt.__version__} lays out its factors in an unknown way")


def _lower_triangle(rows: Ints, cols: Ints, order: int) -> cvxopt.spmatrix:
    """cvxopt takes time quadratic in each column's length, so long ones are built in bands."""
    squares = float((np.bincount(cols).astype(np.float64) ** 2).sum())
    count = int(np.sqrt(squares / (_BAND_COST * order + 1e6))) + 1
    height = -(-order // count) or 1
    by_band = np.argsort(rows // height, kind="stable") if count > 1 else np.arange(len(rows))
    tops = np.arange(0, max(order, 1), height)
    bands = [
        cvxopt.spmatrix(
            1.0,
            cvxopt.matrix(rows[own] - top),
            cvxopt.matrix(cols[own]),
            (min(height, order - top), order),
        )
        for top, own in zip(
            tops.tolist(),
            np.split(by_band, np.searchsorted(rows[by_band] // height, np.arange(1, len(tops)))),
            strict=True,
        )
    ]
    return bands[0] if len(bands) == 1 else cvxopt.sparse(bands)
