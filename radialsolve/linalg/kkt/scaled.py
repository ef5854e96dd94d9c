"""One elimination of the KKT system, factored for a scaling and solved without refinement."""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats, emptied
from radialsolve.linalg.kkt.curvature import CurvatureMap
from radialsolve.linalg.kkt.reduced import ReducedSystem
from radialsolve.linalg.kkt.regularisation import Regularisation
from radialsolve.linalg.maps import BlockScaling


class ScaledSystem:
    """Kept linear rows get their multipliers from the factor, and all others from x."""

    def __init__(self, curvature: CurvatureMap, reduced: ReducedSystem) -> None:
        self.curvature, A = curvature, curvature.rows
        self.reduced, kept = reduced, reduced.kept_rows
        self.regularisation = Regularisation()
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
        curvature = self.curvature.at(scaling)
        if curvature.entries is not None:
            self._implicit.data[:] = curvature.entries[self._entries]
        self._scaling, weights = curvature.scaling, curvature.weights[self._explicit]
        self._unscale = np.where(np.isinf(weights), 1.0, 1 / np.sqrt(weights))
        proximal, early = self.regularisation.columns * proximal, self.regularisation.rows
        for shift in self.regularisation.shifts():
            if self.reduced.factor(curvature, proximal, early, shift):
                return
        raise np.linalg.LinAlgError("the KKT matrix cannot be factored")

    def rebalance(self, x: Floats, q: Floats, dx: Floats, dq: Floats, energy: float) -> None:
        """Learn from a solution's first correction, whose squared length is ``energy``."""
        y, dy = (each[self._explicit] / self._unscale for each in (q, dq))
        columns, rows = self.reduced.lent_columns, self.reduced.lent_rows[: len(y)]
        self.regularisation.rebalance(
            abs(float(dx @ (columns * x))) / energy if columns.any() else None,
            abs(float(dy @ (rows * y))) / energy if rows.any() else None,
        )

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
