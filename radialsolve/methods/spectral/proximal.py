"""Proximal smoothing: implicit supgradient steps, each found through a low-rank W.

The step from y that minimises ``top + |step|^2 / (2 sigma)`` on the level set is
``sigma P F*(W)``, where P is the metric's projection and W, of trace 1, minimises

    (F y - F0) . W + sigma F*(W)' P F*(W) / 2.

W is sought as ``RR' / |R|^2``, by L-BFGS with an exact line search.
"""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.linalg.extreme import Reals
from radialsolve.methods.lbfgs import Lbfgs
from radialsolve.methods.spectral.cost import CALL, ENTRY
from radialsolve.methods.spectral.factors import FactorSpace, gathered

import os

_MEMORY = int(os.environ.get("MEM", 3))
_NEW_COLUMNS = 1e-2  # their length beside the old ones


class Proximal:
    """An iterate y, and the factor of the W that belongs to the step from it."""

    def __init__(self, space: FactorSpace, R: Reals, y: Floats, sigma: float) -> None:
        self.radial, self.y, self.sigma = space.radial, y, sigma
        self.space, self.R = space, R
        self._memory = Lbfgs(_MEMORY)
        self._restart()

    @property
    def infeasibility(self) -> float:
        """The squared distance of ``F*(W)`` from the multiples of c."""
        return float(self._slope @ self._pull)

    @property
    def residual(self) -> float:
        """How far the columns of R are from being eigenvectors."""
        return float(np.linalg.norm(self._gradient)) / 2

    def improve(self) -> None:
        """One L-BFGS step on R."""
        space, radial, R, gradient = self.space, self.radial, self.R, self._gradient
        radial.meter.spend(ENTRY * _MEMORY * len(R) + 30 * CALL)
        D = self._memory.direction(gradient, scale=None if self._memory else 1 / radial.spread)
        trace = np.array([float(D @ D), 2 * float(R @ D), 1.0])
        slopes = np.array([space.constraints(D, D), 2 * space.constraints(R, D)])
        slopes -= np.outer(trace[:2], self._slope)
        pulls = np.array([radial.along_level(slope) for slope in slopes])
        curvature = -float(D @ space.times(self._entries, D)) + self.level * trace[0]
        t = _least_ratio(
            np.array([curvature, float(gradient @ D), 0.0]), self.sigma * slopes @ pulls.T, trace
        )
        powers, size = np.array([t * t, t]), float(np.polyval(trace, t))
        self._slope = self._slope + powers @ slopes / size
        self._pull = self._pull + powers @ pulls / size
        D *= t
        self.R = R + D
        self.R *= size**-0.5
        self._differentiate()
        self._memory.add(D, self._gradient - gradient)

    def step(self, factor: float) -> None:
        """Move y to the end of its step."""
        self.y = self.y + self.sigma * self._pull
        self.sigma *= factor
        self._restart()

    def reshape(self, space: FactorSpace, dtype: type) -> None:
        """Go on with ranks that are no lower, or in another precision."""
        pieces = space.pieces(_NEW_COLUMNS * space.random(dtype))
        for wide, narrow in zip(pieces, self.space.pieces(self.R), strict=True):
            wide[:, :, : narrow.shape[2]] = narrow
        self.space, self.R = gathered(self.radial, pieces)
        self._memory.reset()
        self._restart()

    def _restart(self) -> None:
        """Recompute what the steps only update, before rounding errors pile up."""
        self.R = self.R / float(np.linalg.norm(self.R))
        self._slope = self.space.constraints(self.R, self.R)
        self._pull = self.radial.along_level(self._slope)
        self._differentiate()

    def _differentiate(self) -> None:
        self._entries = self.radial.negated_slack(self.y + self.sigma * self._pull)
        image = self.space.times(self._entries, self.R)
        #: The mean eigenvalue under W at the end of the step: an estimate of the least top.
        self.level = float(self.R @ image)
        image -= self.level * self.R
        image *= -2
        self._gradient = image


def _least_ratio(linear: Floats, products: Floats, trace: Floats) -> float:
    """The t that minimises ``linear(t) / trace(t) + |a t^2 + b t|^2 / (2 trace(t)^2)``.

    ``linear`` and ``trace`` are quadratics, and ``products`` is the Gram matrix of a and b.
    """
    top = np.convolve(linear, trace)
    top[:3] += products[0, 0] / 2, products[0, 1], products[1, 1] / 2
    slope = np.convolve(np.polyder(top), trace) - 2 * np.convolve(top, np.polyder(trace))
    if not np.isfinite(slope).all():
        return 0.0
    candidates = np.append(np.roots(slope[1:]).real, 0.0)  # the fifth powers cancel
    return float(
        candidates[np.argmin(np.polyval(top, candidates) / np.polyval(trace, candidates) ** 2)]
    )
