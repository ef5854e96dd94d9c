"""One elimination of the KKT system, factored for a scaling and solved without refinement."""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats, emptied
from radialsolve.linalg.kkt.curvature import CurvatureMap
from radialsolve.linalg.kkt.reduced import ReducedSystem
from radialsolve.linalg.maps import BlockScaling

_SHIFTS = (1e-15, 1e-13, 1e-11, 1e-9, 1e-7, 1e-4)  # relative regularisation, tried in turn


class ScaledSystem:
    """Kept linear rows get their multipliers from the factor, and all others from x."""

    def __init__(self, curvature: CurvatureMap, reduced: ReducedSystem) -> None:
        self._curvature, A = curvature, curvature.rows
        self.reduced, kept = reduced, reduced.kept_rows
        self._explicit = kept[kept < curvature.linear]
        self._padding = np.zeros(len(kept) - len(self._explicit))
        self._implicit = emptied(A, self._explicit)
        self._implicit_t = self._implicit.T  # it shares the entries
        if curvature.varies:
            implicit = np.ones(A.shape[0], dtype=bool)
            implicit[self._explicit] = False
            self._entries = np.repeat(implicit, np.diff(A.indptr))

    def factor(self, scaling: BlockScaling, proximal: Floats) -> None:
        """Raises LinAlgError if no shift is enough."""
        curvature = self._curvature.at(scaling)
        if curvature.entries is not None:
            self._implicit.data[:] = curvature.entries[self._entries]
        self._scaling, weights = curvature.scaling, curvature.weights[self._explicit]
        self._unscale = np.where(np.isinf(weights), 1.0, 1 / np.sqrt(weights))
        if not any(self.reduced.factor(curvature, proximal, shift) for shift in _SHIFTS):
            raise np.linalg.LinAlgError("the KKT matrix cannot be factored")

    def solve(self, f: Floats | None, g: Floats) -> tuple[Floats, Floats]:
        folded = self._implicit_t @ self._scaling.adjoint(g)
        kept = g[self._explicit] * self._unscale
        if len(self._padding):
            kept = np.concatenate((kept, self._padding))
        x, y = self.reduced.solve(folded if f is None else folded + f, kept)
        q = self._scaling.apply(self._implicit @ x)
        q -= g
        q[self._explicit] = y[: len(self._explicit)] * self._unscale
        return x, q
