"""Blocks whose entries are the variables themselves, as modelling languages and CBF write them.

A block of order n then has n(n+1)/2 variables. Their curvature has a closed inverse, so they can
be eliminated, which leaves a Schur complement over the few rows that use them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Mask, Sparse, entry_rows, sum_by
from radialsolve.cones.semidefinite import Congruence, Semidefinite
from radialsolve.linalg.kkt.schur import schur_terms


@dataclass(frozen=True, eq=False)
class Eliminated:
    """The dense terms of ``B H^-1 B'``, and H^-1, which is 0 on all other variables."""

    squares: list[Floats]
    inverse: Callable[[Floats], Floats]


class MatrixVariables:
    """A batch with ``vec(X) = Ex``, and B, the linear rows over the same variables."""

    def __init__(self, cone: Semidefinite, E: Sparse, B: Sparse) -> None:
        squares = sum_by(E.indices, E.data**2, E.shape[1])
        self.columns: Mask = squares > 0
        # The transpose of E's left inverse.
        self._spread: Sparse = sp.csr_array(
            (E.data / squares[E.indices], E.indices, E.indptr), E.shape
        )
        as_matrices = sp.csr_array(self._spread @ B.T)
        as_matrices.sort_indices()
        self._terms = list(schur_terms(cone, as_matrices))
        #: For each dense term, the rows of its squares.
        self.rows: list[Ints] = [term.variables for term in self._terms]

    def at(self, T: Congruence) -> Eliminated:
        """The elimination for the curvature ``H = E'T'TE``."""
        back = T.inverse()

        def inverse(f: Floats) -> Floats:
            x: Floats = self._spread.T @ back.apply(back.adjoint(self._spread @ f))
            return x

        return Eliminated([term.values(back.R.mT) for term in self._terms], inverse)


def matrix_variables(
    cone: Semidefinite, A: Sparse, rows: slice, linear: int
) -> MatrixVariables | None:
    """The batch in these rows of A as variables, if it is that and eliminating them pays."""
    if (np.diff(A.indptr[rows.start : rows.stop + 1]) != 1).any():
        return None
    E, count = A[rows], cone.count * cone.order * (cone.order + 1) // 2
    uses = np.bincount(E.indices, minlength=A.shape[1])
    in_cones = np.bincount(A.indices[A.indptr[linear] :], minlength=A.shape[1])
    if np.count_nonzero(uses) != count or (in_cones != uses)[uses > 0].any():
        return None
    B = A[:linear]
    if 2 * len(np.unique(entry_rows(B)[uses[B.indices] > 0])) > count:
        return None
    return MatrixVariables(cone, E, B)
