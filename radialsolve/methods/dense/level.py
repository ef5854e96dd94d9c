"""The smoothed radial problem on one level set, around one centre.

For a move d from the centre e, side i has the gauge ``u_i = g_i.d / s_i``, with s the slack at e,
and ``lambda_min = 1 - max(u)``. The objective enters as one more constraint, its epigraph, whose
centre lies ``height`` above f(e) and whose level lies ``depth`` below that. Its gauge is the
positive root of ``height * u^2 - (q.d + depth) u - d'Qd / 2``, with q the gradient at e.
"""

from __future__ import annotations

import math

import numpy as np

from radialsolve.arrays import Floats, Mask
from radialsolve.methods.dense.metric import DenseMetric
from radialsolve.methods.dense.model import DenseModel, Sides
from radialsolve.methods.dense.tuning import TUNING

_TINY = 1e-300
_LEAST_EXPONENT = -200.0  # smaller weights would make denormal numbers, which are very slow


class DenseCentre:
    """A strictly feasible point e, its slack, and the objective's gradient q there."""

    def __init__(self, model: DenseModel, e: Floats) -> None:
        self.model, self.e = model, e
        self.slack, self.q = model.slack(e), model.c + model.curve(e)

    def gauges(self, d: Floats) -> Floats:
        """u, for every side."""
        return self.model.G.times(d) / self.slack

    def gain(self, d: Floats) -> float:
        """``f(e) - f(e + d)``."""
        return -float(self.q @ d + d @ self.model.curve(d) / 2)

    def reach(self, d: Floats) -> float:
        """The multiple of d that is best and feasible, in closed form; infinite along a ray."""
        slope = float(self.q @ d)
        if not slope < 0:
            return 0.0
        inverse = max(self.gauges(d).max(), d @ self.model.curve(d) / -slope)
        return float(1 / inverse) if inverse > 0 else math.inf


class SmoothedLevel:
    """The iterate d, kept with its products so that a line search needs no matrix."""

    _u: Floats

    def __init__(
        self, centre: DenseCentre, metric: DenseMetric, d: Floats, height: float, mu: float
    ) -> None:
        self._centre, self._model, self.q = centre, centre.model, centre.q
        self.height, self.mu = height, mu
        self.d, self._Qd = d, centre.model.curve(d)
        self._watch(metric.near, metric.G)
        self.depth = height + centre.gain(d)

    @property
    def gauge(self) -> float:
        """``1 - lambda_min``, over the near sides and the epigraph."""
        return max(float(self._u.max(initial=0.0)), self._epigraph_here()[0])

    def gradient(self) -> Floats:
        """The gradient of the smoothed gauge: the supgradients, weighted by their softmax."""
        u0, root = self._epigraph_here()
        weights, w0 = self._softmax(self._u, u0)
        return self._G.combine(weights / self._s) + w0 / root * (u0 * self.q + self._Qd)

    def multipliers(self) -> tuple[Floats, Floats]:
        """The dual point that the softmax weights suggest, and where it takes f's tangent."""
        u0, root = self._epigraph_here()
        weights, w0 = self._softmax(self._u, u0)
        y = np.zeros(len(self.near))
        y[self.near] = weights / self._s * (root / (w0 * u0))
        return y, self._centre.e + self.d / u0

    def advance(self, p: Floats) -> float:
        """Move to the least smoothed gauge along p, by safeguarded Newton; return the length."""
        v, Qp = self._G.times(p) / self._s, self._model.curve(p)
        linear, quadratic = self._coefficients()
        slope, mixed, curved = float(self.q @ p), float(p @ self._Qd), max(float(p @ Qp), 0.0)

        def derivatives(t: float) -> tuple[float, float]:
            u0, root = self._epigraph(linear + t * slope, quadratic + t * (2 * mixed + t * curved))
            v0 = (u0 * slope + mixed + t * curved) / root
            weights, w0 = self._softmax(self._u + t * v, u0)
            first = float(weights @ v) + w0 * v0
            spread = float(weights @ np.square(v - first)) + w0 * (v0 - first) * (v0 - first)
            bend = (curved + 2 * v0 * (slope - self.height * v0)) / root
            return first, spread / self.mu + w0 * max(bend, 0.0)

        t, low, high = 0.0, 0.0, self._farthest(v, slope, curved)
        first, second = derivatives(t)
        enough = -TUNING.search_slope * first
        for _ in range(TUNING.search_steps if first < 0 else 0):
            newton = t - first / second if second > 0 else math.inf
            t = newton if low < newton < high else (low + high) / 2
            first, second = derivatives(t)
            if abs(first) <= enough:
                break
            low, high = (t, high) if first < 0 else (low, t)
        self.d, self._Qd, self._u = self.d + t * p, self._Qd + t * Qp, self._u + t * v
        return t

    def lower(self) -> None:
        """Project the iterate radially, and take the level of that projection."""
        gauge = self.gauge
        self.d, self._Qd, self._u = self.d / gauge, self._Qd / gauge, self._u / gauge
        self.depth /= gauge

    def widen(self, cutoff: float) -> bool:
        """Watch every dropped side whose gauge has passed the cutoff; say whether any had."""
        u = self._centre.gauges(self.d)
        if not (u[~self.near] > self.gauge * cutoff).any():
            return False
        near = self.near | (u > self.gauge * cutoff / 2)
        self._watch(near, self._model.G.only(near))
        return True

    def _farthest(self, v: Floats, slope: float, curved: float) -> float:
        """A length that takes some gauge far past the largest, or the objective past the level."""
        sides = float((v / (self.gauge + 1 - self._u)).max(initial=0.0))
        objective = abs(slope) / self.depth + math.sqrt(curved / self.height) / 8
        return 1 / max(sides, objective, _TINY)

    def _watch(self, near: Mask, G: Sides) -> None:
        self.near, self._G, self._s = near, G, self._centre.slack[near]
        self._u = G.times(self.d) / self._s

    def _coefficients(self) -> tuple[float, float]:
        return float(self.q @ self.d) + self.depth, float(self.d @ self._Qd)

    def _epigraph_here(self) -> tuple[float, float]:
        return self._epigraph(*self._coefficients())

    def _epigraph(self, linear: float, quadratic: float) -> tuple[float, float]:
        """The epigraph's gauge, and the root of its discriminant."""
        if quadratic <= 0:
            return linear / self.height, abs(linear) or self.height
        root = math.sqrt(linear * linear + 2 * self.height * quadratic)
        gauge = (linear + root) / (2 * self.height) if linear > 0 else quadratic / (root - linear)
        return gauge, root

    def _softmax(self, u: Floats, u0: float) -> tuple[Floats, float]:
        top = max(float(u.max(initial=u0)), u0)
        weights = np.exp(np.maximum((u - top) / self.mu, _LEAST_EXPONENT))
        w0 = math.exp(max((u0 - top) / self.mu, _LEAST_EXPONENT))
        total = float(weights.sum()) + w0
        return weights / total, w0 / total
