"""The Burer-Monteiro factorisation ``W = RR' / |R|^2`` of the dual, with an augmented Lagrangian.

With multipliers y, the penalty sigma and the metric's projection P on the level set, it is

    (F y - F0) . W + sigma F*(W)' P F*(W) / 2.

L-BFGS with an exact line search lowers it over R, and then y gains ``sigma P F*(W)``. This is not
Algorithm 2; what it takes from the paper is the radial projection, which makes any y feasible.
"""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.cost import CALL_SECONDS, ENTRY_SECONDS
from radialsolve.driver.events import Pause, Yielding
from radialsolve.linalg.extreme import Reals
from radialsolve.methods.lbfgs import Lbfgs
from radialsolve.methods.lowrank.radial import RadialProblem, WeightedIterate
from radialsolve.methods.lowrank.tuning import TUNING


class BurerMonteiro:
    """The factor R, and the multipliers y."""

    def __init__(self, radial: RadialProblem, R: Reals, y: Floats) -> None:
        self._radial, self._R, self._y = radial, R, y
        self._sigma, self._memory = TUNING.penalties[0] * radial.spread, Lbfgs(TUNING.inner_memory)
        self._error = np.inf  # how far the columns of R are from being eigenvectors

    def step(self) -> Yielding[WeightedIterate]:
        """Improve R, move y, and raise the penalty if R was found accurately."""
        radial, spread = self._radial, self._radial.spread
        self._R = radial.whole.confine(self._R) / float(np.linalg.norm(self._R))
        self._slope = radial.constraints(self._R, self._R)
        self._pull = radial.along_level(self._slope)
        self._differentiate()
        for _ in range(TUNING.inner_steps):
            self._improve()
            yield Pause()
        self._y = self._y + self._sigma * self._pull
        distance = abs(float(self._slope @ self._pull))
        self._error = float(np.linalg.norm(self._gradient)) / 2
        if self._sigma * distance**0.5 > TUNING.balance * self._error:
            self._sigma = max(self._sigma, min(1.5 * self._sigma, TUNING.penalties[1] * spread))
        # The largest eigenvalue lies about as far above the mean as the error is long.
        loss = TUNING.repair_loss * spread * distance
        return WeightedIterate(self._R, self._y, self._mean + self._error, self._mean, loss)

    def adapt(self, checked: WeightedIterate) -> None:
        """Raise the precision when the gap needs it, and the rank when W misses lambda_max."""
        if self._radial.precision(checked.gap / 30) == np.float64 != self._R.dtype:
            self._R = self._R.astype(np.float64)
            self._memory.reset()
        if checked.lambda_max - checked.mean > TUNING.missed * (self._error + checked.loss):
            weights = np.linalg.eigvalsh(self._R.T @ self._R)
            if weights[0] > TUNING.idle_weight * weights[-1]:
                self.resize(len(weights) * 3 // 2)

    def resize(self, rank: int) -> None:
        """Drop the last columns, or add short random ones, to reach this rank."""
        old, self._R = self._R, TUNING.new_columns * self._radial.random_factor(rank, self._R.dtype)
        self._R[:, : old.shape[1]] = old[:, :rank]
        self._memory.reset()

    def _improve(self) -> None:
        """One L-BFGS step on R."""
        radial, R, gradient = self._radial, self._R, self._gradient
        radial.spent += ENTRY_SECONDS * TUNING.inner_memory * R.size + 30 * CALL_SECONDS
        D = self._memory.direction(gradient, scale=None if self._memory else 1 / radial.spread)
        # A move along R changes nothing, so L-BFGS would let it grow until rounding ruled.
        D -= float(np.vdot(R, D)) * R
        trace = np.array([np.vdot(D, D), 0.0, 1.0])
        slopes = np.array([radial.constraints(D, D), 2 * radial.constraints(R, D)])
        slopes[0] -= trace[0] * self._slope
        pulls = np.array([radial.along_level(slope) for slope in slopes])
        curvature = self._mean * trace[0] - float(np.vdot(D, radial.times(self._entries, D)))
        linear = np.array([curvature, np.vdot(gradient, D), 0.0])
        t = _least_ratio(linear, self._sigma * slopes @ pulls.T, trace)
        powers, size = np.array([t * t, t]), float(np.polyval(trace, t))
        self._slope = self._slope + powers @ slopes / size
        self._pull = self._pull + powers @ pulls / size
        D *= t
        self._R = R + D
        self._R *= size**-0.5
        self._differentiate()
        self._memory.add(D, self._gradient - gradient)

    def _differentiate(self) -> None:
        self._entries = self._radial.negated_slack(self._y + self._sigma * self._pull)
        self._gradient = self._radial.times(self._entries, self._R)
        self._mean = float(np.vdot(self._R, self._gradient))
        self._gradient -= self._mean * self._R
        self._gradient *= -2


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
