"""The nonnegative orthant: a point's eigenvalues are its entries."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats, Ints
from radialsolve.cones.protocol import Local, PairScaling
from radialsolve.cones.symmetric import SymmetricCone, require_positive
from radialsolve.cost import ENTRY_SECONDS
from radialsolve.linalg.kkt.terms import ConeRows, Terms
from radialsolve.linalg.maps import Diagonal


@dataclass(frozen=True, eq=False, slots=True)
class _Entries:
    values: Floats

    def rebuild(self, values: Floats) -> Floats:
        return values

    def supgradient(self, weights: Floats) -> Floats:
        return weights

    def expansion(self, moves: Floats, weights: Floats) -> tuple[Floats, float]:
        return moves, 0.0


@dataclass(frozen=True)
class Orthant(SymmetricCone):
    dim: int

    @property
    def degree(self) -> int:
        return self.dim

    @property
    def groups(self) -> Ints:
        return np.ones(self.dim, dtype=np.int64)

    @property
    def spectrum_seconds(self) -> float:
        return ENTRY_SECONDS * self.dim

    def identity(self) -> Floats:
        return np.ones(self.dim)

    def eigenvalues(self, x: Floats) -> Floats:
        return x

    def spectrum(self, x: Floats) -> _Entries:
        return _Entries(x)

    def whitened(self, s: Floats) -> Local:
        require_positive(s, "the orthant")
        return Local(Diagonal(1 / s), self)

    def scaling(self, s: Floats, z: Floats) -> PairScaling:
        require_positive(np.minimum(s, z), "the orthant")
        v = np.sqrt(s * z)
        local = Local(Diagonal(1 / v), self)
        return PairScaling(Diagonal(v / s), v, local, local, lambda p, q, mu: (mu - p * q) / v)

    def kkt_terms(self, rows: ConeRows) -> Terms:
        """The KKT system takes the weights of linear rows straight from the scaling."""
        return Terms()
