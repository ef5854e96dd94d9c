"""The inner product of one round, and the dual repair that its factorisation pays for."""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats, Mask, largest
from radialsolve.methods.dense.model import DenseDual, DenseModel
from radialsolve.methods.dense.tuning import TUNING

_INVERTED_WHOLE_UP_TO = 48
_EXACT = np.finfo(float).eps


class DenseMetric:
    """``H = Q + G' diag(weights) G`` over the near sides, on the null space of the equations.

    It is held as W with ``W'W`` the inverse of H, so that applying it is a matrix product.
    """

    def __init__(self, model: DenseModel, near: Mask, weights: Floats) -> None:
        self._model, self.near, self._weights = model, near, weights[near]
        self.G = model.G.only(near)
        H, E = self.G.gram(self._weights), model.E
        if model.Q is not None:
            H += model.Q
        diagonal = np.where(H.diagonal() > 0, H.diagonal(), H.diagonal().max() or 1.0)
        if len(E):  # changes nothing on their null space, and makes H definite off it
            E = E / np.sqrt(np.square(E) @ (1 / diagonal))[:, None]
            H += E.T @ E
        H[np.diag_indices_from(H)] += TUNING.ridge * diagonal
        self._W = _inverse_factor(H, np.zeros_like(H))
        normals = self._W @ model.E.T
        lengths = np.linalg.norm(normals, axis=0)
        U, sizes, Vt = np.linalg.svd(normals / lengths, full_matrices=False)
        kept = sizes > TUNING.dependent
        self._normals, self._to_equations = U[:, kept], Vt[kept].T / sizes[kept] / lengths[:, None]

    def whiten(self, gradient: Floats) -> Floats:
        """The gradient, projected on the equations, in coordinates where H is the identity."""
        return self._project(self._W @ gradient)

    def move(self, whitened: Floats) -> Floats:
        """The change in x that a step in those coordinates stands for."""
        return self._project(whitened) @ self._W

    def onto_equations(self, x: Floats) -> Floats:
        """The nearest point with ``Ex = f``; this undoes the drift of rounding."""
        missing = self._model.f - self._model.E @ x
        shift: Floats = self._normals @ (missing @ self._to_equations) @ self._W
        return x + shift

    def repair(self, y: Floats, tangent: Floats) -> DenseDual | None:
        """Nearby multipliers that meet the dual equations; None if a few passes cannot.

        Each pass is the least change in this metric, which shifts a multiplier in proportion to
        its weight. Those that turn negative are set to 0 and the next pass makes up for them.
        """
        model, G, y, z = self._model, self.G, y[self.near], np.zeros(len(self._model.f))
        before = np.inf
        for _ in range(TUNING.repairs):
            slope = model.curve(tangent)
            residual = model.c + slope + G.combine(y) + z @ model.E
            size = largest(residual / (1 + np.abs(model.c) + np.abs(slope)))
            if size <= _EXACT or not size < before / 2:
                break
            whitened = self._W @ residual
            change = -self.move(whitened)
            z = z - self._to_equations @ (whitened @ self._normals)
            y, tangent = np.maximum(y + self._weights * G.times(change), 0.0), tangent + change
            before = size
        if not size < TUNING.hopeless:
            return None
        every = np.zeros(len(self.near))
        every[self.near] = y
        return DenseDual(every, z, tangent)

    def _project(self, whitened: Floats) -> Floats:
        across: Floats = self._normals @ (whitened @ self._normals)
        return whitened - across


def _inverse_factor(H: Floats, W: Floats) -> Floats:
    """Fill W with the inverse of H's Cholesky factor, by halves.

    NumPy has no triangular solve, and SciPy's brings a second thread pool.
    """
    if len(H) <= _INVERTED_WHOLE_UP_TO:
        root = np.sqrt(np.abs(H.diagonal()))
        W[:] = np.linalg.inv(np.linalg.cholesky(H / root / root[:, None])) / root
        return W
    k = len(H) // 2
    first = _inverse_factor(H[:k, :k], W[:k, :k])
    below = H[k:, :k] @ first.T
    second = _inverse_factor(H[k:, k:] - below @ below.T, W[k:, k:])
    W[k:, :k] = -second @ (below @ first)
    return W
