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
from radialsolve.methods.spectral.factors import FactorSpace
from radialsolve.methods.spectral.iterate import Iterate

_MEMORY, _INNER_STEPS = 3, 12
_SIGMAS = (0.25, 5.0)  # the first and the largest, times the spread
_BALANCE = 4.0  # a step this many times its own error could have been longer
_REPAIR_LOSS = 0.1  # times the spread and the squared distance from the dual equations
_NEW_COLUMNS = 3e-2  # their length beside the old ones
_MISSED = 5.0  # a top this many errors above the level has an eigenvector that R lacks
_IDLE = 1e-3  # the weight, beside the largest, of a column that is not needed


class Proximal:
    """An iterate y, and the factor R of the weights that brought it there."""

    def __init__(self, space: FactorSpace, R: Reals, y: Floats) -> None:
        self.radial, self.space, self.R, self.y = space.radial, space, R, y
        self._sigma, self._memory = _SIGMAS[0] * self.radial.spread, Lbfgs(_MEMORY)
        self._error = np.inf  # how far the columns of R are from being eigenvectors

    def step(self) -> Iterate:
        """Improve W, move y, and lengthen the next step if this one was found accurately."""
        spread = self.radial.spread
        self.R = self.space.confined(self.R) / float(np.linalg.norm(self.R))
        self._slope = self.space.constraints(self.R, self.R)
        self._pull = self.radial.along_level(self._slope)
        self._differentiate()
        for _ in range(_INNER_STEPS):
            self._improve()
        self.y = self.y + self._sigma * self._pull
        distance = abs(float(self._slope @ self._pull))
        self._error = float(np.linalg.norm(self._gradient)) / 2
        if not np.isfinite(self._error + distance):
            raise FloatingPointError
        if self._sigma * distance**0.5 > _BALANCE * self._error:
            self._sigma = max(self._sigma, min(1.5 * self._sigma, _SIGMAS[1] * spread))
        # The top lies about as far above the level as the error is long.
        top, loss = self._level + self._error, _REPAIR_LOSS * spread * distance
        return Iterate(self.space, self.R, self.y, top, self._level, loss)

    def adapt(self, checked: Iterate) -> None:
        """Raise the precision when the gap needs it, and the rank when W misses the top."""
        if self.radial.precision(checked.gap / 30) == np.float64 != self.R.dtype:
            self.R = self.R.astype(np.float64)
            self._memory.reset()
        if checked.top - checked.level > _MISSED * (self._error + checked.loss):
            ranks = []
            for piece in self.space.pieces(self.R):
                weights = np.linalg.eigvalsh(piece.transpose(0, 2, 1) @ piece)
                full = (weights[:, 0] > _IDLE * weights[:, -1]).any()
                ranks.append(piece.shape[2] * (3 if full else 2) // 2)
            self.resize(ranks)

    def resize(self, ranks: list[int]) -> None:
        """Drop the last columns, or add short random ones, to reach these ranks."""
        ranks = [min(rank, part.size) for rank, part in zip(ranks, self.radial.parts, strict=True)]
        if ranks != self.space.ranks:
            space = FactorSpace(self.radial, ranks)
            R = _NEW_COLUMNS * space.random(self.R.dtype)
            for new, old in zip(space.pieces(R), self.space.pieces(self.R), strict=True):
                new[:, :, : old.shape[2]] = old[:, :, : new.shape[2]]
            self.space, self.R = space, R
            self._memory.reset()

    def _improve(self) -> None:
        """One L-BFGS step on R."""
        space, radial, R, gradient = self.space, self.radial, self.R, self._gradient
        radial.meter.spend(ENTRY * _MEMORY * len(R) + 30 * CALL)
        D = self._memory.direction(gradient, scale=None if self._memory else 1 / radial.spread)
        # A move along R changes nothing, so L-BFGS would let it grow until rounding ruled.
        D -= float(R @ D) * R
        trace = np.array([float(D @ D), 0.0, 1.0])
        slopes = np.array([space.constraints(D, D), 2 * space.constraints(R, D)])
        slopes[0] -= trace[0] * self._slope
        pulls = np.array([radial.along_level(slope) for slope in slopes])
        curvature = -float(D @ space.times(self._entries, D)) + self._level * trace[0]
        t = _least_ratio(
            np.array([curvature, float(gradient @ D), 0.0]), self._sigma * slopes @ pulls.T, trace
        )
        powers, size = np.array([t * t, t]), float(np.polyval(trace, t))
        self._slope = self._slope + powers @ slopes / size
        self._pull = self._pull + powers @ pulls / size
        D *= t
        self.R = R + D
        self.R *= size**-0.5
        self._differentiate()
        self._memory.add(D, self._gradient - gradient)

    def _differentiate(self) -> None:
        self._entries = self.radial.negated_slack(self.y + self._sigma * self._pull)
        image = self.space.times(self._entries, self.R)
        self._level = float(self.R @ image)
        image -= self._level * self.R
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
    values = np.polyval(top, candidates) / np.polyval(trace, candidates) ** 2
    return float(candidates[np.argmin(values)])
