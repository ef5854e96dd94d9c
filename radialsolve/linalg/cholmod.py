"""Sparse LL' and LDL' through cvxopt's CHOLMOD, with the symbolic analysis reused."""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager

import cvxopt
import numpy as np
from cvxopt import cholmod

from radialsolve.arrays import Floats, Ints, Sparse, distinct, sparse_from, sum_by
from radialsolve.linalg.memory import require_memory

_SOLVES = 10  # for each factorisation; a supernodal factor is quicker to make and slower to use
_BAND_COST = 200
_NEARLY_FULL = 0.3  # of the square; no ordering does much better
_DISSECT_FROM = 5e8  # operations
_DISSECTION_COST = 3000  # operations of a factorisation, for each entry of the matrix


class SparseFactor:
    """Factors symmetric matrices that share one pattern.

    The pattern is a list of positions in either triangle; values at a repeated position are
    summed. ``definite`` allows the faster supernodal LL'; otherwise the matrix need only be
    quasi-definite, and nothing is pivoted.
    """

    def __init__(
        self, rows: Ints, cols: Ints, order: int, *, definite: bool, ordering: Ints | None = None
    ) -> None:
        positions = np.minimum(rows, cols).astype(np.int64) * order + np.maximum(rows, cols)
        keys, self._slot = distinct(positions, order * order)
        self.order = order
        self._values = cvxopt.matrix(0.0, (len(keys), 1))
        self._matrix = _lower_triangle(keys % order, keys // order, order)
        self._analyse(ordering, supernodal=False)
        dear = self.operations > max(_DISSECT_FROM, _DISSECTION_COST * len(keys))
        if ordering is None and dear and self.entries < _NEARLY_FULL * order**2:
            self._try_dissection(keys % order, keys // order)
        by_columns = self.operations / 3e9 + 3e-9 * self.entries, 2e-9 * self.entries + 1e-8 * order
        by_blocks = (
            self.operations / 3e10 + 1e-8 * self.entries + 5e-7 * order,
            1.2e-9 * self.entries + 2.5e-7 * order,
        )
        costs = min(by_columns, by_blocks, key=lambda each: each[0] + _SOLVES * each[1])
        self.supernodal = definite and costs is by_blocks
        #: The nominal costs of a factorisation and of a solve.
        self.factor_seconds, self.solve_seconds = by_blocks if self.supernodal else by_columns
        self._definite, self._prepared = definite, False
        self._buffer = cvxopt.matrix(0.0, (order, 1))
        self._buffer_view = np.asarray(self._buffer).reshape(-1)

    def factor(self, values: Floats) -> bool:
        """Factor the matrix with these values; False if it is singular or not definite."""
        if not self._prepared:
            require_memory(16 * self.entries, "the sparse factorisation")
            if self.supernodal:
                self._analyse(self.ordering, supernodal=True)
            self._prepared = True
        np.asarray(self._values)[:, 0] = sum_by(self._slot, values, len(self._values))
        self._matrix.V = self._values
        try:
            cholmod.numeric(self._matrix, self._factor)
        except ArithmeticError:
            return False
        return self.supernodal or not self._definite or bool((self.pivots() > 0).all())

    def solve(self, rhs: Floats) -> Floats:
        """Solve with the last matrix factored."""
        return self._apply(rhs, 0)

    def pivots(self) -> Floats:
        """The diagonal of D, in the order of elimination."""
        if self.supernodal:
            roots: Floats = np.asarray(cholmod.diag(self._factor)).reshape(-1)
            return roots * roots
        return 1 / self._apply(np.ones(self.order), 6)

    def root(self) -> Sparse:
        """R with RR' the definite matrix last factored, triangular in the order of elimination.

        This ends the factor's use for solving.
        """
        lower = cholmod.getfactor(self._factor)
        starts, rows, values = (np.asarray(part).reshape(-1) for part in lower.CCS)
        cols = np.repeat(np.arange(self.order), np.diff(starts))
        if not self.supernodal:  # a unit triangle, with D in place of its diagonal
            values = np.where(rows == cols, 1.0, values) * np.sqrt(values[starts[:-1]])[cols]
        return sparse_from(values, self.ordering[rows], cols, (self.order, self.order))

    def _apply(self, rhs: Floats, system: int) -> Floats:
        self._buffer_view[:] = rhs
        cholmod.solve(self._factor, self._buffer, system)
        return self._buffer_view.copy()

    def _analyse(self, ordering: Ints | None, supernodal: bool) -> None:
        given = {} if ordering is None else {"p": cvxopt.matrix(ordering.astype(np.int64))}
        with _options(supernodal=2 * supernodal, nmethods=1 if given else 2):
            self._factor = cholmod.symbolic(self._matrix, **given)
        self.ordering, counts = _read_analysis(self._factor, self.order)
        #: The entries of the factor, and the operations that computing it takes.
        self.entries, self.operations = float(counts.sum()), float(counts @ counts)

    def _try_dissection(self, rows: Ints, cols: Ints) -> None:
        """Keep METIS's nested dissection if it beats minimum degree, as it does on networks."""
        try:
            import pymetis
        except ImportError:  # it has no wheel for some platforms
            return
        rows, cols = rows[rows != cols], cols[rows != cols]
        both = np.concatenate((rows, cols)), np.concatenate((cols, rows))
        graph = sparse_from(np.ones(2 * len(rows)), *both, (self.order, self.order))
        dissection = pymetis.nested_dissection(pymetis.CSRAdjacency(graph.indptr, graph.indices))
        first, operations = self.ordering, self.operations
        self._analyse(np.array(dissection[0]), supernodal=False)
        if self.operations > operations:
            self._analyse(first, supernodal=False)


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


@contextmanager
def _options(**options: int) -> Iterator[None]:
    """cvxopt keeps CHOLMOD's options in one global dictionary, which its other users share."""
    before = dict(cholmod.options)
    cholmod.options.update(options)
    try:
        yield
    finally:
        cholmod.options.clear()
        cholmod.options.update(before)


class _FactorHead(ctypes.Structure):
    """The leading fields of the public ``cholmod_factor`` structure."""

    _fields_ = (
        ("n", ctypes.c_size_t),
        ("minor", ctypes.c_size_t),
        ("Perm", ctypes.POINTER(ctypes.c_ssize_t)),
        ("ColCount", ctypes.POINTER(ctypes.c_ssize_t)),
    )


_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def _read_analysis(factor: object, order: int) -> tuple[Ints, Floats]:
    """The ordering and the column counts.

    cvxopt has no call for them, and they are how the cost of a factorisation is known before
    its memory is taken.
    """
    head = _FactorHead.from_address(_capsule_pointer(factor, _capsule_name(factor)))
    if head.n != order:
        raise RuntimeError("this cvxopt lays out CHOLMOD factors in an unknown way")
    ordering = np.ctypeslib.as_array(head.Perm, (order,)).copy()
    return ordering, np.ctypeslib.as_array(head.ColCount, (order,)).astype(np.float64)
