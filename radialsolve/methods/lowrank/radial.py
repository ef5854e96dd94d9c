"""The radial problem: maximise lambda_min on a level set, in the centre's own scaling.

Everything is written for ``lambda_max = -lambda_min``, the largest eigenvalue of ``F0 - F y``. A
matrix ``W = RR'`` of trace 1 on its leading eigenvectors gives the supgradient ``F*(W)`` of
lambda_min, and when that is parallel to c, a multiple of W is a dual point.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.cost import CALL_SECONDS, ENTRY_SECONDS, eigh_seconds
from radialsolve.linalg.extreme import Reals, lanczos
from radialsolve.methods.lmi.inequality import MatrixInequality
from radialsolve.methods.lowrank.centre import DiagonalCentre
from radialsolve.methods.lowrank.face import RankOneFace
from radialsolve.methods.lowrank.metric import GramMetric
from radialsolve.methods.lowrank.pattern import Submatrices
from radialsolve.methods.lowrank.tuning import TUNING


@dataclass(frozen=True, eq=False)
class WeightedIterate:
    """A point y of the level set, and weights ``W = RR'`` on its leading eigenvectors."""

    R: Reals
    y: Floats
    #: An estimate of the largest eigenvalue, and the mean eigenvalue under W.
    lambda_max: float
    mean: float
    #: About what repairing W would cost the bound.
    loss: float = 0.0

    @property
    def gap(self) -> float:
        """What is likely to lie between the projection of y and the bound from W."""
        return self.lambda_max - self.mean + self.loss


class RadialLmi:
    """The inequality scaled so that the centre's slack is I, and the metric on the level set."""

    def __init__(self, lmi: MatrixInequality, centre: DiagonalCentre, face: RankOneFace | None):
        self.centre, self.scale = centre, centre.slack**-0.5
        self.lmi = lmi.scaled(self.scale)
        self.blocks, self.c = blocks, _ = self.lmi.blocks, lmi.c
        self.face = face and replace(face, u=face.u * self.scale)
        self.across = self.face.u if self.face else np.zeros(blocks.order)
        everything = np.arange(blocks.order)[None], np.arange(len(blocks.rows))
        self.whole, self.rng = (
            Submatrices(blocks, *everything, self.across),
            np.random.default_rng(0),
        )
        #: A guess at the diagonal of W, from the shortest solution of the dual equations.
        shortest = lmi.blocks.F @ GramMetric(lmi.blocks.F, blocks.multiplicity).solve(lmi.c)
        self.shares = _floored(np.abs(lmi.diagonal(shortest)) * centre.slack)
        self.weights = (self.shares[blocks.rows] + self.shares[blocks.cols]) / 2
        self.gram = GramMetric(blocks.F, blocks.multiplicity * self.weights)
        self._normal = self.gram.solve(self.c)
        self._normal /= self.c @ self._normal
        #: The distance between the least and the largest eigenvalue, as last seen.
        self.spread = 1.0
        #: The nominal seconds of all the work on this problem.
        self.spent = 0.0

    def first_iterate(self) -> tuple[Floats, float]:
        """A y, and Gershgorin's bound on its lambda_max.

        It cancels most of F0; from a finite centre, it is a step down the objective.
        """
        if self.centre.t == 0:
            y = self.gram.solve(self.lmi.adjoint @ (self.weights * self.blocks.F0))
        else:
            reach = self._gershgorin(self.combination(self._normal))
            y = self.centre.e - self._normal / (abs(reach) or 1.0)
        self.spread = float(self.lmi.radii(self.negated_slack(y)).max()) or 1.0
        return y, self._gershgorin(self.negated_slack(y))

    def along_level(self, slope: Floats) -> Floats:
        """The steepest step for this slope that stays on the level set."""
        self.spent += ENTRY_SECONDS * self.gram.operations + CALL_SECONDS
        step = self.gram.solve(slope - self.c * (self._normal @ slope))
        return step - self._normal * (self.c @ step)

    def combination(self, y: Floats) -> Floats:
        """The entries of ``F y``."""
        self.spent += ENTRY_SECONDS * (self.blocks.F.nnz + len(self.blocks.F0)) + CALL_SECONDS
        return self.blocks.F @ y

    def negated_slack(self, y: Floats) -> Floats:
        """The entries of ``F0 - F y``."""
        return self.blocks.F0 - self.combination(y)

    def product_seconds(self, R: Reals) -> float:
        """The nominal cost of :meth:`times` or of :meth:`constraints`."""
        passes = len(self.blocks.F0) + R.size / 2
        return self.whole.seconds(R.shape[1]) + ENTRY_SECONDS * passes + CALL_SECONDS

    def times(self, entries: Floats, R: Reals) -> Reals:
        """The matrix with these entries, times a factor."""
        self.spent += self.product_seconds(R)
        return self.whole.confine(self.whole.matrix(entries, R.dtype, confined=False) @ R)

    def constraints(self, left: Reals, right: Reals) -> Floats:
        """``F_i . left right'`` for every i."""
        self.spent += self.product_seconds(left)
        return self.lmi.adjoint @ self.whole.sample(left, right)

    def random_factor(self, rank: int, dtype: Any) -> Reals:
        """Its diagonal is about that expected of W."""
        R = self.rng.standard_normal((self.blocks.order, min(rank, self.blocks.order)), dtype)
        R *= np.sqrt(self.shares / np.square(R).sum(axis=1))[:, None]
        return self.whole.confine(R)

    def point(self, y: Floats, lambda_max: float, margin: float) -> Floats:
        """The radial projection of y, kept inside the boundary by a margin in lambda_max."""
        shrink = 1 + self.centre.t * (lambda_max + margin)
        x = (y + (lambda_max + margin) * self.centre.e) / shrink
        if (face := self.face) is not None:
            x[face.variable] = face.value(self.blocks.slack(x) @ face.u, margin / 4 / shrink)
        return x

    def value(self, y: Floats, lambda_max: float) -> float:
        """The objective at the radial projection of y."""
        moved = self.c @ y + lambda_max * (self.c @ self.centre.e)
        return float(moved / (1 + self.centre.t * lambda_max) + self.lmi.offset)

    def trace(self, value: float) -> float:
        """The trace of a dual point with this value."""
        return float(self.c @ self.centre.e - self.centre.t * (value - self.lmi.offset))

    def rate(self, y: Floats, lambda_max: float) -> float:
        """How fast the value of y changes with lambda_max."""
        return self.trace(self.value(y, lambda_max)) / (1 + self.centre.t * lambda_max)

    def precision(self, accuracy: float) -> Any:
        """The cheapest type of number that resolves eigenvalues so finely."""
        return np.float32 if accuracy > TUNING.single_precision * self.spread else np.float64

    def lambda_max(self, y: Floats, accuracy: float, R: Reals | None = None) -> float:
        """An estimate from below. The columns of R are rich in the leading eigenvectors."""
        steps = TUNING.lanczos_steps * math.sqrt(self.spread / accuracy)
        steps = int(np.clip(steps, *TUNING.lanczos_range))
        low, high = self.extremes(self.negated_slack(y), steps, self.precision(accuracy), R)
        self.spread = high - low or self.spread
        return float(high)

    def extremes(self, entries: Floats, steps: int, dtype: Any, R: Reals | None = None) -> Floats:
        """The least and the largest eigenvalue, by so many Lanczos steps where that is cheaper."""
        whole, draw = self.whole, self.rng.standard_normal
        direct, iterative = eigh_seconds(whole.size) / 2, steps * 2 * whole.seconds(1)
        self.spent += min(direct, iterative)
        if direct < iterative:
            return np.array(np.linalg.eigvalsh(whole.stack(entries, dtype)[0])[[0, -1]], np.float64)
        start = draw((whole.size,))
        if R is not None and (size := np.linalg.norm(guess := R @ draw(R.shape[1], R.dtype))) > 0:
            start += guess * (math.sqrt(whole.size) / size)
        values = lanczos(whole.matrix(entries, dtype), start.astype(dtype), steps)
        return np.array([values[0], values[-1]], np.float64)

    def _gershgorin(self, entries: Floats) -> float:
        return float((self.lmi.diagonal(entries) + self.lmi.radii(entries)).max())


def _floored(sizes: Floats) -> Floats:
    typical = np.median(sizes[sizes > 1e-9 * sizes.max()]) if sizes.any() else 1.0
    floored: Floats = np.maximum(sizes, TUNING.least_share * typical)
    return floored / float(floored.sum())
