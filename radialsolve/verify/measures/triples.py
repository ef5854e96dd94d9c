"""What the measures of exponential and power cones share."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from radialsolve.arrays import Floats, Ints, Mask, Sparse
from radialsolve.linalg.accurate import ULP, Affine
from radialsolve.verify.measures.protocol import Multiplier, Read, is_vector, least_tolerance

#: The share by which a logarithm or a power, and the few operations around it, may be off.
LIBRARY_ERROR = 32 * ULP


class TripleMeasure(ABC):
    """See :class:`Measure`. Arrays of triples have the shape (3, cones).

    ``dual`` marks the triples that are held against the dual cone.
    """

    failure_probability = 0.0

    def __init__(self, matrix: Sparse, constant: Floats, dual: Mask) -> None:
        self._slack, self._dual, self.size = Affine(matrix, constant), dual, len(constant)

    @abstractmethod
    def _meets(self, triples: Floats, radii: Floats, dual: Mask) -> Mask:
        """Whether some point of the box around each triple lies in the cone."""

    @abstractmethod
    def _contains(self, triples: Floats, radii: Floats, dual: Mask) -> Mask:
        """Whether all of the box does, in exact arithmetic."""

    @abstractmethod
    def _sizes(self, triples: Floats, dual: Mask) -> Floats:
        """What a change in each entry is small beside."""

    @abstractmethod
    def _inside(self, triples: Floats, depth: float, dual: Mask) -> Floats:
        """Triples nearby that lie in the cone by this share."""

    def violations(self, read: Read, tol: float) -> tuple[Floats, Floats]:
        values, scale = map(_triples, read(self._slack))
        scaled = self._least_share(values, scale, self._dual, tol)
        return scaled * scale.max(axis=0), scaled

    def touching(self, read: Read) -> Ints:
        values, scale = map(_triples, read(self._slack))
        return np.flatnonzero(~self._contains(values, ULP * scale + 1e-300, self._dual))

    def multiplier(self, part: Floats) -> Multiplier | None:
        if not is_vector(part, len(self._slack.constant)):
            return None
        sizes = self._sizes(triples := _triples(part), ~self._dual)
        outside = float(self._least_share(triples, sizes, ~self._dual, LIBRARY_ERROR).max())
        return Multiplier(part, sizes.T.ravel(), outside if outside > LIBRARY_ERROR else 0.0)

    def moved(self, part: Floats, pull: Floats, depth: float) -> Floats:
        sizes = self._sizes(triples := _triples(part), ~self._dual)
        pulled = triples + sizes * (sizes * _triples(pull))
        return self._inside(pulled, depth + 4 * LIBRARY_ERROR, ~self._dual).T.ravel()

    def for_the_boundary(self, part: Floats, operations: float) -> Floats:
        return part

    def encloses(self, part: Floats, reach: float) -> bool:
        triples = _triples(part)
        radii = (reach + ULP) * self._sizes(triples, ~self._dual)
        return bool(self._contains(triples, radii, ~self._dual).all())

    def _least_share(self, triples: Floats, scale: Floats, dual: Mask, tol: float) -> Floats:
        return least_tolerance(lambda t: self._meets(triples, t * scale, dual), len(dual), tol)


def _triples(values: Floats) -> Floats:
    return values.reshape(-1, 3).T
