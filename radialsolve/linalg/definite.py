"""Prove that a sparse symmetric matrix is semidefinite. Nothing here is iterative."""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats, Ints, Sparse, entry_rows, sum_by
from radialsolve.linalg.cholmod import SparseFactor
from radialsolve.linalg.components import Components

_EIGENVALUES_UP_TO = 100  # larger components are factored first, which is ten times cheaper
_MEASURED_UP_TO = 1500  # a larger component that fails gets Gershgorin's bound for its shortfall
_DENSE_FROM = 0.1


class SemidefiniteTest:
    """Bounds ``-lambda_min`` for symmetric matrices with one pattern of distinct positions."""

    def __init__(self, rows: Ints, cols: Ints, order: int) -> None:
        components = Components(rows, cols, order)
        self._order = order
        self._parts: list[tuple[Ints, Ints, _Batch]] = []
        for nodes, own in components.groups(rows, _EIGENVALUES_UP_TO):
            member = components.label[rows[own]] - components.label[nodes[0, 0]]
            i, j = components.place[rows[own]], components.place[cols[own]]
            self._parts.append((nodes, own, _Batch(member, i, j, *nodes.shape)))

    def shortfall(self, values: Floats, allowed: Floats) -> Floats:
        """For each index, a proved upper bound on ``max(0, -lambda_min)`` of its component.

        The bound is at most ``allowed`` there whenever the true value is.
        """
        shortfall = np.zeros(self._order)
        for nodes, own, batch in self._parts:
            shortfall[nodes] = batch.shortfall(values[own], allowed[nodes].min())[:, None]
        return shortfall


def shortfall_of(matrix: Sparse, allowed: Floats) -> Floats:
    """:meth:`SemidefiniteTest.shortfall` for one matrix that holds both triangles."""
    rows = entry_rows(matrix)
    upper = rows <= matrix.indices
    test = SemidefiniteTest(rows[upper], matrix.indices[upper], matrix.shape[0])
    return test.shortfall(matrix.data[upper], allowed)


def proof_seconds(rows: Ints, cols: Ints, order: int) -> float:
    """The nominal cost of one sparse proof for this pattern."""
    return SparseFactor(rows, cols, order, definite=True).factor_seconds


class _Batch:
    """Many small components of one size, or one large one."""

    def __init__(self, member: Ints, i: Ints, j: Ints, count: int, size: int) -> None:
        self._member, self._i, self._j, self._count, self._size = member, i, j, count, size
        self._sparse: SparseFactor | None = None
        if size > _EIGENVALUES_UP_TO and 2 * len(i) < _DENSE_FROM * size**2:
            diagonal = np.arange(size)
            self._sparse = SparseFactor(np.r_[i, diagonal], np.r_[j, diagonal], size, definite=True)

    def shortfall(self, values: Floats, allowed: float) -> Floats:
        if self._size > _EIGENVALUES_UP_TO:
            if self._factors(values, 0.0):
                return np.zeros(1)
            if self._factors(values, allowed):
                return np.array([allowed / 2 if self._factors(values, allowed / 2) else allowed])
        if self._size > _MEASURED_UP_TO:
            return np.array([max(2 * allowed, self._gershgorin(values))])
        below: Floats = np.maximum(0.0, -np.linalg.eigvalsh(self._dense(values))[:, 0])
        return below

    def _factors(self, values: Floats, shift: float) -> bool:
        if self._sparse is not None:
            return self._sparse.factor(np.r_[values, np.full(self._size, shift)])
        matrix = self._dense(values)[0]
        matrix[np.diag_indices(self._size)] += shift
        try:
            np.linalg.cholesky(matrix)
        except np.linalg.LinAlgError:
            return False
        return True

    def _dense(self, values: Floats) -> Floats:
        dense = np.zeros((self._count, self._size, self._size))
        dense[self._member, self._i, self._j] = dense[self._member, self._j, self._i] = values
        return dense

    def _gershgorin(self, values: Floats) -> float:
        signed = np.where(self._i == self._j, -values / 2, np.abs(values))
        return float(
            (sum_by(self._i, signed, self._size) + sum_by(self._j, signed, self._size)).max()
        )
