"""The three-dimensional power cone, whose margin is ``x^a y^(1 - a) - |z|``."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats, Mask
from radialsolve.cones.nonsymmetric import LIBRARY_ERROR, Logarithm, TripleMeasure
from radialsolve.cones.symmetric import require_positive
from radialsolve.linalg.triples import TripleMap
from radialsolve.model.constraints import PowerCones

_AXIAL = 80.0  # a logarithm of room beyond which a multiplier lies on the axis but for rounding


@dataclass(frozen=True, eq=False)
class Power:
    """The :class:`Shape` of cones with the exponents a.

    With G the mean, its barrier is Chares's: ``-log(G^2 - z^2) - (1 - a) log x - a log y``.
    """

    a: Floats
    positive = (0, 1)

    @property
    def centre(self) -> Floats:
        return np.array([np.sqrt(1 + self.a), np.sqrt(2 - self.a), 0 * self.a])

    @property
    def from_dual(self) -> TripleMap:
        weights = np.array([1 / self.a, 1 / (1 - self.a), np.ones(len(self.a))])
        return TripleMap.of(np.eye(3)[:, :, None] * weights)

    def margin(self, s: Floats) -> tuple[Floats, Floats]:
        mean, gradient = self._mean(s)
        gradient[2] = -np.copysign(1.0, s[2])
        return mean - np.abs(s[2]), gradient

    def bend(self, s: Floats) -> tuple[Floats, Floats, Floats]:
        (mean, gradient), share = self._mean(s), self.a * (1 - self.a)
        return share * mean, share * gradient, np.array([1 / s[0], -1 / s[1], np.zeros(len(mean))])

    def barrier(self, s: Floats) -> tuple[list[Logarithm], list[tuple[Floats | float, int]]]:
        (mean, gradient), up = self._mean(s), np.eye(3)[:, [2]]
        sides: list[Logarithm] = [(1.0, mean + k * s[2], gradient + k * up) for k in (1, -1)]
        return sides, [(1 - self.a, 0), (self.a, 1)]

    def conjugate(self, z: Floats) -> Floats:
        """Newton's method on the logarithm of ``eta = G^2 / z^2 - 1``."""
        a, b, (u, v, w) = self.a, 1 - self.a, z
        require_positive(z[:2], "the dual power cone")
        room = 2 * (a * np.log(u / a) + b * np.log(v / b) - np.log(np.maximum(np.abs(w), 1e-300)))
        require_positive(room, "the dual power cone")
        room = np.minimum(room, _AXIAL)
        terms = ((2 * a, (1 + a) / (2 * a)), (2 * b, (1 + b) / (2 * b)), (-1.0, 1.0))
        eta = np.expm1(room) / 2
        for _ in range(5):
            value = sum(weight * np.log1p(rate * eta) for weight, rate in terms)
            slope = sum(weight * rate * eta / (1 + rate * eta) for weight, rate in terms)
            eta *= np.exp((room - value) / slope)
        x, y = (2 * a / eta + 1 + a) / u, (2 * b / eta + 1 + b) / v
        return np.array([x, y, -np.sign(w) * x**a * y**b / np.sqrt(1 + eta)])

    def project(self, x: Floats) -> Floats:
        """Bisection on the projection's ``|z|``, from which x and y follow (Hien)."""
        a, size = self.a, np.abs(x[2])
        low, high = np.zeros(len(a)), size

        def raised(entry: Floats, pull: Floats) -> Floats:
            root = np.sqrt(entry**2 + 4 * pull)
            return np.where(entry > 0, (entry + root) / 2, 2 * pull / np.fmax(root - entry, 1e-300))

        for _ in range(60):
            r = (low + high) / 2
            first, second = raised(x[0], a * r * (size - r)), raised(x[1], (1 - a) * r * (size - r))
            mean = first**a * second ** (1 - a)
            low, high = np.where(mean >= r, r, low), np.where(mean >= r, high, r)
        return np.array([first, second, np.copysign(np.minimum(r, mean), x[2])])

    def _mean(self, s: Floats) -> tuple[Floats, Floats]:
        x, y, _ = s
        mean = y * (x / y) ** self.a
        return mean, np.array([self.a * mean / x, (1 - self.a) * mean / y, np.zeros(len(x))])


class PowerMeasure(TripleMeasure):
    """The measure of power cones: ``|z| <= x^a y^(1 - a)``.

    The dual cone has ``x / a`` and ``y / (1 - a)`` in place of x and y.
    """

    def __init__(self, cones: PowerCones) -> None:
        super().__init__(cones.G, cones.h, cones.dual)
        self._alphas = cones.alphas

    def name(self, k: int) -> str:
        return f"power cone {k + 1}"

    def _meets(self, triples: Floats, radii: Floats, dual: Mask) -> Mask:
        (x, y, z), (dx, dy, dz) = triples, radii
        return np.asarray(np.maximum(np.abs(z) - dz, 0.0) <= self._most_z(x + dx, y + dy, dual))

    def _contains(self, triples: Floats, radii: Floats, dual: Mask) -> Mask:
        (x, y, z), (dx, dy, dz) = triples, radii
        most = self._most_z(x - dx, y - dy, dual)
        return np.asarray(np.abs(z) + dz <= (1 - LIBRARY_ERROR) * most)

    def _sizes(self, triples: Floats, dual: Mask) -> Floats:
        x, y, z = np.abs(triples)
        return np.array([x, y, np.maximum(z, self._most_z(x, y, dual))])

    def _inside(self, triples: Floats, depth: float, dual: Mask) -> Floats:
        x, y = np.maximum(triples[:2], 0.0)
        most = (1 - depth) * self._most_z(x, y, dual)
        return np.array([x, y, np.clip(triples[2], -most, most)])

    def _most_z(self, x: Floats, y: Floats, dual: Mask) -> Floats:
        """The largest ``|z|`` that the cone allows; minus infinity if it allows none."""
        a = self._alphas
        x, y = np.where(dual, x / a, x), np.where(dual, y / (1 - a), y)
        # 1 - a is rounded, and a large logarithm would magnify that in an exponent.
        mean = np.where(y == 0, 0.0, x**a * (y / y**a))
        return np.where((x >= 0) & (y >= 0), mean, -np.inf)
