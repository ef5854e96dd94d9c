"""The connected components of a pencil, each stored in the way that suits its size and fill."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, sparse_from
from radialsolve.linalg.components import Components
from radialsolve.linalg.extreme import Reals, Symmetric
from radialsolve.methods.spectral.cost import CALL, product_seconds
from radialsolve.model.constraints import SemidefiniteBlocks

BATCHED_UP_TO = 120
DENSE_FROM = 0.1  # the fill at which BLAS overtakes a sparse product
_GATHERED_BELOW = 0.01  # the same for picking entries out of a product
_GATHER_LIMIT = 1 << 16  # numbers gathered at a time; this much stays in cache


class Part:
    """Components of one size. A factor of the part has the shape (count, size, rank).

    ``own`` lists the part's positions in the pencil, and ``varying`` those that some F_i uses.
    """

    def __init__(self, blocks: SemidefiniteBlocks, nodes: Ints, own: Ints, place: Ints) -> None:
        self.nodes, self.own = nodes, own
        self.count, self.size = len(nodes), len(nodes[0])
        i, j = place[blocks.rows[own]], place[blocks.cols[own]]
        used = np.diff(blocks.F.indptr)[own] > 0
        self.varying, self._i, self._j = own[used], i[used], j[used]
        self.dense = self.size <= BATCHED_UP_TO or 2 * len(own) > DENSE_FROM * self.size**2
        self._above, self._below = i * self.size + j % self.size, j * self.size + i % self.size
        self._varying_above, self._varying_below = self._above[used], self._below[used]
        self._gathered = len(self._i) < _GATHERED_BELOW * self.count * self.size**2
        self._on_diagonal = self._i == self._j
        self._normal: Floats | None = None
        if not self.dense:
            off = i != j
            number = np.r_[own, own[off]] + 1.0
            pattern = sparse_from(number, np.r_[i, j[off]], np.r_[j, i[off]], (self.size,) * 2)
            self._source = pattern.data.astype(np.int64) - 1
            self._structure = pattern.indices.astype(np.int32), pattern.indptr.astype(np.int32)

    def product_seconds(self, columns: int) -> float:
        """The nominal cost of a product with so many columns."""
        entries = None if self.dense else 2 * len(self.own) - self.size
        return CALL + self.count * (product_seconds(self.size, entries, columns) - CALL)

    def across(self, u: Floats) -> Part:
        """The part confined to the complement of u, if u lies in it."""
        own = u[self.nodes[0]]
        if not own.any():
            return self
        confined = copy.copy(self)
        confined._normal = own / np.linalg.norm(own)
        return confined

    def confine(self, factor: Reals) -> Reals:
        """The factor, projected on the space that the part works in."""
        if self._normal is None:
            return factor
        normal = self._normal.astype(factor.dtype)[:, None]
        confined: Reals = factor - normal * (normal.T @ factor)
        return confined

    def array(self, entries: Floats, dtype: Any) -> Reals:
        """The part of the pencil's matrix with these entries, as a stack of dense matrices."""
        if self._normal is None:
            return self._array(entries, dtype)
        whole: Reals = self.matrix(entries, dtype) @ np.eye(self.size, dtype=dtype)
        return whole[None]

    def matrix(self, entries: Floats, dtype: Any) -> Symmetric:
        """The same for a part with one component, as anything that can multiply."""
        matrix = self._matrix(entries, dtype)
        return matrix if self._normal is None else Confined(matrix, self._normal.astype(dtype))

    def times(self, entries: Floats, factor: Reals) -> Reals:
        """The matrix with these entries, applied to a confined factor."""
        if self.dense:
            return self.confine(self._array(entries, factor.dtype) @ factor)
        return self.confine((self._matrix(entries, factor.dtype) @ factor[0])[None])

    def _array(self, entries: Floats, dtype: Any) -> Reals:
        flat = np.zeros(self.count * self.size**2, dtype)
        flat[self._above] = flat[self._below] = entries[self.own].astype(dtype)
        return flat.reshape(self.count, self.size, self.size)

    def _matrix(self, entries: Floats, dtype: Any) -> Symmetric:
        if self.dense:
            return self._array(entries, dtype)[0]
        data = entries[self._source].astype(dtype)
        return sp.csr_array((data, *self._structure), (self.size, self.size))

    def sample(self, left: Reals, right: Reals) -> Reals:
        """The symmetric part of ``left @ right.T`` at the varying positions."""
        if not self._gathered:
            flat = (left @ right.transpose(0, 2, 1)).reshape(-1)
            both: Reals = flat[self._varying_above] + flat[self._varying_below]
            return both / 2
        L, R = (each.reshape(self.count * self.size, -1) for each in (left, right))
        values: Reals = np.einsum("ij,ij->i", L, R)[self._i]
        off, batch = np.flatnonzero(~self._on_diagonal), 1 + _GATHER_LIMIT // max(1, L.shape[1])
        for start in range(0, len(off), batch):
            some = off[start : start + batch]
            i, j = self._i[some], self._j[some]
            values[some] = np.einsum("ij,ij->i", L.take(i, 0), R.take(j, 0))
            if left is not right:
                values[some] += np.einsum("ij,ij->i", L.take(j, 0), R.take(i, 0))
                values[some] /= 2
        return values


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


def split(blocks: SemidefiniteBlocks, joined: Ints) -> list[Part]:
    """One part for each size of small component, and one for each large component.

    The ``joined`` nodes share a component whatever the entries are.
    """
    components = Components(
        np.r_[blocks.rows, joined[:-1]], np.r_[blocks.cols, joined[1:]], blocks.order
    )
    parts, place = [], np.empty(blocks.order, dtype=np.int64)
    for nodes, own in components.groups(blocks.rows, BATCHED_UP_TO):
        place[nodes.reshape(-1)] = np.arange(nodes.size)
        parts.append(Part(blocks, nodes, own, place))
    return parts
