"""Envelope Cholesky in panels of rows, for solving with as many right-hand sides as unknowns.

On a narrow envelope a solve is a short chain of dense products, and so runs at the speed of BLAS
where a general sparse factor would work one column at a time.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import blas, lapack

from radialsolve.arrays import Floats, Ints, sparse_from

_PANEL = 48  # rows; fewer would starve BLAS, and more would widen the envelope
_HUB = 10  # a node with this many times the mean degree would widen every row after it


def envelope_ordering(rows: Ints, cols: Ints, order: int) -> Ints:
    """The nodes in reverse Cuthill-McKee order, with hubs last."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee  # slow to import

    degrees = np.bincount(np.r_[rows, cols], minlength=order)
    hub = degrees > _HUB * degrees.mean()
    kept = ~(hub[rows] | hub[cols])
    graph = sparse_from(np.ones(kept.sum()), rows[kept], cols[kept], (order, order))
    nodes: Ints = reverse_cuthill_mckee(graph)
    return nodes[np.argsort(hub[nodes], kind="stable")]


class EnvelopeFactor:
    """LL' of definite matrices with one pattern of distinct positions, in the order given."""

    def __init__(self, rows: Ints, cols: Ints, order: int) -> None:
        self._rows, self._cols = np.maximum(rows, cols), np.minimum(rows, cols)
        starts = np.arange(0, order, _PANEL)
        firsts = starts.copy()
        np.minimum.at(firsts, self._rows // _PANEL, self._cols)
        #: For each panel: its first column, its first row, and the row after its last.
        self._spans = np.c_[firsts, starts, np.minimum(starts + _PANEL, order)].tolist()
        self._lower = np.zeros((order, order))
        self._steps: list[Floats] = []

    def factor(self, values: Floats) -> bool:
        """Factor the matrix with these values; False, and no change, if it is not definite."""
        lower, steps = self._lower, []
        for first, start, stop in self._spans:
            lower[start:stop, first:stop] = 0.0
        lower[self._rows, self._cols] = values
        for first, start, stop in self._spans:
            beside, own = lower[start:stop, first:start], lower[start:stop, start:stop]
            if first < start:
                before = lower[first:start, first:start]
                beside[:] = blas.dtrsm(1.0, before, beside, side=1, lower=1, trans_a=1)
            own[:], failed = lapack.dpotrf(own - beside @ beside.T, lower=1)
            if failed or not np.isfinite(own[-1, -1]):
                return False
            inverse = lapack.dtrtri(own, lower=1)[0]
            steps.append(np.hstack([-inverse @ beside, inverse]))
        self._steps = steps
        return True

    def forward(self, x: Floats) -> Floats:
        """Overwrite x, a vector or a matrix, with ``L^-1 x``."""
        for (first, start, stop), step in zip(self._spans, self._steps, strict=True):
            x[start:stop] = step @ x[first:stop]
        return x

    def backward(self, x: Floats) -> Floats:
        """Overwrite x with ``L'^-1 x``."""
        for (first, start, stop), step in zip(self._spans[::-1], self._steps[::-1], strict=True):
            image = step.T @ x[start:stop]
            x[first:start] += image[: start - first]
            x[start:stop] = image[start - first :]
        return x

    def solve(self, x: Floats) -> Floats:
        """Overwrite x with ``(LL')^-1 x``."""
        return self.backward(self.forward(x))
