"""The inner product in which steps are measured: a weighted Gram matrix of the F_i."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Mask, Sparse, entry_rows, select, sum_by
from radialsolve.linalg.cholmod import SparseFactor
from radialsolve.methods.lmi.inequality import scale_rows
from radialsolve.methods.lowrank.tuning import TUNING


class GramMetric:
    """Solves with ``F' diag(weights) F``, or with its diagonal where more would be dear."""

    def __init__(self, F: Sparse, weights: Floats) -> None:
        n, counts = F.shape[1], np.diff(F.indptr)
        root = scale_rows(F, np.sqrt(weights))
        squares = sum_by(root.indices, root.data**2, n)
        self._scale = 1 / np.sqrt(np.where(squares > 0, squares, 1.0))
        self._factor: SparseFactor | None = None
        #: The operations in one solve.
        self.operations = float(n)
        crowded = (counts > TUNING.crowded_position) & (n > TUNING.fill_matters_from)
        pairs = np.square(counts[~crowded], dtype=float).sum() + counts[crowded].sum()
        if counts.max(initial=0) > 1 and pairs <= TUNING.gram_operations / 10:
            root.data *= self._scale[root.indices]
            self._factor_bordered(root, crowded)

    def solve(self, rhs: Floats) -> Floats:
        """The inverse applied to a vector."""
        scaled = self._scale * rhs
        if self._factor is not None:
            padded = np.zeros(self._factor.order)
            padded[: len(rhs)] = scaled
            scaled = self._factor.solve(padded)[: len(rhs)]
        return self._scale * scaled

    def _factor_bordered(self, root: Sparse, crowded: Mask) -> None:
        """Crowded positions stay out of the product, as the border of a quasi-definite matrix."""
        n, inner, border = root.shape[1], select(root, ~crowded), select(root, crowded)
        product, diagonal = sp.triu(inner.T @ inner, format="coo"), np.arange(n + border.shape[0])
        rows = np.r_[product.row, border.indices, diagonal]
        cols = np.r_[product.col, n + entry_rows(border), diagonal]
        values = np.r_[product.data, border.data, np.where(diagonal < n, TUNING.gram_ridge, -1.0)]
        factor = SparseFactor(rows, cols, len(diagonal), definite=not crowded.any())
        cheap = factor.operations <= TUNING.gram_per_entry * root.nnz + TUNING.gram_operations
        if cheap and factor.factor(values):
            self._factor, self.operations = factor, factor.entries
