"""The nonnegative orthant: a point's eigenvalues are its entries."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.cones.protocol import SpectralMap


@dataclass(frozen=True, eq=False, slots=True)
class Diagonal:
    """Multiplies each entry by its weight."""

    weights: Floats

    def apply(self, x: Floats) -> Floats:
        return self.weights * x

    adjoint = apply

    def inverse(self) -> Diagonal:
        return Diagonal(1 / self.weights)


@dataclass(frozen=True)
class Orthant:
    dim: int

    @property
    def degree(self) -> int:
        return self.dim

    def identity(self) -> Floats:
        return np.ones(self.dim)

    def eigenvalues(self, x: Floats) -> Floats:
        return x

    def decompose(self, x: Floats) -> tuple[Floats, SpectralMap]:
        return x, np.array

    def product(self, x: Floats, y: Floats) -> Floats:
        return x * y

    def quotient(self, w: Floats, v: Floats) -> Floats:
        return w / v

    def whitening(self, e: Floats) -> Diagonal:
        _require_interior(e)
        return Diagonal(1 / e)

    def nesterov_todd(self, s: Floats, z: Floats) -> tuple[Diagonal, Floats, Diagonal]:
        _require_interior(np.minimum(s, z))
        v = np.sqrt(s * z)
        return Diagonal(v / s), v, Diagonal(1 / v)


def _require_interior(x: Floats) -> None:
    if not x.min(initial=1.0) > 0:
        raise np.linalg.LinAlgError("a point has left the orthant")
