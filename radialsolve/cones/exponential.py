"""The exponential cone, ``y exp(x / y) <= z``, whose margin is ``y log(z / y) - x``."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats, Mask
from radialsolve.cones.nonsymmetric import LIBRARY_ERROR, Logarithm, TripleMeasure
from radialsolve.cones.symmetric import require_positive
from radialsolve.linalg.triples import TripleMap, dots
from radialsolve.model.constraints import ExponentialCones

_CENTRE = (-0.8278383990656786, 0.8051020015847954, 1.290927709856958)
_FROM_DUAL = ((1.0, -1.0, 0.0), (-1.0, 0.0, 0.0), (0.0, 0.0, 1.0))
_LARGEST_RATIO = 300.0  # of x to y; beyond it, a ray of the boundary is an axis but for rounding


@dataclass(frozen=True)
class Exponential:
    """The :class:`Shape` of so many cones. Its barrier is ``-log(margin) - log y - log z``."""

    count: int
    positive = (1, 2)

    @property
    def centre(self) -> Floats:
        return np.repeat(np.array(_CENTRE)[:, None], self.count, axis=1)

    @property
    def from_dual(self) -> TripleMap:
        return TripleMap.of(np.repeat(np.array(_FROM_DUAL)[:, :, None], self.count, axis=2))

    def margin(self, s: Floats) -> tuple[Floats, Floats]:
        x, y, z = s
        ratio = y / z
        logarithm = -np.log(ratio)
        return y * logarithm - x, np.array([np.full(len(x), -1.0), logarithm - 1, ratio])

    def bend(self, s: Floats) -> tuple[Floats, Floats, Floats]:
        _, y, z = s
        zero = np.zeros(len(y))
        return y, np.array([zero, zero + 1, zero]), np.array([zero, 1 / y, -1 / z])

    def barrier(self, s: Floats) -> tuple[list[Logarithm], list[tuple[Floats | float, int]]]:
        return [(1.0, *self.margin(s))], [(1.0, 1), (1.0, 2)]

    def conjugate(self, z: Floats) -> Floats:
        """With ``omega = margin / y``, the equations come to ``omega + log(1 + omega) = room``."""
        a, v, w = -z[0], z[1], z[2]
        room = v / a + 1 + np.log(w / a)
        require_positive(np.array([a, w, room]), "the dual exponential cone")
        omega = np.maximum(room / 2, room - np.log1p(room))
        for _ in range(4):
            omega += (room - omega - np.log1p(omega)) * (1 + omega) / (2 + omega)
        y, height = 1 / (a * omega), (1 + 1 / omega) / w
        return np.array([y * np.log(height / y) - 1 / a, y, height])

    def project(self, x: Floats) -> Floats:
        """The nearest of: x itself, the flat face, and the ray that a bisection finds (Friberg)."""
        r, s, t = x
        # x is a ray (rho, 1, exp(rho)) plus its normal; both must enter with positive weights.
        low = np.where(r > 0, 1 - s / np.where(r > 0, r, 1.0), -np.inf)
        high = np.where(s > 0, r / np.where(s > 0, s, 1.0), np.inf)
        low, high = (np.clip(end, -_LARGEST_RATIO, _LARGEST_RATIO) for end in (low, high))
        for _ in range(60):
            rho = (low + high) / 2
            rise = np.exp(rho)
            beyond = ((rho - 1) * r + s) * rise - (r - rho * s) / rise > (rho * rho - rho + 1) * t
            low, high = np.where(beyond, low, rho), np.where(beyond, rho, high)
        ray = np.array([rho, np.ones(len(r)), rise]) / np.maximum(rise, 1.0)
        nearest = ray * np.maximum(dots(ray, x), 0.0) / dots(ray, ray)
        y = np.maximum(s, 0.0) * (r < _LARGEST_RATIO * s)
        ratio = np.where(y > 0, r / np.where(y > 0, y, 1.0), 0.0)
        above = np.array([np.where(y > 0, r, np.minimum(r, 0.0)), y, np.fmax(t, y * np.exp(ratio))])
        closer = np.abs(above - x).max(axis=0) < 1e100 * np.abs(x).max(axis=0)
        above = np.where(closer, above, 0.0)
        closer = dots(above - x, above - x) <= dots(nearest - x, nearest - x)
        return np.where(closer, above, nearest)


class ExponentialMeasure(TripleMeasure):
    """The measure of exponential cones: ``x <= y log(z / y)``, which cannot overflow.

    (u, v, w) lies in the dual cone when (u - v, -u, w) lies in the cone itself.
    """

    def __init__(self, cones: ExponentialCones) -> None:
        super().__init__(cones.G, cones.h, cones.dual)

    def name(self, k: int) -> str:
        return f"exponential cone {k + 1}"

    def _meets(self, triples: Floats, radii: Floats, dual: Mask) -> Mask:
        (x, y, z), (dx, dy, dz) = _as_primal(triples, radii, dual)
        best = np.minimum(np.maximum(np.maximum(z + dz, 0.0) / np.e, y - dy), y + dy)
        return np.asarray(x - dx <= _most_x(best, z + dz))

    def _contains(self, triples: Floats, radii: Floats, dual: Mask) -> Mask:
        (x, y, z), (dx, dy, dz) = _as_primal(triples, radii, dual)
        most = np.minimum(_most_x(y - dy, z - dz), _most_x(y + dy, z - dz))  # it is concave
        return np.asarray(x + dx + LIBRARY_ERROR * (np.abs(x) + np.abs(y)) <= most)

    def _sizes(self, triples: Floats, dual: Mask) -> Floats:
        first, second, third = np.abs(triples)
        both = first + second
        return np.array([np.where(dual, first, both), np.where(dual, both, second), third])

    def _inside(self, triples: Floats, depth: float, dual: Mask) -> Floats:
        x, y, z = _as_primal(triples, triples, dual)[0]
        z = np.maximum(z, 0.0)
        y = np.where(z > 0, np.maximum(y, 0.0), 0.0)
        most = _most_x(y, z)
        x_inside = np.minimum(x, most - depth * (np.abs(most) + y))
        v = np.where(x_inside == x, triples[1], -y - x_inside)
        return np.array([np.where(dual, -y, x_inside), np.where(dual, v, y), z])


def _as_primal(triples: Floats, radii: Floats, dual: Mask) -> tuple[Floats, Floats]:
    (u, v, w), (du, dv, dw) = triples, radii
    return np.where(dual, [u - v, -u, w], triples), np.where(dual, [du + dv, du, dw], radii)


def _most_x(y: Floats, z: Floats) -> Floats:
    """The largest x that the cone allows; minus infinity if it allows none."""
    ratio = np.minimum(z / y, 1e308)
    curved = np.where(ratio > 1e-300, y * np.log(ratio), y * (np.log(z) - np.log(y)))
    return np.where((y >= 0) & (z >= 0), np.where(y == 0, 0.0, curved), -np.inf)
