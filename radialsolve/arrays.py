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
    # The entries are float64, but the stubs would then type each product as "sparse or dense".
    Sparse: TypeAlias = sp.csr_array[Any, tuple[int, int]]
else:
    Sparse = sp.csr_array


def sparse_from(values: Floats, rows: Ints, cols: Ints, shape: tuple[int, int]) -> Sparse:
    """A matrix from triplets; repeated positions are summed."""
    return sp.csr_array((values, (rows, cols)), shape)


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


def native(values: Floats) -> Floats:
    """For ``ufunc.at``, which is 40 times slower with the copy of a dtype that pickling makes."""
    return np.asarray(values, np.float64)


def max_by(groups: Ints, values: Floats, count: int, initial: float = 0.0) -> Floats:
    """The largest value in each of ``count`` groups."""
    largest = np.full(count, initial)
    np.maximum.at(largest, groups, native(values))
    return largest


def largest(values: Floats) -> float:
    """The infinity norm; 0 for an empty array."""
    return float(np.abs(values).max(initial=0.0))


def sorted_with_order(keys: Ints, limit: int) -> tuple[Ints, Ints]:
    """The keys, all below ``limit``, in a stable sort; and where each came from."""
    bits = len(keys).bit_length()
    if int(limit) << bits >= 2**63:
        order = np.argsort(keys, kind="stable")
        return keys[order], order
    # Sorting numbers is several times quicker than sorting by them.
    packed = keys.astype(np.int64, copy=False) << bits
    packed |= np.arange(len(keys))
    packed.sort()
    keys = packed >> bits
    packed &= (1 << bits) - 1
    return keys, packed


def distinct(keys: Ints, limit: int) -> tuple[Ints, Ints]:
    """The sorted distinct keys, all below ``limit``, and each key's place among them."""
    if limit > 8 * len(keys):
        keys, order = sorted_with_order(keys, limit)
        is_new, ranks = np.ones(len(keys), dtype=bool), np.empty(len(keys), np.int64)
        np.not_equal(keys[1:], keys[:-1], out=is_new[1:])
        ranks[order] = is_new.cumsum() - 1
        return keys[is_new], ranks
    present = np.zeros(limit, dtype=bool)
    present[keys] = True
    found = np.flatnonzero(present)
    place: Ints = np.empty(limit, np.int32) if limit < 2**31 else np.empty(limit, np.int64)
    place[found] = np.arange(len(found))
    return found, place[keys]


def emptied(matrix: Sparse, rows: Ints) -> Sparse:
    """The matrix with no entries in the given rows."""
    lengths, kept = np.diff(matrix.indptr), np.ones(matrix.shape[0], dtype=bool)
    kept[rows] = False
    keep, ends = np.repeat(kept, lengths), np.cumsum(np.append(0, lengths * kept))
    return sp.csr_array((matrix.data[keep], matrix.indices[keep], ends), matrix.shape)


def widened(matrix: Sparse, width: int) -> Sparse:
    """The matrix with empty columns added on the right."""
    return sp.csr_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], width))


def select(matrix: Sparse, rows: Mask, cols: Mask | None = None) -> Sparse:
    """The chosen rows and columns; several times quicker than indexing on small matrices."""
    keep = np.repeat(rows, np.diff(matrix.indptr))
    if cols is None:
        indices, width = matrix.indices[keep], matrix.shape[1]
    else:
        keep &= cols[matrix.indices]
        indices, width = (np.cumsum(cols) - 1)[matrix.indices[keep]], int(cols.sum())
    ends = np.concatenate(([0], np.cumsum(keep)))[matrix.indptr[np.append(rows, True)]]
    return sp.csr_array((matrix.data[keep], indices, ends), (len(ends) - 1, width))


def same_pattern(a: Sparse | None, b: Sparse | None) -> bool:
    """Whether both store the same positions in the same order, or both are absent."""
    if a is None or b is None or a is b:
        return a is b
    alike = a.shape == b.shape and np.array_equal(a.indptr, b.indptr)
    return alike and np.array_equal(a.indices, b.indices)


def same_entries(a: Sparse | None, b: Sparse | None) -> bool:
    """For two matrices of one pattern, whether they are equal."""
    return a is None or b is None or a is b or np.array_equal(a.data, b.data)
