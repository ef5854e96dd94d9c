"""The radial problem: maximise lambda_min on a level set, in the centre's own scaling.

Everything is written for ``top = -lambda_min``, the largest eigenvalue of ``F0 - F y``. A matrix
W of trace 1 on the top eigenvectors gives the supgradient ``F*(W)`` of lambda_min, and when that
is parallel to c, a multiple of W is a dual point.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.linalg.extreme import lanczos
from radialsolve.methods.spectral.centre import Centre, fit_centre
from radialsolve.methods.spectral.cost import ENTRY, Meter, eigh_seconds
from radialsolve.methods.spectral.face import Face
from radialsolve.methods.spectral.metric import Gram
from radialsolve.methods.spectral.parts import Part
from radialsolve.methods.spectral.pencil import Pencil

_LEAST_SHARE = 0.1  # of the median, for a guessed diagonal entry of W
_UNEVEN = 3.0  # a slack whose diagonal has entries so far above the typical one is worth scaling
_NARROWER = 0.5  # what a new centre must leave of the spread
_SINGLE_PRECISION_FROM = 1e-5  # the accuracy wanted of an eigenvalue, relative to the spread
_LANCZOS_STEPS = 1.5  # times the square root of the spread over the accuracy
_LANCZOS_RANGE = (20, 5000)


@dataclass(frozen=True, eq=False)
class Structure:
    """What no centre changes."""

    pencil: Pencil
    parts: list[Part]
    face: Face | None


class RadialProblem:
    """The pencil scaled so that the centre's slack is I, and the metric on the level set."""

    def __init__(self, structure: Structure, centre: Centre, meter: Meter) -> None:
        self._structure, self.centre, self.meter = structure, centre, meter
        self.scale = centre.slack**-0.5
        self.pencil = pencil = structure.pencil.scaled(self.scale)
        self.blocks, self.c, self.parts = pencil.blocks, pencil.c, structure.parts
        self.face = None if structure.face is None else structure.face.scaled(self.scale)
        if self.face is not None:
            self.parts = [part.across(self.face.u) for part in self.parts]
        self.rng = np.random.default_rng(0)
        #: A guess at the diagonal of W, from the shortest solution of the dual equations.
        self.shares = _floored(structure.pencil.dual_diagonal * centre.slack)
        self.shares /= self.shares.sum()
        self.weights = (self.shares[self.blocks.rows] + self.shares[self.blocks.cols]) / 2
        self.gram = Gram(self.blocks.F, self.blocks.multiplicity * self.weights)
        self._normal = self.gram.solve(self.c)
        self._normal /= self.c @ self._normal
        #: The distance between the least and the largest eigenvalue, as last seen.
        self.spread = 1.0

    def first_iterate(self) -> Floats:
        """The y that cancels most of F0; from a finite centre, a step down the objective."""
        if self.centre.t == 0:
            y = self.gram.solve(self.pencil.adjoint @ (self.weights * self.blocks.F0))
        else:
            reach = self._gershgorin(self.combination(self._normal))
            y = self.centre.e - self._normal / (abs(reach) or 1.0)
        self.spread = float(self.pencil.radii(self.negated_slack(y)).max()) or 1.0
        return y

    def recentred(self, y: Floats, top: float) -> RadialProblem | None:
        """The problem about a centre like the diagonal of y's slack, if that is far better."""
        slack = top - self.pencil.diagonal(self.negated_slack(y))
        typical = float(self.shares @ slack)
        if not (typical > 0 and slack.max() > _UNEVEN * typical):
            return None
        wanted = np.maximum(slack / typical, 0.5) * self.centre.slack
        centre = fit_centre(self._structure.pencil, wanted, self.centre.t)
        if centre is None:
            return None
        ratio = centre.slack / self.centre.slack
        if (slack / ratio).max() * (self.shares @ ratio) > _NARROWER * slack.max():
            return None
        return RadialProblem(self._structure, centre, self.meter)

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

    def point(self, y: Floats, top: float, margin: float) -> Floats:
        """The radial projection of y, kept inside the boundary by a margin in top."""
        x = self.centre.project(y, top + margin)
        if (face := self.face) is not None:
            room = margin / 4 / (1 + self.centre.t * (top + margin))
            x[face.variable] = face.value(self.blocks.slack(x) @ face.u, room)
        return x

    def value(self, y: Floats, top: float) -> float:
        """The objective at the radial projection of y."""
        return float(self.c @ self.centre.project(y, top) + self.pencil.offset)

    def trace(self, value: float) -> float:
        """The trace of a dual point with this value."""
        return float(self.c @ self.centre.e - self.centre.t * (value - self.pencil.offset))

    def rate(self, y: Floats, top: float) -> float:
        """How fast the value of y changes with top."""
        return self.trace(self.value(y, top)) / (1 + self.centre.t * top)

    def precision(self, accuracy: float) -> Any:
        """The cheapest type of number that resolves eigenvalues so finely."""
        return np.float32 if accuracy > _SINGLE_PRECISION_FROM * self.spread else np.float64

    def gershgorin_top(self, y: Floats) -> float:
        """A crude bound on top from above."""
        return self._gershgorin(self.negated_slack(y))

    def top(self, y: Floats, accuracy: float, guess: Floats | None = None) -> float:
        """An estimate of top from below. ``guess`` is a vector rich in the top eigenvectors."""
        steps = int(np.clip(_LANCZOS_STEPS * math.sqrt(self.spread / accuracy), *_LANCZOS_RANGE))
        low, high = self.extremes(self.negated_slack(y), steps, self.precision(accuracy), guess)
        self.spread = high - low or self.spread
        return high

    def extremes(
        self, entries: Floats, steps: int, dtype: Any, guess: Floats | None = None
    ) -> tuple[float, float]:
        """The least and the largest eigenvalue, by so many Lanczos steps where that is cheaper."""
        ends: list[float] = []
        for part in self.parts:
            whole, iterative = eigh_seconds(part.size) / 2, steps * 2 * part.product_seconds(1)
            self.meter.spend(min(part.count * whole, iterative))
            if part.count > 1 or whole < iterative:
                values = np.linalg.eigvalsh(part.array(entries, dtype))
            else:
                start = self.rng.standard_normal((part.size,))
                if guess is not None and (size := np.linalg.norm(guess[part.nodes[0]])) > 0:
                    start += guess[part.nodes[0]] * (math.sqrt(part.size) / size)
                values = lanczos(part.matrix(entries, dtype), start.astype(dtype), steps)
            ends += [float(values.min()), float(values.max())]
        return min(ends), max(ends)

    def _gershgorin(self, entries: Floats) -> float:
        return float((self.pencil.diagonal(entries) + self.pencil.radii(entries)).max())


def _floored(sizes: Floats) -> Floats:
    floor = _LEAST_SHARE * np.median(sizes[sizes > 1e-9 * sizes.max()]) if sizes.any() else 1.0
    return np.maximum(sizes, floor)
