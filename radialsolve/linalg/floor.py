"""A floor under the cost of factoring a matrix, raised in stages and only as far as is asked."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from radialsolve.arrays import Sparse
from radialsolve.cost import BLAS_RATE, cholesky_seconds
from radialsolve.linalg.fill import least_factor_seconds
from radialsolve.linalg.memory import memory_limit, require_memory

_FIRST_LOOK = 0.02  # nominal seconds; nearly every matrix with a sparse factor stops here
_FURTHER = 80
_SOON_PLANNED = 2  # nominal seconds; where even a dense factor costs less, nothing is looked for


class FactorFloor:
    """Each stage costs a few times the last, and is reached only if the last found much."""

    def __init__(self, A: Sparse) -> None:
        self._A, self._sought, self._found = A, 0.0, 0.0
        order = min(int((np.diff(A.indptr) > 1).sum()), A.shape[1])
        self._may_be_dear = cholesky_seconds(order) > _SOON_PLANNED

    def stages(self, enough: float) -> Iterator[float]:
        """Rising floors under the nominal cost of one factorisation."""
        yield self._found
        while self._sought / 3 <= self._found < enough and self._may_be_dear:
            self._sought = min(max(_FIRST_LOOK, _FURTHER * self._sought), 4 * enough)
            self._found = max(self._found, least_factor_seconds(self._A, self._sought))
            yield self._found

    def seconds(self, enough: float) -> float:
        """The last of them."""
        return max(self.stages(enough))

    def require_memory(self) -> None:
        """Raise if even the floor's factor cannot fit. A dense triangle is the smallest."""
        order = (memory_limit() / 4) ** 0.5
        operations = BLAS_RATE * self.seconds(order**3 / 3 / BLAS_RATE)
        require_memory(4 * (3 * operations) ** (2 / 3), "the factorisation, at the least,")
