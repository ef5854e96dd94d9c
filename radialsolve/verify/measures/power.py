"""The measure of power cones: ``|z| <= x^a y^(1 - a)``.

The dual cone has ``x / a`` and ``y / (1 - a)`` in place of x and y.
"""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats, Mask
from radialsolve.model.constraints import PowerCones
from radialsolve.verify.measures.triples import LIBRARY_ERROR, TripleMeasure


class PowerMeasure(TripleMeasure):
    """See :class:`Measure`."""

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
