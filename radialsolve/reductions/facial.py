"""Facial reduction: inequalities that are tight at every feasible point become equations."""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats, Mask, select
from radialsolve.cones.product import Product
from radialsolve.reductions.conic import ConicProgram


class Face:
    """``program`` is the original with its ``tight`` linear inequalities held at equality.

    A variable whose bound is tight is removed. ``exposing`` is the proof: multipliers in the
    cone, positive on the tight rows, that combine the constraints into ``0 = 0``.
    """

    def __init__(self, original: ConicProgram, tight: Mask, exposing: Floats) -> None:
        A, k, (m, n) = original.A, original.equations, original.A.shape
        self._original, self._exposing = original, exposing
        self._tight = rows = k + np.flatnonzero(tight)
        bounds = rows[np.diff(A.indptr)[rows] == 1]
        self._fixed, first = np.unique(A.indices[A.indptr[bounds]], return_index=True)
        self._bounds = bounds[first]
        self._pivots = A.data[A.indptr[self._bounds]]
        self._values = np.zeros(n)
        self._values[self._fixed] = original.b[self._bounds] / self._pivots
        self._free = np.ones(n, dtype=bool)
        self._free[self._fixed] = False

        left = select(A, np.ones(m, dtype=bool), self._free)
        equal = np.arange(m) < k
        equal[rows] = True
        equations = np.flatnonzero(equal & (np.diff(left.indptr) > 0))
        self._rows = np.concatenate((equations, np.flatnonzero(~equal)))
        self.program = ConicProgram(
            c=original.c[self._free],
            A=left[self._rows],
            b=(original.b - A @ self._values)[self._rows],
            equations=len(equations),
            cone=Product(len(tight) - len(rows), original.cone.curved),
        )

    @classmethod
    def whole(cls, program: ConicProgram) -> Face:
        """The face on which nothing is tight."""
        return cls(program, np.zeros(program.cone.linear, bool), np.zeros(len(program.b)))

    def restrict(self, x: Floats, s: Floats) -> tuple[Floats, Floats]:
        """An original point and its slacks over all rows, as a point and a member of the cone."""
        return x[self._free], s[self._rows[self.program.equations :]]

    def restrict_multipliers(self, z: Floats) -> Floats:
        """An original dual point, as one of the face."""
        return z[self._rows]

    def point(self, x: Floats, weight: float = 1.0) -> Floats:
        """The original x; with weight 0, the original direction."""
        whole = weight * self._values
        whole[self._free] = x
        return whole

    def multipliers(self, z: Floats) -> Floats:
        """The original z. Adding the exposing vector restores signs and leaves the bound alone."""
        original, tight = self._original, self._tight
        whole = np.zeros(len(original.b))
        whole[self._rows] = z
        if not len(tight):
            return whole
        whole[self._bounds] = -(original.c + original.At @ whole)[self._fixed] / self._pivots
        share = float((-whole[tight] / self._exposing[tight]).max(initial=0.0))
        return whole + share * self._exposing
