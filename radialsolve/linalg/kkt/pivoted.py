"""The factorisation of last resort."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints
from radialsolve.linalg.cholmod import SparseFactor
from radialsolve.linalg.kkt.pattern import Pattern, flattened
from radialsolve.linalg.threads import load_scipy_blas

_PIVOTING_SLOWDOWN = 6
_PIVOT_THRESHOLD = 0.1
_MOST_FILL = 12
_DENSE_ROW_SCALE = 2.0**-40


class Pivoted:
    """SuperLU with threshold pivoting: slow, but it keeps its digits to the end."""

    def __init__(self, pattern: Pattern) -> None:
        estimate = SparseFactor(*pattern.with_squares(), pattern.order, definite=False)
        self.factor_seconds = _PIVOTING_SLOWDOWN * estimate.factor_seconds
        self.solve_seconds = 3 * estimate.solve_seconds
        self.factor_bytes = 4 * estimate.factor_bytes
        self._most_entries = _MOST_FILL * estimate.entries
        self._ordering = estimate.ordering
        self._place = np.argsort(self._ordering)
        rows, cols = (self._place[nodes] for nodes in pattern.with_squares())
        self._mirrored = np.flatnonzero(rows != cols)
        self._rows = np.concatenate((rows, cols[self._mirrored]))
        self._cols = np.concatenate((cols, rows[self._mirrored]))
        # A dense row would fill the factor if it were an early pivot, so it is made to look small.
        dense = np.bincount(self._rows) > 50 + 3 * np.sqrt(pattern.order)
        self._row_scale = np.where(dense, _DENSE_ROW_SCALE, 1.0)

    def settle(self) -> None:
        """There is no more to analyse."""

    def turns(self) -> Ints:
        return np.zeros_like(self._place)

    def factor(self, values: Floats, squares: Sequence[Floats]) -> bool:
        load_scipy_blas()
        from scipy.sparse.linalg import spilu  # slow to import, and seldom needed

        values, order = flattened(values, squares), len(self._place)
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
