"""Many vectors of length 3, as an array of shape (3, count), and a 3 by 3 matrix for each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats


@dataclass(frozen=True, eq=False, slots=True)
class TripleMap:
    """Matrices of shape (3, 3, count). Their inverses are carried along, and not recomputed."""

    forward: Floats
    backward: Floats

    @classmethod
    def identity(cls, count: int) -> TripleMap:
        eye = np.repeat(np.eye(3)[:, :, None], count, axis=2)
        return cls(eye, eye)

    @classmethod
    def of(cls, matrices: Floats) -> TripleMap:
        """By cofactors, which suits a triangular or a well-conditioned matrix."""
        a, b, c = matrices
        cofactors = np.array([cross(b, c), cross(c, a), cross(a, b)])
        return cls(matrices, cofactors.transpose(1, 0, 2) / dots(a, cofactors[0]))

    def times(self, vectors: Floats) -> Floats:
        product: Floats = np.einsum("ijn,jn->in", self.forward, vectors)
        return product

    def after(self, first: TripleMap) -> TripleMap:
        return TripleMap(
            np.einsum("ijn,jkn->ikn", self.forward, first.forward),
            np.einsum("ijn,jkn->ikn", first.backward, self.backward),
        )

    def transposed(self) -> TripleMap:
        return TripleMap(self.forward.transpose(1, 0, 2), self.backward.transpose(1, 0, 2))

    def inverse(self) -> TripleMap:
        return TripleMap(self.backward, self.forward)

    def apply(self, x: Floats) -> Floats:
        return flat(self.times(columns(x)))

    def adjoint(self, x: Floats) -> Floats:
        return self.transposed().apply(x)


def columns(x: Floats) -> Floats:
    """From triples that lie one after another."""
    return x.reshape(-1, 3).T.copy()


def flat(vectors: Floats) -> Floats:
    """The way back."""
    return vectors.T.ravel()


def dots(x: Floats, y: Floats) -> Floats:
    product: Floats = np.einsum("in,in->n", x, y)
    return product


def cross(x: Floats, y: Floats) -> Floats:
    return np.array([x[i] * y[j] - x[j] * y[i] for i, j in ((1, 2), (2, 0), (0, 1))])


def triangular_root(rows: Floats) -> TripleMap:
    """R with ``R'R = B'B``, for B of shape (rows, 3, count), by modified Gram-Schmidt."""
    left, R = list(rows.transpose(1, 0, 2)), np.zeros((3, 3, rows.shape[2]))
    for i in range(3):
        R[i, i] = np.sqrt(dots(left[i], left[i]))
        unit = left[i] / R[i, i]
        for j in range(i + 1, 3):
            R[i, j] = dots(unit, left[j])
            left[j] = left[j] - R[i, j] * unit
    return TripleMap.of(R)
