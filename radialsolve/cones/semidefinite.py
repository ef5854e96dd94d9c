"""A batch of semidefinite blocks of one order. A point holds each full matrix, row by row."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.cones.orthant import Diagonal
from radialsolve.cones.protocol import SpectralMap

_TRIANGULAR_FROM = 24  # below this order, one batched general inverse beats a loop of LAPACK calls


@dataclass(frozen=True, eq=False)
class Congruence:
    """X -> R X R' in each block."""

    R: Floats
    R_inverse: Floats

    def apply(self, x: Floats) -> Floats:
        return _congruent(self.R, x)

    def adjoint(self, x: Floats) -> Floats:
        return _congruent(self.R.mT, x)

    def inverse(self) -> Congruence:
        return Congruence(self.R_inverse, self.R)


@dataclass(frozen=True)
class Semidefinite:
    count: int
    order: int

    @property
    def dim(self) -> int:
        return self.count * self.order**2

    @property
    def degree(self) -> int:
        return self.count * self.order

    def identity(self) -> Floats:
        return np.tile(np.eye(self.order).ravel(), self.count)

    def eigenvalues(self, x: Floats) -> Floats:
        return np.asarray(np.linalg.eigvalsh(self.matrices(x)), np.float64).ravel()

    def decompose(self, x: Floats) -> tuple[Floats, SpectralMap]:
        values, vectors = np.linalg.eigh(self.matrices(x))

        def rebuild(others: Floats) -> Floats:
            return _symmetric((vectors * others.reshape(self.count, 1, self.order)) @ vectors.mT)

        return values.ravel(), rebuild

    def product(self, x: Floats, y: Floats) -> Floats:
        return _symmetric(self.matrices(x) @ self.matrices(y))

    def quotient(self, w: Floats, v: Floats) -> Floats:
        diagonal = self.matrices(v).diagonal(0, 1, 2)[:, None, :] / 2
        return (self.matrices(w) / (diagonal + diagonal.mT)).ravel()

    def whitening(self, e: Floats) -> Congruence:
        lower = self._cholesky(e)
        return Congruence(_invert_lower(lower), lower)

    def nesterov_todd(self, s: Floats, z: Floats) -> tuple[Congruence, Floats, Diagonal]:
        s_root, z_root = self._cholesky(s), self._cholesky(z)
        # Near the central path this product is well conditioned, so squaring it is safe.
        product = z_root.mT @ s_root
        squares, vectors = np.linalg.eigh(product @ product.mT)
        if not squares.min() > 0:
            raise np.linalg.LinAlgError("a point has left the semidefinite cone")
        v = np.sqrt(squares)[:, None, :]
        R = (z_root @ vectors / np.sqrt(v)).mT
        R_inverse = s_root @ (product.mT @ vectors) / v**1.5
        unit = Diagonal(1 / np.sqrt(v * v.mT).ravel())
        return Congruence(R, R_inverse), (v * np.eye(self.order)).ravel(), unit

    def matrices(self, x: Floats) -> Floats:
        """A view of x with shape (count, order, order)."""
        return x.reshape(self.count, self.order, self.order)

    def _cholesky(self, x: Floats) -> Floats:
        return np.asarray(np.linalg.cholesky(self.matrices(x)), np.float64)


def _congruent(R: Floats, x: Floats) -> Floats:
    return _symmetric(R @ x.reshape(R.shape) @ R.mT)


def _symmetric(matrices: Floats) -> Floats:
    """Rounding must not part the two triangles: LAPACK reads one, and the data read both."""
    total = matrices + matrices.mT
    total *= 0.5
    return total.ravel()


def _invert_lower(lower: Floats) -> Floats:
    if lower.shape[-1] < _TRIANGULAR_FROM:
        return np.asarray(np.linalg.inv(lower), np.float64)
    from scipy.linalg.lapack import dtrtri  # slow to import; LPs never need it

    return np.stack([dtrtri(block.T, lower=0)[0].T for block in lower])
