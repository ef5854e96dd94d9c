"""The measure of exponential cones: ``x <= y log(z / y)``, which cannot overflow.

(u, v, w) lies in the dual cone when (u - v, -u, w) lies in the cone itself.
"""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats, Mask
from radialsolve.model.constraints import ExponentialCones
from radialsolve.verify.measures.triples import LIBRARY_ERROR, TripleMeasure


class ExponentialMeasure(TripleMeasure):
    """See :class:`Measure`."""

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
