"""The Schur complement ``tr(F_i Y F_j W)`` of one block, from each F_i as a sum of ``s vv'``.

A bar of a truss has one such term and a finite element a few, each on a handful of rows. Two terms
contribute ``s s' (v'Y v')(v'W v')``, so the work is two sparse products and no dense one.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Sparse, entry_rows, sparse_from
from radialsolve.cost import SPARSE_RATE
from radialsolve.linalg.components import Components

_ROUNDING = 1e-14  # an eigenvalue this far below the largest of its F_i is zero
_CHUNK = 64  # terms at a time; their products with all the others stay in cache


class RankOneTerms:
    """The F_i of one block, whose entries at ``(rows, cols)`` are the columns of F."""

    def __init__(self, rows: Ints, cols: Ints, F: Sparse, order: int) -> None:
        vectors, scales, owners = _eigenpairs(rows, cols, F, order)
        self._chunks = []
        # A chunk ends where a variable does, and meets only the terms from its own on.
        cuts = np.unique(np.r_[np.searchsorted(owners, owners[::_CHUNK]), len(owners)]).tolist()
        for start, stop in pairwise(cuts):
            first, count, own = owners[start], len(owners) - start, slice(start, stop)
            place, at = owners[start:] - first, np.arange(count)
            later = sparse_from(scales[start:], place, at, (F.shape[1] - first, count))
            near = later[: owners[stop - 1] - first + 1, : stop - start].T.toarray()
            self._chunks.append((first, vectors[own], _rows_from(vectors, start), later, near))

    def add_to(self, schur: Floats, Y: Floats, W: Floats) -> None:
        """Add the block's share to the lower triangle; what lies above it has no meaning."""
        for first, own, rest, later, near in self._chunks:
            products = rest @ (own @ Y).T
            products *= rest @ (own @ W).T
            schur[first:, first : first + near.shape[1]] += later @ (products @ near)


def products_seconds(rows: Ints, cols: Ints, F: Sparse, order: int) -> float:
    """The nominal cost of the products, if each connected piece of each F_i has full rank."""
    keys, i, j = _side_by_side(rows, cols, F, order)
    sizes = Components(i, j, len(keys)).sizes.astype(np.float64)
    return float(2 * sizes.sum() * (sizes @ sizes) / SPARSE_RATE)


def _side_by_side(rows: Ints, cols: Ints, F: Sparse, order: int) -> tuple[Ints, Ints, Ints]:
    """The F_i as one graph: its nodes, ``variable * order + row``, and each entry's two ends."""
    base, position = F.indices.astype(np.int64) * order, entry_rows(F)
    keys, ends = np.unique(np.r_[base + rows[position], base + cols[position]], False, True)
    return keys, ends[: F.nnz], ends[F.nnz :]


def _eigenpairs(rows: Ints, cols: Ints, F: Sparse, order: int) -> tuple[Sparse, Floats, Ints]:
    """Eigenvectors as rows, eigenvalues and variables, rising by variable.

    Each connected piece of each F_i is decomposed apart, which keeps the vectors sparse.
    """
    keys, i, j = _side_by_side(rows, cols, F, order)
    pieces = Components(i, j, len(keys))
    vectors, scales, owners = [sp.csr_array((0, order))], [np.zeros(0)], [keys[:0]]
    for nodes, own in pieces.groups(i, order) if len(keys) else ():
        (count, size), member = nodes.shape, pieces.label[i[own]] - pieces.label[nodes[0, 0]]
        dense = np.zeros((count, size, size))
        a, b = pieces.place[i[own]], pieces.place[j[own]]
        dense[member, a, b] = dense[member, b, a] = F.data[own]
        values, axes = np.linalg.eigh(dense)
        k, column = np.nonzero(np.abs(values) > _ROUNDING * np.abs(values).max(1, keepdims=True))
        pattern = (keys[nodes[k]] % order).ravel(), size * np.arange(len(k) + 1)
        vectors.append(sp.csr_array((axes[k, :, column].ravel(), *pattern), (len(k), order)))
        scales.append(values[k, column])
        owners.append(keys[nodes[k, 0]] // order)
    by_owner = np.argsort(owner := np.concatenate(owners), kind="stable")
    stacked = sp.csr_array(sp.vstack(vectors, format="csr"))
    return stacked[by_owner], np.concatenate(scales)[by_owner], owner[by_owner]


def _rows_from(matrix: Sparse, start: int) -> Sparse:
    """The last rows, sharing the matrix's memory."""
    skipped = matrix.indptr[start]
    arrays = matrix.data[skipped:], matrix.indices[skipped:], matrix.indptr[start:] - skipped
    return sp.csr_array(arrays, (matrix.shape[0] - start, matrix.shape[1]))
