"""The Burer-Monteiro factorisation ``W = RR' / |R|^2`` of the dual, with an augmented Lagrangian.

With multipliers y, the penalty sigma and the metric's projection P on the level set, it is

    (F y - F0) . W + sigma F*(W)' P F*(W) / 2.

L-BFGS with an exact line search lowers it over R, and then y gains ``sigma P F*(W)``. This is not
Algorithm 2; what it takes from the paper is the radial projection, which makes any y feasible.
"""

from __future__ import annotations

import math

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.cost import CALL_SECONDS, ENTRY_SECONDS
from radialsolve.driver.events import Pause, Yielding
from radialsolve.linalg.extreme import Reals, chebyshev_filter
from radialsolve.methods.lbfgs import Lbfgs
from radialsolve.methods.lowrank.radial import RadialLmi, WeightedIterate
from radialsolve.methods.lowrank.tuning import TUNING


class AugmentedLagrangian:
    """The factor R, and the multipliers y."""

    name = "Burer-Monteiro factorisation with an augmented Lagrangian, projected radially"

    def __init__(self, radial: RadialLmi, R: Reals, y: Floats) -> None:
        self._radial, self._R, self._y = radial, R, y
        self._sigma, self._memory = TUNING.penalties[0] * radial.spread, Lbfgs(TUNING.inner_memory)
        self._error = np.inf  # how far the columns of R are from being eigenvectors

    def step(self) -> Yielding[WeightedIterate]:
        """Improve R, move y, and raise the penalty if R was found accurately."""
        spread = self._radial.spread
        self._stand()
        for _ in range(TUNING.inner_steps):
            scale = None if self._memory else 1 / spread
            self._search(self._memory.direction(self._gradient, scale=scale))
            yield Pause()
        self._y = self._y + self._sigma * self._pull
        distance = abs(float(self._slope @ self._pull))
        self._error = float(np.linalg.norm(self._gradient)) / 2
        if self._sigma * distance**0.5 > TUNING.balance * self._error:
            self._sigma = max(self._sigma, min(1.5 * self._sigma, TUNING.penalties[1] * spread))
        # The largest eigenvalue lies about as far above the mean as the error is long.
        loss = TUNING.repair_loss * spread * distance
        return WeightedIterate(self._R, self._y, self._mean + self._error, self._mean, loss)

    def adapt(self, checked: WeightedIterate) -> Yielding[None]:
        """Raise the precision when the gap needs it, and the rank when W misses lambda_max."""
        if self._radial.precision(checked.gap / 30) == np.float64 != self._R.dtype:
            self._R = self._R.astype(np.float64)
            self._memory.reset()
        if lacks_rank(checked, self._error):
            yield from self._widen(checked.lambda_max - checked.mean)

    def _widen(self, missed: float) -> Yielding[None]:
        """Leave the saddle along new columns, rich in the eigenvectors above the mean."""
        radial, R = self._radial, self._R
        new = radial.random_factor(math.ceil(TUNING.rank_growth * R.shape[1]), R.dtype)
        half = (1 + TUNING.low_margin) * radial.spread / 2
        shifted = radial.negated_slack(self._y) - (self._mean - half) * radial.lmi.identity
        doubled = radial.whole.matrix(2 * shifted / half, R.dtype)
        # They must outweigh the whole rest of the spectrum, which lies a spread below the mean.
        ratio = radial.spread / missed
        degree = min(math.sqrt(ratio) * (1 + math.log(len(R) * ratio) / 4), TUNING.filter_range[1])
        yield Pause(seconds := degree * radial.product_seconds(new))
        new = chebyshev_filter(doubled, new, math.ceil(degree))[0]
        new /= np.linalg.norm(new)
        radial.spent += seconds
        self._R = np.hstack([R, np.zeros_like(new)])
        self._memory.reset()
        self._stand()
        self._search(np.hstack([np.zeros_like(R), radial.whole.confine(new)]))
        self._memory.reset()

    def _stand(self) -> None:
        """Evaluate everything afresh, which clears the rounding errors of the updates."""
        radial = self._radial
        self._R = radial.whole.confine(self._R) / float(np.linalg.norm(self._R))
        self._slope = radial.constraints(self._R, self._R)
        self._pull = radial.along_level(self._slope)
        self._differentiate()

    def _search(self, D: Reals) -> None:
        """Move R to the lowest point along D, which is overwritten."""
        radial, R, gradient = self._radial, self._R, self._gradient
        radial.spent += ENTRY_SECONDS * TUNING.inner_memory * R.size + 30 * CALL_SECONDS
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
        self._memory.add(D, np.subtract(self._gradient, gradient, out=gradient))

    def _differentiate(self) -> None:
        self._entries = self._radial.negated_slack(self._y + self._sigma * self._pull)
        self._gradient = self._radial.times(self._entries, self._R)
        self._mean = float(np.vdot(self._R, self._gradient))
        self._gradient -= self._mean * self._R
        self._gradient *= -2


def lacks_rank(checked: WeightedIterate, error: float) -> bool:
    """Whether every column is in use, and lambda_max still lies far beyond the error."""
    if not checked.lambda_max - checked.mean > TUNING.missed * (error + checked.loss):
        return False
    weights = np.linalg.eigvalsh(checked.R.T @ checked.R)
    return bool(weights[0] > TUNING.idle_weight * weights[-1])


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
