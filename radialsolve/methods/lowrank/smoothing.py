"""Smoothed Algorithm 2: L-BFGS on ``mu log sum exp(eigenvalue / mu)`` over the level set."""

from __future__ import annotations

import math

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.cost import CALL_SECONDS, ENTRY_SECONDS
from radialsolve.driver.events import Pause, Yielding
from radialsolve.linalg.extreme import Reals
from radialsolve.methods.lbfgs import Lbfgs
from radialsolve.methods.lowrank.radial import RadialLmi, WeightedIterate
from radialsolve.methods.lowrank.spectrum import leading_spectra
from radialsolve.methods.lowrank.tuning import TUNING


class LogSumExp:
    """Descends for one mu at a time, and keeps what it has learnt of the curvature.

    An iterate's ``gap`` is the bias of the smoothing: all that is left at the smoothed optimum.
    """

    def __init__(self, radial: RadialLmi, mu: float, seed: Reals | None) -> None:
        self._radial, self.mu, self._spectra = radial, mu, leading_spectra(radial, seed)
        self._memory, self._scale = Lbfgs(TUNING.memory), mu

    def move(self, y: Floats) -> Yielding[WeightedIterate]:
        """Evaluate the smoothing at y, and stand there."""
        radial, mu = self._radial, self.mu
        entries, dtype, pairs = radial.negated_slack(y), radial.precision(mu / 3), []
        for spectrum in self._spectra:
            pairs.append((yield from spectrum.eigenpairs(entries, mu, dtype)))
            yield Pause()
        largest = max(float(values.max()) for values, _ in pairs)
        depths = [(largest - values) / mu for values, _ in pairs]
        rank = max(np.count_nonzero(depth.min(axis=0) < 2 * TUNING.reach) for depth in depths)
        # Separate components share columns, since nothing joins them.
        R, total, bias = np.zeros((radial.blocks.order, rank), dtype), 0.0, 0.0
        for spectrum, depth, (_, vectors) in zip(self._spectra, depths, pairs, strict=True):
            weights = np.exp(-depth[:, :rank])
            total, bias = total + weights.sum(), bias + np.vdot(weights, depth[:, :rank])
            # Weights too small to matter would be subnormal, which is slow.
            lengths = np.sqrt(np.maximum(weights, 1e-12)).astype(dtype)[:, None, :]
            R[spectrum.nodes, : weights.shape[1]] = vectors[:, :, :rank] * lengths
        R = radial.whole.confine(R) / math.sqrt(total)
        self.value, self._gradient = largest + mu * math.log(total), -radial.constraints(R, R)
        return WeightedIterate(R, y, largest, largest - mu * max(float(bias / total), 0.5))

    def step(self, y: Floats) -> Yielding[WeightedIterate]:
        """One L-BFGS step from y, where it stands, shortened until it descends."""
        radial, value, gradient = self._radial, self.value, self._gradient
        radial.spent += TUNING.memory * (CALL_SECONDS + 2 * ENTRY_SECONDS * len(y))
        direction = self._memory.direction(gradient, radial.along_level, self._scale)
        slope, t = float(gradient @ direction), 1.0
        for _ in range(TUNING.backtracks):
            there = yield from self.move(y + t * direction)
            rise = self.value - value
            # Values are only estimates, but on a convex function the slope shows descent as well.
            if rise < 1e-4 * t * slope or self._gradient @ direction <= -0.1 * slope:
                self._learn(t * direction, self._gradient - gradient)
                return there
            t *= float(np.clip(np.divide(-t * slope, 2 * (rise - t * slope)), 0.05, 0.5))
        self._memory.reset()
        self._scale = self.mu
        return (yield from self.move(y))

    def _learn(self, step: Floats, change: Floats) -> None:
        length = float(change @ self._radial.along_level(change))
        if self._memory.add(step, change) and length > 0:
            self._scale = float(step @ change) / length
        self._scale *= TUNING.boldness
