"""The radial problem: maximise lambda_min on a level set, in the centre's own scaling.

Everything is written for ``top = -lambda_min``, the largest eigenvalue of ``F0 - F y``. A matrix
W of trace 1 on the top eigenvectors gives the supgradient ``F*(W)`` of lambda_min, and when that
is parallel to c, a multiple of W is a dual point.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.linalg.extreme import lanczos
from radialsolve.methods.spectral.centre import Centre
from radialsolve.methods.spectral.cost import ENTRY, Meter, eigh_seconds
from radialsolve.methods.spectral.metric import Gram
from radialsolve.methods.spectral.parts import Part
from radialsolve.methods.spectral.pencil import Pencil

_LEAST_DUAL_SHARE = 0.1  # of the mean diagonal entry
_SINGLE_PRECISION_FROM = 1e-5  # the accuracy wanted of an eigenvalue, relative to the spread
_LANCZOS_STEPS = 1.5  # times the square root of the spread over the accuracy
_LANCZOS_RANGE = (20, 5000)


class RadialProblem:
    """The scaled pencil, its parts, and the metric on the level set."""

    def __init__(self, pencil: Pencil, centre: Centre, parts: list[Part], meter: Meter) -> None:
        self.centre, self.meter, self.scale = centre, meter, centre.slack**-0.5
        self.pencil = pencil = pencil.scaled(self.scale)
        self.blocks = blocks = pencil.blocks
        self.c, self.parts = pencil.c, parts
        self.rng = np.random.default_rng(0)
        plain = Gram(blocks.F, blocks.multiplicity)
        self.first = self._first_iterate(plain)
        # The shortest solution of the dual equations shows how large each part of Y will be.
        sizes = np.abs(pencil.diagonal(blocks.F @ plain.solve(self.c)))
        sizes = np.maximum(sizes, _LEAST_DUAL_SHARE * sizes.mean())
        #: A guess at the diagonal of W.
        self.shares: Floats = sizes / sizes.sum()
        self.gram = self.gram_for(self.shares)
        self._normal = self.gram.solve(self.c)
        self._normal /= self.c @ self._normal
        #: The distance between the least and the largest eigenvalue, as last seen.
        self.spread = float(pencil.radii(self.negated_slack(self.first)).max()) or 1.0

    def gram_for(self, diagonal: Floats) -> Gram:
        """The metric that suits a dual matrix with this diagonal."""
        b = self.blocks
        return Gram(b.F, b.multiplicity * (diagonal[b.rows] + diagonal[b.cols]) / 2)

    def along_level(self, slope: Floats) -> Floats:
        """The steepest step for this slope that stays on the level set."""
        self.meter.spend(ENTRY * self.gram.operations)
        step = self.gram.solve(slope - self.c * (self._normal @ slope))
        return step - self._normal * (self.c @ step)

    def combination(self, y: Floats) -> Floats:
        """The entries of ``F y``."""
        self.meter.spend(ENTRY * (self.blocks.F.nnz + len(self.blocks.F0)))
        return self.blocks.F @ y

    def negated_slack(self, y: Floats) -> Floats:
        """The entries of ``F0 - F y``."""
        return self.blocks.F0 - self.combination(y)

    def value(self, y: Floats, top: float) -> float:
        """The objective at the radial projection of y."""
        return float(self.c @ self.centre.project(y, top) + self.pencil.offset)

    def trace(self, value: float) -> float:
        """The trace of a dual point with this value; also the objective's rate against top."""
        return float(self.c @ self.centre.e - self.centre.t * (value - self.pencil.offset))

    def precision(self, accuracy: float) -> Any:
        """The cheapest type of number that resolves eigenvalues so finely."""
        return np.float32 if accuracy > _SINGLE_PRECISION_FROM * self.spread else np.float64

    def gershgorin_top(self, y: Floats) -> float:
        """A crude bound on top from above."""
        return self._gershgorin(self.negated_slack(y))

    def top(self, y: Floats, accuracy: float, guess: Floats | None = None) -> float:
        """An estimate of top from below. ``guess`` is a vector rich in the top eigenvectors."""
        entries, dtype, ends = self.negated_slack(y), self.precision(accuracy), []
        steps = int(np.clip(_LANCZOS_STEPS * math.sqrt(self.spread / accuracy), *_LANCZOS_RANGE))
        for part in self.parts:
            whole, iterative = eigh_seconds(part.size) / 2, steps * 2 * part.product_seconds(1)
            self.meter.spend(part.count * min(whole, iterative))
            if part.count > 1 or whole < iterative:
                values = np.linalg.eigvalsh(part.array(entries, dtype))
                ends += [float(values.min()), float(values.max())]
                continue
            start = self.rng.standard_normal(part.size)
            if guess is not None and (size := np.linalg.norm(guess[part.nodes[0]])) > 0:
                start += guess[part.nodes[0]] * (math.sqrt(part.size) / size)
            ends += lanczos(part.matrix(entries, dtype), start.astype(dtype), steps)
        self.spread = max(ends) - min(ends) or self.spread
        return max(ends)

    def _gershgorin(self, entries: Floats) -> float:
        return float((self.pencil.diagonal(entries) + self.pencil.radii(entries)).max())

    def _first_iterate(self, plain: Gram) -> Floats:
        if self.centre.t == 0:
            return plain.solve(self.pencil.adjoint @ self.blocks.F0)
        uphill = plain.solve(self.c)
        return self.centre.e - uphill / (abs(self._gershgorin(self.blocks.F @ uphill)) or 1.0)
