"""R' diag(w) R for a fixed R and changing weights, on a fixed pattern."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Mask, Sparse, distinct, entry_rows, ranges
from radialsolve.linalg.memory import require_memory

_BLAS_ADVANTAGE = 60  # BLAS does about this many multiplications in the time of one indexed one
_BLAS_FROM = 1e5


class WeightedGram:
    """``values(w)`` are the entries at ``(rows, cols)``, in one triangle; repeats add up."""

    def __init__(self, R: Sparse, varies: bool = False) -> None:
        """If R ``varies``, :meth:`update` takes new entries."""
        long = _long_rows(R)
        self._long = np.flatnonzero(long)
        self.rows, self.cols, self._products, pairs = _pair_products(R, ~long)
        self._pairs = pairs if varies else None
        if len(self._long):
            dense_part = R[self._long]
            used = np.unique(dense_part.indices)
            require_memory(16 * len(self._long) * len(used) + 60 * len(used) ** 2, "a dense block")
            self._dense = dense_part[:, used].toarray()
            if varies:
                self._dense_entries = np.repeat(long, np.diff(R.indptr))
                place = np.searchsorted(used, dense_part.indices)
                self._dense_slots = entry_rows(dense_part) * len(used) + place
            i, j = np.tril_indices(len(used))
            self._triangle = i * len(used) + j
            self.rows, self.cols = np.r_[self.rows, used[i]], np.r_[self.cols, used[j]]

    def update(self, entries: Floats) -> None:
        assert self._pairs is not None
        self._products.data = entries[self._pairs[0]] * entries[self._pairs[1]]
        if len(self._long):
            self._dense.reshape(-1)[self._dense_slots] = entries[self._dense_entries]

    def values(self, weights: Floats) -> Floats:
        values: Floats = self._products @ weights
        if not len(self._long):
            return values
        scaled = self._dense * np.sqrt(weights[self._long])[:, None]
        return np.concatenate((values, (scaled.T @ scaled).ravel()[self._triangle]))


def assembly_operations(lengths: Ints, width: int) -> float:
    """What one :meth:`WeightedGram.values` costs for rows of these lengths, in indexed products."""
    return float(np.minimum(lengths.astype(float) ** 2, width**2 / _BLAS_ADVANTAGE).sum()) / 2


def _long_rows(R: Sparse) -> Mask:
    squares = np.diff(R.indptr).astype(float) ** 2
    long: Mask = squares > R.shape[1] ** 2 / _BLAS_ADVANTAGE
    return long & bool(squares[long].sum() > _BLAS_FROM)


def _pair_products(
    R: Sparse, chosen: Mask
) -> tuple[Ints, Ints, sp.csc_array[Any], tuple[Ints, Ints]]:
    """The positions that the chosen rows reach, the map from weights to them, and its factors."""
    owner, width = entry_rows(R), R.shape[1]
    partners = (np.arange(R.nnz) - R.indptr[owner] + 1) * chosen[owner]
    require_memory(64.0 * partners.sum(), "assembling the normal equations")
    first, second = np.repeat(np.arange(R.nnz), partners), ranges(R.indptr[owner], partners)
    keys, slot = distinct(R.indices[first].astype(np.int64) * width + R.indices[second], width**2)
    ends = np.concatenate(([0], np.cumsum(partners)))[R.indptr]
    products = sp.csc_array((R.data[first] * R.data[second], slot, ends), (len(keys), R.shape[0]))
    return keys // width, keys % width, products, (first, second)
