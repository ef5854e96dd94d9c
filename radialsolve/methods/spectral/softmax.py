"""Softmax smoothing: L-BFGS on ``mu log sum exp(eigenvalue / mu)`` over the level set."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.linalg.extreme import Reals
from radialsolve.methods.lbfgs import Lbfgs
from radialsolve.methods.spectral.cost import CALL, ENTRY
from radialsolve.methods.spectral.factors import FactorSpace, gathered
from radialsolve.methods.spectral.radial import RadialProblem
from radialsolve.methods.spectral.spectrum import REACH, Spectrum

import os

_MEMORY = int(os.environ.get("SMEM", 30))
_BACKTRACKS = 6


@dataclass(frozen=True, eq=False)
class Smoothed:
    """The smoothed top at y, its gradient, and the factor R of the weights W behind it."""

    y: Floats
    value: float
    gradient: Floats
    top: float
    #: How far below the top the mean eigenvalue under W lies: the gap that smoothing leaves.
    bias: float
    space: FactorSpace
    R: Reals


class Softmax:
    """Descends for one mu at a time, and keeps what it has learnt of the curvature."""

    def __init__(self, radial: RadialProblem, y: Floats, mu: float, seeds: list[Reals]) -> None:
        self._radial, self.mu = radial, mu
        self._spectra = [Spectrum(radial, part) for part in radial.parts]
        for spectrum, seed in zip(self._spectra, seeds, strict=False):
            spectrum.seed(seed)
        self._memory = Lbfgs(_MEMORY)
        self.point = self._evaluate(y)

    def change_mu(self, mu: float) -> None:
        """Go on from the same y with another mu."""
        self.mu = mu
        self.point = self._evaluate(self.point.y)

    def step(self) -> None:
        """One L-BFGS step, shortened until it descends."""
        radial, here = self._radial, self.point
        radial.meter.spend(_MEMORY * (CALL + 2 * ENTRY * len(here.y)))
        scale = None if self._memory else self.mu
        direction = self._memory.direction(here.gradient, radial.along_level, scale)
        slope, t = float(here.gradient @ direction), 1.0
        for _ in range(_BACKTRACKS):
            there = self._evaluate(here.y + t * direction)
            end_slope = float(there.gradient @ direction)
            # Values are only estimates, but on a convex function a falling slope shows descent.
            if there.value < here.value + 1e-4 * t * slope or end_slope <= -0.1 * slope:
                self._memory.add(t * direction, there.gradient - here.gradient)
                self.point = there
                return
            rise = there.value - here.value - t * slope
            t *= float(np.clip(-t * slope / (2 * rise), 0.05, 0.5))
        self._memory.reset()
        self.point = self._evaluate(here.y)

    def _evaluate(self, y: Floats) -> Smoothed:
        radial, mu = self._radial, self.mu
        self.n = getattr(self,"n",0)+1
        entries, dtype = radial.negated_slack(y), radial.precision(mu / 3)
        if not np.isfinite(entries @ entries):
            raise FloatingPointError
        pairs = [spectrum.eigenpairs(entries, mu, dtype) for spectrum in self._spectra]
        top = max(float(values.max()) for values, _ in pairs)
        total, bias, pieces = 0.0, 0.0, []
        for values, vectors in pairs:
            depth = (top - values) / mu
            rank = max(1, int(np.count_nonzero(depth.min(axis=0) < 1.5 * REACH)))
            weights = np.exp(-depth[:, :rank])
            total += float(weights.sum())
            bias += mu * float(np.vdot(weights, depth[:, :rank]))
            # Weights too small to matter would be subnormal, which is slow.
            lengths = np.sqrt(np.maximum(weights, 1e-12)).astype(dtype)
            pieces.append(vectors[:, :, :rank] * lengths[:, None, :])
        space, R = gathered(radial, pieces)
        R = R / math.sqrt(total)
        gradient = -space.constraints(R, R)
        return Smoothed(y, top + mu * math.log(total), gradient, top, max(bias / total, mu / 2), space, R)
