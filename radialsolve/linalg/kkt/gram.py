"""R' diag(w) R for a fixed R and changing weights, on a fixed pattern.

Where many rows share their columns, that block goes to BLAS. Every other product of two entries
is stored, in a sparse map from the weights to the positions.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Mask, Sparse, entry_rows, ranges, sorted_with_order
from radialsolve.cost import BLAS_RATE, ENTRY_SECONDS, NONZERO_SECONDS
from radialsolve.linalg.memory import require_memory

_BLAS_ADVANTAGE = 60  # BLAS does about this many multiplications in the time of one indexed one
_BLAS_FROM = 1e5  # products
_SAMPLE = 50  # columns
_CHUNK = 1 << 16  # products that are sorted together; this many stay in cache


class WeightedGram:
    """``values(w)`` are the entries at ``(rows, cols)``, in one triangle; repeats add up."""

    def __init__(self, R: Sparse, varies: bool = False) -> None:
        """If R ``varies``, :meth:`update` takes new entries."""
        inside = _in_dense_block(R)
        self._pairs = _Pairs(R, inside, varies)
        self._block = None if inside is None else _Block(R, inside)
        self.rows, self.cols = self._pairs.rows, self._pairs.cols
        #: The nominal cost of :meth:`values`, with that of an update.
        self.seconds = NONZERO_SECONDS * (1 + 2 * varies) * self._pairs.products.nnz
        if self._block is not None:
            self.seconds += block_seconds(*self._block.shape)
            self.rows = np.concatenate((self.rows, self._block.rows))
            self.cols = np.concatenate((self.cols, self._block.cols))

    def update(self, entries: Floats) -> None:
        self._pairs.update(entries)
        if self._block is not None:
            self._block.update(entries)

    def values(self, weights: Floats) -> Floats:
        values: Floats = self._pairs.products @ weights
        if self._block is None:
            return values
        return np.concatenate((values, self._block.values(weights)))


def gram_size(R: Sparse) -> tuple[float, int, int]:
    """The products that a Gram matrix would store, and the height and width of its dense block."""
    lengths = np.diff(R.indptr).astype(np.float64)
    products = float(lengths @ (lengths + 1)) / 2
    if (inside := _in_dense_block(R)) is None:
        return products, 0, 0
    held = _row_counts(R, inside).astype(np.float64)
    width = np.count_nonzero(np.bincount(R.indices[inside]))
    return products - float(held @ (held + 1)) / 2, int(np.count_nonzero(held)), int(width)


def sampled_positions(R: Sparse) -> float:
    """About how many positions one triangle of R'R has, from a few evenly spread columns."""
    step, ones = R.shape[1] // _SAMPLE + 1, sp.csr_array((np.ones(R.nnz), R.indices, R.indptr))
    return float(step * (ones[:, step // 2 :: step].T.tocsr() @ ones).nnz / 2)


def block_seconds(height: int, width: int) -> float:
    return height * width * (width / BLAS_RATE + ENTRY_SECONDS)


def _in_dense_block(R: Sparse) -> Mask | None:
    """The entries in much-used columns, of the rows that have many such."""
    lengths = np.diff(R.indptr)
    squares = lengths.astype(np.float64) @ lengths
    if squares < max(2 * _BLAS_FROM, 10 * R.nnz):
        return None
    use = np.bincount(R.indices, np.repeat(lengths, lengths))
    popular = use >= use @ use / squares / 4
    inside: Mask = popular[R.indices]
    held, width = _row_counts(R, inside).astype(np.float64), float(popular.sum())
    long = held**2 > width**2 / _BLAS_ADVANTAGE
    if held[long] @ held[long] < max(2 * _BLAS_FROM, 3 * width**2):
        return None
    return inside & np.repeat(long, lengths)


def _row_counts(R: Sparse, marked: Mask) -> Ints:
    return np.diff(np.flatnonzero(marked).searchsorted(R.indptr))


class _Block:
    def __init__(self, R: Sparse, inside: Mask) -> None:
        self._inside, counts, cols = inside, _row_counts(R, inside), R.indices[inside]
        is_used = np.bincount(cols) > 0
        self._lines, used = np.flatnonzero(counts), np.flatnonzero(is_used)
        self.shape = height, width = len(self._lines), len(used)
        require_memory(24.0 * height * width + 60.0 * width**2, "a dense block")
        self._slots = np.repeat(np.arange(height) * width, counts[self._lines])
        self._slots += (np.cumsum(is_used) - 1)[cols]
        self._dense, reached = np.zeros((height, width)), np.tri(width, dtype=bool)
        if 2 * len(cols) < height * width:  # some columns may never meet
            self._dense.reshape(-1)[self._slots] = 1.0
            reached &= self._dense.T @ self._dense > 0
        self._positions = np.flatnonzero(reached)
        self.rows, self.cols = (used[each] for each in np.divmod(self._positions, width))
        self.update(R.data)

    def update(self, entries: Floats) -> None:
        self._dense.reshape(-1)[self._slots] = entries[self._inside]

    def values(self, weights: Floats) -> Floats:
        scaled = self._dense * np.sqrt(weights[self._lines])[:, None]
        values: Floats = (scaled.T @ scaled).take(self._positions)
        return values


class _Pairs:
    """Each entry outside the block, times those of its row that are inside it or not later."""

    def __init__(self, R: Sparse, inside: Mask | None, varies: bool) -> None:
        owner, entries, (height, width) = entry_rows(R), np.arange(R.nnz), R.shape
        cols, data, starts = R.indices.astype(np.int64), R.data, R.indptr[owner]
        leading, counts = entries, entries - starts + 1
        if inside is not None:
            entries = np.argsort(2 * owner + ~inside, kind="stable")
            cols, data, leading = cols[entries], data[entries], np.flatnonzero(~inside[entries])
        total = int(counts[leading].sum())
        require_memory((44.0 + 16 * varies) * total, "assembling the normal equations")
        index = np.int32 if max(total, height) < 2**31 else np.int64
        products, lines = np.empty(total), np.empty(total, index)
        self._factors = np.empty((2, total * varies), np.int64)
        keys, firsts, done = [], [], 0
        for own in _chunks(leading, cols, counts, width) if total > _CHUNK else [leading]:
            first, second = own.repeat(counts[own]), ranges(starts[own], counts[own])
            key, order = sorted_with_order(cols[first] * width + cols[second], width**2)
            first, second, span = first[order], second[order], slice(done, done + len(key))
            products[span], lines[span] = data[first] * data[second], owner[first]
            if varies:
                self._factors[:, span] = entries[first], entries[second]
            is_new = np.ones(len(key), dtype=bool)
            np.not_equal(key[1:], key[:-1], out=is_new[1:])
            keys.append(key[new := is_new.nonzero()[0]])
            firsts.append(new + done)
            done += len(key)
        self.rows, self.cols = np.divmod(np.concatenate(keys), width)
        ends = np.concatenate((*firsts, [total]), dtype=index, casting="same_kind")
        self.products: Sparse = sp.csr_array((products, lines, ends), (len(ends) - 1, height))

    def update(self, entries: Floats) -> None:
        self.products.data = entries[self._factors[0]] * entries[self._factors[1]]


def _chunks(leading: Ints, cols: Ints, counts: Ints, width: int) -> list[Ints]:
    """The leading entries, by runs of whole columns."""
    column, order = sorted_with_order(cols[leading], width)
    leading = leading[order]
    reached = np.cumsum(counts[leading])
    marks = reached.searchsorted(np.arange(0, reached[-1], _CHUNK))
    cuts = [*np.unique(column.searchsorted(column[marks])).tolist(), len(leading)]
    return [leading[start:stop] for start, stop in pairwise(cuts)]
