"""One elimination of the KKT system, factored for a scaling and solved without refinement."""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats, Sparse, emptied
from radialsolve.cones.orthant import Diagonal
from radialsolve.cones.product import BlockScaling
from radialsolve.cones.protocol import Scaling
from radialsolve.linalg.kkt.curvature import CurvatureMap
from radialsolve.linalg.kkt.reduced import ReducedSystem

_SHIFTS = (1e-15, 1e-13, 1e-11, 1e-9, 1e-7, 1e-4)  # relative regularisation, tried in turn


def over_all_rows(scaling: BlockScaling, equations: int) -> Scaling:
    """The cone's scaling, with the identity on the equations in front of it."""
    orthant, *curved = scaling.parts
    assert isinstance(orthant, Diagonal)
    linear = Diagonal(np.concatenate((np.ones(equations), orthant.weights)))
    if not curved:
        return linear
    spans = [slice(equations + span.start, equations + span.stop) for span in scaling.spans]
    return BlockScaling([linear, *curved], [slice(0, spans[0].stop), *spans[1:]])


class ScaledSystem:
    """Kept linear rows get their multipliers from the factor, and all others from x."""

    def __init__(self, A: Sparse, curvature: CurvatureMap, reduced: ReducedSystem) -> None:
        self._curvature = curvature
        self.reduced, kept = reduced, reduced.kept_rows
        self._explicit = kept[kept < curvature.linear]
        self._padding = np.zeros(len(kept) - len(self._explicit))
        self._implicit = emptied(A, self._explicit)
        self._implicit_t = self._implicit.T

    def factor(self, scaling: BlockScaling, on_rows: Scaling, proximal: Floats) -> None:
        """``on_rows`` is the scaling over all rows. Raises LinAlgError if no shift is enough."""
        curvature = self._curvature.at(scaling)
        self._scaling, weights = on_rows, curvature.weights[self._explicit]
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
