"""Softmax smoothing: L-BFGS on ``mu log sum exp(eigenvalue / mu)`` over the level set."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.linalg.extreme import Reals
from radialsolve.methods.lbfgs import Lbfgs
from radialsolve.methods.spectral.cost import CALL, ENTRY
from radialsolve.methods.spectral.factors import gathered
from radialsolve.methods.spectral.iterate import Iterate
from radialsolve.methods.spectral.radial import RadialProblem
from radialsolve.methods.spectral.spectrum import REACH, Spectrum

_MEMORY = 30
_BOLDNESS = 2.5  # the last step's curvature is that of the few stiff directions, not of the rest
_BACKTRACKS = 6


class _Smoothed(NamedTuple):
    iterate: Iterate
    value: float
    gradient: Floats


class Softmax:
    """Descends for one mu at a time, and keeps what it has learnt of the curvature.

    An iterate's ``gap`` is the bias of the smoothing: all that is left at the smoothed optimum.
    """

    def __init__(self, radial: RadialProblem, y: Floats, mu: float, seeds: list[Reals]) -> None:
        self._radial, self.mu = radial, mu
        self._spectra = [Spectrum(radial, part) for part in radial.parts]
        for spectrum, seed in zip(self._spectra, seeds, strict=False):
            spectrum.seed(seed)
        self._memory, self._scale = Lbfgs(_MEMORY), mu
        self.iterate, self.value, self._gradient = self._evaluate(y)

    def change_mu(self, mu: float) -> None:
        """Go on from the same y with another mu."""
        self.mu = mu
        self.iterate, self.value, self._gradient = self._evaluate(self.iterate.y)

    def step(self) -> Iterate:
        """One L-BFGS step, shortened until it descends."""
        radial, y = self._radial, self.iterate.y
        radial.meter.spend(_MEMORY * (CALL + 2 * ENTRY * len(y)))
        direction = self._memory.direction(self._gradient, radial.along_level, self._scale)
        slope, t = float(self._gradient @ direction), 1.0
        for _ in range(_BACKTRACKS):
            there = self._evaluate(y + t * direction)
            rise = there.value - self.value
            # Values are only estimates, but on a convex function the slope shows descent as well.
            if rise < 1e-4 * t * slope or there.gradient @ direction <= -0.1 * slope:
                self._learn(t * direction, there.gradient - self._gradient)
                break
            t *= float(np.clip(np.divide(-t * slope, 2 * (rise - t * slope)), 0.05, 0.5))
        else:
            self._memory.reset()
            self._scale, there = self.mu, self._evaluate(y)
        self.iterate, self.value, self._gradient = there
        return self.iterate

    def _learn(self, step: Floats, change: Floats) -> None:
        length = float(change @ self._radial.along_level(change))
        if self._memory.add(step, change) and length > 0:
            self._scale = _BOLDNESS * float(step @ change) / length
        else:
            self._scale *= _BOLDNESS

    def _evaluate(self, y: Floats) -> _Smoothed:
        radial, mu = self._radial, self.mu
        entries, dtype = radial.negated_slack(y), radial.precision(mu / 3)
        if not np.isfinite(np.square(entries.astype(dtype)).sum()):
            raise FloatingPointError
        pairs = [spectrum.eigenpairs(entries, mu, dtype) for spectrum in self._spectra]
        top = max(float(values.max()) for values, _ in pairs)
        total, bias, pieces = 0.0, 0.0, []
        for values, vectors in pairs:
            depth = (top - values) / mu
            rank = max(1, int(np.count_nonzero(depth.min(axis=0) < 2 * REACH)))
            weights = np.exp(-depth[:, :rank])
            total += float(weights.sum())
            bias += float(np.vdot(weights, depth[:, :rank]))
            # Weights too small to matter would be subnormal, which is slow.
            lengths = np.sqrt(np.maximum(weights, 1e-12)).astype(dtype)
            pieces.append(vectors[:, :, :rank] * lengths[:, None, :])
        space, R = gathered(radial, pieces)
        R = space.confined(R) / math.sqrt(total)
        iterate = Iterate(space, R, y, top, top - mu * max(bias / total, 0.5))
        return _Smoothed(iterate, top + mu * math.log(total), -space.constraints(R, R))
