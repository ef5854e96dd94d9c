"""The equations Ax = b, and the paper's P: the orthogonal projection on the kernel of A."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from radialsolve.arrays import Floats
from radialsolve.errors import InputError
from radialsolve.linalg.memory import require_memory
from radialsolve.model.coerce import MatrixLike, as_matrix, as_vector
from radialsolve.model.settings import DEFAULT_FEASIBILITY_TOL


class Equations:
    """Inverts AA' once, so that a projection costs O(m^2 + nnz). Rows may be dependent."""

    def __init__(self, A: MatrixLike | None, b: ArrayLike | None, n: int) -> None:
        if (A is None) != (b is None):
            raise InputError("equations need both A and b")
        self._A = as_matrix("A", np.zeros((0, n)) if A is None else A, n)
        self._b = as_vector("b", 0.0 if b is None else b, self._A.shape[0])
        self._sizes = abs(self._A)
        require_memory(32.0 * len(self._b) ** 2, "projecting on the equations")
        norms = np.sqrt((self._A * self._A).sum(axis=1))
        self._unit = sp.csr_array(sp.diags_array(1 / np.where(norms > 0, norms, 1.0)) @ self._A)
        self._unit_t = self._unit.T.tocsr()
        gram = (self._unit @ self._unit_t).toarray()
        self._inverse = np.linalg.pinv(gram, rcond=1e-14, hermitian=True)

    def project(self, v: Floats) -> Floats:
        """P v. The second pass removes what rounding left in the first."""
        for _ in range(2 if len(self._b) else 0):
            v = v - self._unit_t @ (self._inverse @ (self._unit @ v))
        return v

    def broken(self, x: Floats) -> int | None:
        """The equation that x breaks most, measured as for a linear row; None if all hold."""
        if not len(self._b):
            return None
        scaled = np.abs(self._A @ x - self._b) / (1 + np.abs(self._b) + self._sizes @ np.abs(x))
        return None if scaled.max() <= DEFAULT_FEASIBILITY_TOL else int(scaled.argmax())
