"""Symmetric matrices on the inequality's pattern, stored as suits their order and fill."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, sparse_from
from radialsolve.cost import BLAS_RATE, CALL_SECONDS, SPARSE_RATE
from radialsolve.linalg.extreme import Reals, Symmetric
from radialsolve.methods.lowrank.tuning import TUNING
from radialsolve.model.constraints import SemidefiniteBlocks


def is_dense(size: int, positions: int) -> bool:
    """Whether a matrix with so many positions in one triangle is better kept whole."""
    return size <= TUNING.dense_up_to or 2 * positions > TUNING.dense_fill * size**2


def product_seconds(size: int, positions: int, columns: int) -> float:
    """Such a matrix times a block of columns, in single precision."""
    if is_dense(size, positions):
        return size**2 * (columns + 8) / BLAS_RATE + CALL_SECONDS
    return (4 * positions - size) * (columns + 2) / SPARSE_RATE + CALL_SECONDS


class Submatrices:
    """The principal submatrices on each row of ``nodes``; ``own`` are their positions.

    One that holds a part of the vector ``across`` is confined to that vector's complement.
    """

    def __init__(self, blocks: SemidefiniteBlocks, nodes: Ints, own: Ints, across: Floats) -> None:
        self.nodes, self._own, (self.count, self.size) = nodes, own, nodes.shape
        place, size = np.zeros(blocks.order, dtype=np.int64), self.size
        place[nodes.reshape(-1)] = np.arange(nodes.size)
        i, j = place[blocks.rows[own]], place[blocks.cols[own]]
        length = np.linalg.norm(across[nodes[0]])
        self._normal = across[nodes[0]] / length if length else None
        self._above, self._below = i * size + j % size, j * size + i % size
        self._varying = used = np.flatnonzero(np.diff(blocks.F.indptr)[own])
        self._i, self._j, self._dense = i[used], j[used], is_dense(size, len(own))
        self._last: tuple[Floats, Symmetric] | None = None
        if not self._dense:
            off = i != j
            number = np.r_[own, own[off]] + 1.0
            pattern = sparse_from(number, np.r_[i, j[off]], np.r_[j, i[off]], (size, size))
            self._source = pattern.data.astype(np.int64) - 1
            self._structure = pattern.indices.astype(np.int32), pattern.indptr.astype(np.int32)

    def seconds(self, columns: int) -> float:
        """The nominal cost of a product with so many columns."""
        return product_seconds(self.size, len(self._own), columns)

    def confine(self, R: Reals) -> Reals:
        """The columns of R, projected on the complement."""
        if self._normal is None:
            return R
        normal = self._normal.astype(R.dtype)[:, None]
        confined: Reals = R - normal * (normal.T @ R)
        return confined

    def stack(self, entries: Floats, dtype: Any, confined: bool = True) -> Reals:
        """The submatrices of the matrix with these entries, as one dense array."""
        if confined and self._normal is not None:
            return np.asarray(self.matrix(entries, dtype) @ np.eye(self.size, dtype=dtype))[None]
        flat = np.zeros(self.count * self.size**2, dtype)
        flat[self._above] = flat[self._below] = entries[self._own].astype(dtype)
        return flat.reshape(self.count, self.size, self.size)

    def matrix(self, entries: Floats, dtype: Any, confined: bool = True) -> Symmetric:
        """The only submatrix, as anything that can multiply."""
        if confined and self._normal is not None:
            return Confined(self.matrix(entries, dtype, False), self._normal.astype(dtype))
        if self._dense:
            return self.stack(entries, dtype, False)[0]
        if self._last is None or self._last[0] is not entries or self._last[1].dtype != dtype:
            data = entries.astype(dtype).take(self._source)
            self._last = entries, sp.csr_array((data, *self._structure), (self.size, self.size))
        return self._last[1]

    def sample(self, left: Reals, right: Reals) -> Floats:
        """The symmetric part of ``left @ right.T``, where some F_i has an entry; else 0."""
        entries, used, i, j = np.zeros(len(self._own)), self._varying, self._i, self._j
        if len(used) > TUNING.gathered_fill * self.size**2:
            flat = (left @ right.T).reshape(-1)
            entries[used] = (flat[self._above[used]] + flat[self._below[used]]) / 2
            return entries
        entries[used] = np.einsum("ij,ij->i", left, right)[i]
        for some in np.array_split(off := np.flatnonzero(i != j), 1 + len(off) // 2048):
            one = np.einsum("ij,ij->i", left.take(i[some], 0), right.take(j[some], 0))
            if left is not right:
                one = (
                    one + np.einsum("ij,ij->i", left.take(j[some], 0), right.take(i[some], 0))
                ) / 2
            entries[used[some]] = one
        return entries


class Confined:
    """A matrix on the complement of a unit vector, which is given an eigenvalue mid-way."""

    def __init__(self, matrix: Symmetric, normal: Reals) -> None:
        image = matrix @ normal
        along = float(normal @ image)
        middle = (float(matrix.diagonal().sum()) - along) / (len(normal) - 1)
        other = image - (along + middle) / 2 * normal
        self._matrix = matrix
        self._left, self._right = np.stack([normal, other], axis=1), np.stack([other, normal])

    def __matmul__(self, columns: Reals) -> Reals:
        product: Reals = self._matrix @ columns
        product -= self._left @ (self._right @ columns)
        return product
