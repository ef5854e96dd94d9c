"""The equilibrated KKT matrix of an LP or QP, on one pattern for every choice of active limits."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import (
    Floats,
    Ints,
    Mask,
    Sparse,
    entry_rows,
    max_by,
    same_entries,
    same_pattern,
)
from radialsolve.cost import CALL_SECONDS, ENTRY_SECONDS
from radialsolve.linalg.cholmod import SparseFactor
from radialsolve.model.problem import Problem

_EQUILIBRATION_PASSES = 3


def is_polyhedral(problem: Problem) -> bool:
    """Whether every constraint is linear, so that the optimum lies on a face."""
    return not problem.cones and not problem.quadratic_rows


class FaceSystem:
    """Rows and variables are the *constraints* ``C x``, with ``C = [A; I]``, all scaled.

    The scales are powers of two, so they round nothing. They and the ordering outlast new numbers.
    """

    def __init__(self, problem: Problem) -> None:
        A, Q = self._A, self._Q = problem.A, problem.Q
        self.rows, self.columns = m, n = A.shape
        self._row_of = entry_rows(A)
        self.row_scale, self.column_scale = _equilibrated(A)
        diagonal = np.arange(n + m)
        i: list[Ints] = [n + self._row_of, diagonal]
        j: list[Ints] = [A.indices, diagonal]
        if Q is not None:
            self._in_triangle = entry_rows(Q) <= Q.indices
            i, j = [entry_rows(Q)[self._in_triangle], *i], [Q.indices[self._in_triangle], *j]
        self._factor = SparseFactor(np.concatenate(i), np.concatenate(j), n + m, definite=False)
        #: The nominal cost of a Newton step with its factorisation.
        self.step_seconds = self._factor.factor_seconds + self._factor.solve_seconds
        self.step_seconds += 15 * CALL_SECONDS + 20 * ENTRY_SECONDS * (A.nnz + n + m)
        self._factored: tuple[float, float, bytes] | None = None
        self._scale_matrices()

    def renew(self, problem: Problem) -> bool:
        """Take this problem's matrices if they have the same patterns; say whether they do."""
        pairs = (self._A, problem.A), (self._Q, problem.Q)
        if not all(same_pattern(old, new) for old, new in pairs):
            return False
        if not all(same_entries(old, new) for old, new in pairs):
            self._A, self._Q = problem.A, problem.Q
            self._scale_matrices()
        return True

    def limits(self, problem: Problem) -> tuple[Floats, Floats]:
        """The lower and upper limits of the scaled constraints."""
        rows, columns = self.row_scale, self.column_scale
        return (
            np.concatenate((problem.row_lower * rows, problem.lower / columns)),
            np.concatenate((problem.row_upper * rows, problem.upper / columns)),
        )

    def constraints(self, x: Floats) -> Floats:
        """``C x``."""
        return np.concatenate((self._scaled_A @ x, x))

    def combined(self, y: Floats) -> Floats:
        """``C'y``."""
        total: Floats = self._scaled_At @ y[: self.rows] + y[self.rows :]
        return total

    def curvature(self, x: Floats) -> Floats:
        """``Q x``."""
        product: Floats = 0.0 * x if self._scaled_Q is None else self._scaled_Q @ x
        return product

    def factor(self, active: Mask, rho: float, delta: float) -> bool:
        """Factor ``Q + rho I + C'C / delta`` over the active constraints, in augmented form."""
        if (wanted := (rho, delta, active.tobytes())) == self._factored:
            return True
        m, self._factored = self.rows, None
        entries = self._scaled_A.data * active[self._row_of]
        diagonal = rho + active[m:] / delta, np.full(m, -delta)
        if self._factor.factor(np.concatenate((self._triangle, entries, *diagonal))):
            self._factored = wanted
        return self._factored is not None

    def step(self, force: Floats, misses: Floats, delta: float) -> Floats:
        """Solve with that matrix for ``force + C' misses / delta``, without forming the sum."""
        m = self.rows
        right = np.concatenate((force + misses[m:] / delta, misses[:m]))
        return self._factor.solve(right)[: self.columns]

    def _scale_matrices(self) -> None:
        self._factored = None
        self._scaled_A = _scaled(self._A, self.row_scale, self.column_scale)
        self._scaled_At = self._scaled_A.T
        self._scaled_Q, self._triangle = None, np.zeros(0)
        if self._Q is not None:
            self._scaled_Q = _scaled(self._Q, self.column_scale, self.column_scale)
            self._triangle = self._scaled_Q.data[self._in_triangle]


def _equilibrated(A: Sparse) -> tuple[Floats, Floats]:
    """Ruiz's scales of the rows and columns."""
    places, sizes = (entry_rows(A), A.indices), np.abs(A.data)
    rows, columns = scales = np.ones(A.shape[0]), np.ones(A.shape[1])
    for _ in range(_EQUILIBRATION_PASSES):
        entries = sizes * rows[places[0]] * columns[places[1]]
        for scale, place in zip(scales, places, strict=True):
            most = max_by(place, entries, len(scale))
            scale /= np.sqrt(np.where(most > 0, most, 1.0))
    return np.exp2(np.round(np.log2(rows))), np.exp2(np.round(np.log2(columns)))


def _scaled(matrix: Sparse, rows: Floats, columns: Floats) -> Sparse:
    entries = matrix.data * rows[entry_rows(matrix)] * columns[matrix.indices]
    return sp.csr_array((entries, matrix.indices, matrix.indptr), matrix.shape)
