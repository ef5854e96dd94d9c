"""Array types, and the few array idioms that every package needs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]
if TYPE_CHECKING:
    Sparse: TypeAlias = sp.csr_array[np.float64, tuple[int, int]]
else:
    Sparse = sp.csr_array


def sparse_from(values: Floats, rows: Ints, cols: Ints, shape: tuple[int, int]) -> Sparse:
    """A matrix from triplets; repeated positions are summed."""
    return sp.csr_array((values, (rows, cols)), shape=shape, dtype=np.float64)


def entry_rows(matrix: Sparse) -> Ints:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def starts_of(sizes: Ints) -> Ints:
    """Where each of several consecutive segments begins."""
    return np.cumsum(sizes) - sizes


def ranges(starts: Ints, sizes: Ints) -> Ints:
    """The concatenation of ``arange(start, start + size)`` over all segments."""
    return np.repeat(starts - starts_of(sizes), sizes) + np.arange(sizes.sum())


def sum_by(groups: Ints, values: Floats | Mask, count: int) -> Floats:
    """The sum of the values in each of ``count`` groups."""
    return np.bincount(groups, values, count).astype(np.float64, copy=False)


def max_by(groups: Ints, values: Floats, count: int, initial: float = 0.0) -> Floats:
    """The largest value in each of ``count`` groups."""
    largest = np.full(count, initial)
    np.maximum.at(largest, groups, values)
    return largest


def largest(values: Floats) -> float:
    """The infinity norm; 0 for an empty array."""
    return float(np.abs(values).max(initial=0.0))
