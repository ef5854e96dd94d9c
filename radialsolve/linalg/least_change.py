"""The least change to a vector that makes some linear equations hold."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Sparse, entry_rows, largest, sum_by
from radialsolve.cost import BLAS_RATE
from radialsolve.linalg.accurate import ULP
from radialsolve.linalg.fill import least_factor_seconds
from radialsolve.linalg.verified import ShiftedFactor

_SHIFTS = (1e-14, 1e-12, 1e-9)  # on a unit diagonal, against dependent equations
_GUESSES = (1e-4, 1e-8)  # at the Gram matrix's least eigenvalue
_SPARSE_PRODUCT = 100  # dense operations that take as long as one product of sparse entries
_DENSE_ENTRY = 300  # and as long as the passes over an entry of a dense Gram matrix
_ANALYSIS = 2000  # and as long as ordering the Gram matrix takes, for each of its entries
_ROW = 2e4  # and for each of its rows
_STEP_AN_ENTRY, _STEP_CALLS = 400, 2e6  # and as long as a step of conjugate gradients
_STEPS, _STEPS_UNAIDED = 30, 150
_SOLVED, _GOOD_ENOUGH = 1e-9, 1e-4  # of the right side; the caller comes back for the rest


class LeastChange:
    """Solves ``matrix @ change = rhs``, with the change small beside the given weights.

    No factorisation is begun that would take more than ``effort`` operations.
    """

    def __init__(self, matrix: Sparse, weights: Floats, effort: float) -> None:
        self._matrix, self._transposed = matrix, matrix.T
        self._weights, self._effort = weights, effort
        rows, values = entry_rows(matrix), matrix.data * weights[matrix.indices]
        count = matrix.shape[0]
        first = sum_by(rows, np.abs(values), count)  # so that no square overflows
        first[first == 0] = 1.0
        values /= first[rows]
        second = np.sqrt(sum_by(rows, values * values, count))
        self._norms = np.where(second > 0, first * second, np.inf)
        values /= np.where(second > 0, second, 1.0)[rows]
        self._unit: Sparse = sp.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)
        self.operations = gram_operations(matrix, matrix.indices[values != 0])
        #: Whether the Gram matrix can be formed and ordered within the effort.
        self.is_affordable = self.operations <= effort
        # Iterating goes first, for as long as a factor would take.
        steps = self.operations / (_STEP_AN_ENTRY * matrix.nnz + _STEP_CALLS)
        self._steps = int(min(steps, _STEPS_UNAIDED)) if self.is_affordable else _STEPS_UNAIDED
        self._aided = self._steps < _STEPS / 2

    def pull(
        self, rhs: Floats, metric: Callable[[Floats], Floats] | None = None, share: float = 0.0
    ) -> Floats:
        """The p for which ``metric(p)`` is the change. By default that is ``weights**2 * p``.

        It may leave this share of the right side.
        """
        share = max(share, _SOLVED)

        def gram(t: Floats) -> Floats:
            p = self._transposed @ (t / self._norms)
            change = self._weights * (self._weights * p) if metric is None else metric(p)
            product: Floats = (self._matrix @ change) / self._norms + _SHIFTS[0] * t
            return product

        rhs = rhs / self._norms
        size = largest(rhs) or 1.0
        if not self._aided:
            t, left = _conjugate_gradients(gram, rhs / size, lambda r: r, self._steps, share)
            self._aided = left > max(share, _GOOD_ENOUGH) and self._factored is not None
        if self._aided and self._factored is not None:
            t, _ = _conjugate_gradients(gram, rhs / size, self._factored.solve, _STEPS, share)
        elif self._aided:
            t, _ = _conjugate_gradients(gram, rhs / size, lambda r: r, _STEPS_UNAIDED, share)
        pull: Floats = self._transposed @ (t * size / self._norms)
        return pull

    def pull_by(self, rhs: Floats, gram: Sparse) -> Floats:
        """The same for a metric M that is far from diagonal, given ``matrix @ M @ matrix.T``."""
        root = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), np.inf))
        values = gram.data / (root[entry_rows(gram)] * root[gram.indices])
        factor = ShiftedFactor(sp.csr_array((values, gram.indices, gram.indptr), gram.shape))
        if factor.operations > self._effort or not any(map(factor.factor, _SHIFTS)):
            return np.zeros(self._matrix.shape[1])
        pull: Floats = self._transposed @ (factor.solve(rhs / root) / root)
        return pull

    def reach(self, rhs_sizes: Floats) -> float:
        """A proved bound on ``norm(change / weights)`` for all right sides up to these sizes."""
        if np.isinf(self._norms).any() or (factor := self._analysed()) is None:
            return np.inf
        unit = abs(self._unit)
        # The rounding in scaling the rows and in forming their Gram matrix.
        error = ULP * (np.diff(unit.indptr).max() + 8) * largest(unit @ unit.sum(axis=0))
        guesses = *(guess for guess in _GUESSES if guess > 4 * error), 4 * error
        floor = factor.eigenvalue_floor(guesses) - error
        scaled = rhs_sizes / self._norms
        size = max(largest(scaled), 1e-300)
        length = size * max(1.0, float(np.linalg.norm(scaled / size)))
        return 1.01 * length / float(np.sqrt(floor)) if floor > 0 else np.inf

    @cached_property
    def _factored(self) -> ShiftedFactor | None:
        factor = self._analysed()
        return factor if factor is not None and any(map(factor.factor, _SHIFTS)) else None

    def _analysed(self) -> ShiftedFactor | None:
        seconds = self._effort / BLAS_RATE
        if not self.is_affordable or least_factor_seconds(self._matrix, seconds) > seconds:
            return None
        if _dense_operations(self._matrix) <= self.operations:
            dense = self._unit.toarray()
            factor = ShiftedFactor(dense @ dense.T)
        else:
            factor = ShiftedFactor(sp.csr_array(self._unit @ self._unit.T))
        return factor if factor.operations <= self._effort else None


def gram_operations(matrix: Sparse, columns: Ints) -> float:
    """What forming and ordering the Gram matrix costs; ``columns`` has each nonzero's."""
    heights = np.bincount(columns).astype(np.float64)
    products = float(heights @ heights)
    sparse = _SPARSE_PRODUCT * products + _ANALYSIS * min(products, matrix.shape[0] ** 2) / 2
    return min(sparse + _ROW * matrix.shape[0], _dense_operations(matrix))


def _dense_operations(matrix: Sparse) -> float:
    count, width = matrix.shape
    return float(count) * (max(count, _SPARSE_PRODUCT) * width + count**2 + _DENSE_ENTRY * count)


def _conjugate_gradients(
    times: Callable[[Floats], Floats],
    rhs: Floats,
    inverse: Callable[[Floats], Floats],
    steps: int,
    share: float,
) -> tuple[Floats, float]:
    """The iterate with the least residual, since the equations may have no solution."""
    t, residual = np.zeros(len(rhs)), rhs
    best, least, direction, before = t, np.inf, t, 1.0
    for _ in range(steps):
        eased = inverse(residual)
        energy = float(residual @ eased)
        direction, before = eased + energy / before * direction, energy
        image = times(direction)
        if not (energy > 0 and (curvature := float(direction @ image)) > 0):
            break
        t, residual = t + energy / curvature * direction, residual - energy / curvature * image
        if (left := largest(residual)) < least:
            best, least = t, left
        if left <= share:
            break
    return best, least
