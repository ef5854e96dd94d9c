"""Lower bounds on eigenvalues that hold in exact arithmetic, by Rump's verified Cholesky.

If the factorisation of ``M - shift I`` runs to its end, the computed factor R is the exact one of
a matrix that differs by at most ``(k + 1) u |R| |R'|``, where k is the length of R's longest row.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from radialsolve.arrays import Floats, Ints, Sparse, entry_rows, largest
from radialsolve.linalg.accurate import ULP
from radialsolve.linalg.cholmod import SparseFactor
from radialsolve.linalg.threads import load_scipy_blas

_SPARE_ROUNDINGS = 8  # for the shift, for reciprocal pivots, and for taking LDL' to RR'
_UNDERFLOW = 1e-290
_DENSE_FROM = 0.15  # of the square
_SMALL = 100  # up to this order a dense factor beats any analysis, and solves need no SciPy


class ShiftedFactor:
    """Factors one symmetric matrix, whose diagonal is near 1, plus multiples of the identity."""

    def __init__(self, matrix: Sparse | Floats) -> None:
        order = matrix.shape[0]
        self._dense: Floats | None = None
        self.operations = order**3 / 3
        if isinstance(matrix, np.ndarray):
            self._dense = matrix
        elif order <= _SMALL or matrix.nnz >= _DENSE_FROM * order**2:
            self._dense = matrix.toarray()
        else:
            rows, diagonal = entry_rows(matrix), np.arange(order)
            lower = rows >= matrix.indices
            i: Ints = np.concatenate((rows[lower], diagonal))
            j: Ints = np.concatenate((matrix.indices[lower], diagonal))
            self._values: Floats = matrix.data[lower]
            self._sparse = SparseFactor(i, j, order, definite=True, dissect=False)
            self.operations = self._sparse.operations

    def factor(self, shift: float) -> bool:
        """Whether the matrix plus this multiple of the identity could be factored."""
        if self._dense is None:
            values = np.append(self._values, np.full(self._sparse.order, shift))
            return bool(np.isfinite(values).all()) and self._sparse.factor(values)
        shifted = self._dense.copy()
        shifted[np.diag_indices(len(shifted))] += shift
        try:
            self._root = np.asarray(np.linalg.cholesky(shifted), np.float64)
        except np.linalg.LinAlgError:
            return False
        self._inverse: Floats | None = None
        return bool(np.isfinite(self._root).all())

    def solve(self, rhs: Floats) -> Floats:
        """Solve with the last matrix factored."""
        if self._dense is None:
            return self._sparse.solve(rhs)
        if len(rhs) <= _SMALL:
            if self._inverse is None:
                self._inverse = np.asarray(np.linalg.inv(self._root), np.float64)
            return self._inverse.T @ (self._inverse @ rhs)
        load_scipy_blas()
        from scipy.linalg import cho_solve  # slow to import

        return np.asarray(cho_solve((self._root.T, False), rhs, check_finite=False), np.float64)

    def eigenvalue_floor(self, guesses: Iterable[float]) -> float:
        """A proved lower bound on every eigenvalue, just under the first guess that is one.

        This ends the object's use.
        """
        for guess in guesses:
            if self.factor(-guess):
                root = abs(self._sparse.root()) if self._dense is None else np.abs(self._root)
                ones = np.ones(root.shape[0])
                roundings = largest((root != 0) @ ones) + _SPARE_ROUNDINGS
                error = ULP * (roundings * largest(root @ (ones @ root)) + abs(guess)) + _UNDERFLOW
                return guess - error if np.isfinite(error) else -np.inf
        return -np.inf
