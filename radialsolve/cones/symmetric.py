"""What symmetric cones share: each is its own dual, and every scaling maps it onto itself."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Self

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.cones.protocol import Spectrum


class SymmetricCone(ABC):
    """The dot product is the trace inner product, and the barrier is ``-sum log eigenvalues``."""

    @property
    def dual(self) -> Self:
        return self

    @abstractmethod
    def spectrum(self, x: Floats) -> Spectrum: ...

    def project(self, x: Floats) -> Floats:
        spectrum = self.spectrum(x)
        return spectrum.rebuild(np.maximum(spectrum.values, 0.0))

    def conjugate(self, z: Floats) -> Floats:
        spectrum = self.spectrum(z)
        return spectrum.rebuild(1 / spectrum.values)


def require_positive(values: Floats, cone: str) -> None:
    """Raise unless the numbers that show a point to be interior are all positive."""
    if not values.min(initial=1.0) > 0:
        raise np.linalg.LinAlgError(f"a point has left {cone}")
