"""Lower bounds on eigenvalues that hold in exact arithmetic, by Rump's verified Cholesky.

If the factorisation of ``M - shift I`` runs to its end, the computed factor R is the exact one of
a matrix that differs by at most ``(k + 1) u |R| |R'|``, where k is the length of R's longest row.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from radialsolve.arrays import Floats, Ints, Sparse, entry_rows, largest, sum_by
from radialsolve.linalg.accurate import ULP
from radialsolve.linalg.cholmod import SparseFactor

_SPARE_ROUNDINGS = 8  # for the shift, for reciprocal pivots, and for taking LDL' to RR'
_UNDERFLOW = 1e-290


class ShiftedFactor:
    """Factors one symmetric matrix, whose diagonal is near 1, plus multiples of the identity."""

    def __init__(self, matrix: Sparse) -> None:
        rows, order = entry_rows(matrix), matrix.shape[0]
        lower, diagonal = rows >= matrix.indices, np.arange(order)
        self._rows: Ints = np.concatenate((rows[lower], diagonal))
        self._cols: Ints = np.concatenate((matrix.indices[lower], diagonal))
        self._values: Floats = matrix.data[lower]
        self._factor = SparseFactor(self._rows, self._cols, order, definite=True)
        self.operations = self._factor.operations

    def factor(self, shift: float) -> bool:
        """Whether the matrix plus this multiple of the identity could be factored."""
        values = np.append(self._values, np.full(self._factor.order, shift))
        return bool(np.isfinite(values).all()) and self._factor.factor(values)

    def solve(self, rhs: Floats) -> Floats:
        """Solve with the last matrix factored."""
        return self._factor.solve(rhs)

    def eigenvalue_floor(self, guesses: Iterable[float]) -> float:
        """A proved lower bound on every eigenvalue, just under the first guess that is one.

        This ends the object's use.
        """
        for guess in guesses:
            if self.factor(-guess):
                root = self._factor.root()
                rows, sizes, order = entry_rows(root), np.abs(root.data), root.shape[0]
                spread = sum_by(
                    rows, sizes * sum_by(root.indices, sizes, order)[root.indices], order
                )
                roundings = np.diff(root.indptr).max() + _SPARE_ROUNDINGS
                error = ULP * (roundings * largest(spread) + abs(guess)) + _UNDERFLOW
                return guess - float(error) if np.isfinite(error) else -np.inf
        return -np.inf
