"""A batch of semidefinite blocks of one order. A point holds each full matrix, row by row."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats, Ints
from radialsolve.cones.protocol import Local, PairScaling
from radialsolve.cones.symmetric import SymmetricCone, require_positive
from radialsolve.cost import CALL_SECONDS, eigh_seconds
from radialsolve.linalg.kkt.cone_variables import matrix_variables
from radialsolve.linalg.kkt.schur import SchurComplement
from radialsolve.linalg.kkt.terms import ConeRows, Terms
from radialsolve.linalg.maps import Diagonal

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
class Semidefinite(SymmetricCone):
    count: int
    order: int

    @property
    def dim(self) -> int:
        return self.count * self.order**2

    @property
    def degree(self) -> int:
        return self.count * self.order

    @property
    def groups(self) -> Ints:
        return np.full(self.count, self.order**2)

    @property
    def spectrum_seconds(self) -> float:
        return 2 * CALL_SECONDS + self.count * 2 * eigh_seconds(self.order)

    def identity(self) -> Floats:
        return np.tile(np.eye(self.order).ravel(), self.count)

    def eigenvalues(self, x: Floats) -> Floats:
        return np.asarray(np.linalg.eigvalsh(self.matrices(x)), np.float64).ravel()

    def spectrum(self, x: Floats) -> _Eigenpairs:
        return _Eigenpairs(self.matrices(x))

    def whitened(self, s: Floats) -> Local:
        lower = self._cholesky(s)
        return Local(Congruence(_invert_lower(lower), lower), self)

    def scaling(self, s: Floats, z: Floats) -> PairScaling:
        s_root, z_root = self._cholesky(s), self._cholesky(z)
        # Near the central path this product is well conditioned, so squaring it is safe.
        product = z_root.mT @ s_root
        squares, vectors = np.linalg.eigh(product @ product.mT)
        require_positive(squares, "the semidefinite cone")
        v = np.sqrt(squares)[:, None, :]
        R = (z_root @ vectors / np.sqrt(v)).mT
        R_inverse = s_root @ (product.mT @ vectors) / v**1.5

        def corrector(p: Floats, q: Floats, mu: float) -> Floats:
            wanted = mu * self.identity() - _symmetric(self.matrices(p) @ self.matrices(q))
            quotient: Floats = 2 * self.matrices(wanted) / (v + v.mT)
            return quotient.ravel()

        local = Local(Diagonal(1 / np.sqrt(v * v.mT).ravel()), self)
        diagonal = (v * np.eye(self.order)).ravel()
        return PairScaling(Congruence(R, R_inverse), diagonal, local, local, corrector)

    def kkt_terms(self, rows: ConeRows) -> Terms:
        variables = matrix_variables(rows, self.count, self.order)
        return variables or SchurComplement(self.count, self.order, rows.own)

    def matrices(self, x: Floats) -> Floats:
        """A view of x with shape (count, order, order)."""
        return x.reshape(self.count, self.order, self.order)

    def _cholesky(self, x: Floats) -> Floats:
        return np.asarray(np.linalg.cholesky(self.matrices(x)), np.float64)


class _Eigenpairs:
    def __init__(self, matrices: Floats) -> None:
        self._values, self._vectors = np.linalg.eigh(matrices)
        self.values: Floats = self._values.ravel()

    def rebuild(self, values: Floats) -> Floats:
        values = values.reshape(self._values.shape)
        used = values.any(axis=0)
        vectors = self._vectors[:, :, used]
        return _symmetric((vectors * values[:, None, used]) @ vectors.mT)

    supgradient = rebuild

    def expansion(self, moves: Floats, weights: Floats) -> tuple[Floats, Floats]:
        U, values = self._vectors, self._values[:, :, None]
        w = weights.reshape(values.shape)
        turned = U.mT @ moves.reshape(-1, *U.shape) @ U
        apart = values.mT - values
        bend = np.maximum((w - w.mT) / np.where(apart != 0, apart, np.inf), 0.0)
        flat = turned.reshape(len(moves), -1)
        return turned.diagonal(0, 2, 3).reshape(len(moves), -1), (flat * bend.ravel()) @ flat.T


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
