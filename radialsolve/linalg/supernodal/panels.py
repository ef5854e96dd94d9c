"""Eliminate panels, and subtract their updates from the panels above them.

A panel ``[K11; K21]`` becomes ``[L; X]`` with ``K11 = L S L'`` and ``X = K21 L^-T``; its update
is ``X S X'``. The transpose of a row-major panel is what LAPACK works on in place.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.linalg.blas import dgemm, dgemv, dsyrk, dtrmm, dtrsm, dtrsv
from scipy.linalg.lapack import dtrtri

from radialsolve.arrays import Floats, Ints
from radialsolve.linalg.supernodal.dense import mended, signed_cholesky
from radialsolve.linalg.supernodal.layout import Batch, Layout

# Of its diagonal entry. With every pivot above this, a product with the inverse is as good as a
# triangular solve, and takes half the time.
_WELL_CONDITIONED = 1e-4


class SmallPanels:
    """A batch, eliminated by operations on all its panels at once."""

    def __init__(self, batch: Batch, layout: Layout, storage: Floats, signs: Floats) -> None:
        self.batch, self._storage, self._panels = batch, storage, batch.panels(storage)
        self._signs = signs[batch.nodes].reshape(batch.count, batch.width)
        self.boundaries = layout.boundaries(batch)
        self._targets = _targets(self.boundaries, layout)

    def eliminate(self, scales: Floats) -> tuple[Floats, Floats]:
        """Give each ``L^-1``, and the transpose of each X."""
        count, width = self._signs.shape
        scales = scales[self.batch.nodes].reshape(count, width)
        both = self._by_columns(scales) if count > width else self._by_panels(scales)
        Xt = both[:, :, width:]
        if self.batch.height:
            signed = Xt * self._signs[:, :, None]
            update = Xt.mT @ signed if width > 1 else Xt.mT * signed
            lower = update.reshape(count, -1).take(_triangle(self.batch.height), axis=1)
            np.subtract.at(self._storage, self._targets, lower.reshape(-1))
        return both[:, :, :width], Xt

    def _by_columns(self, scales: Floats) -> Floats:
        """Rows of the identity, eliminated along with the panel, turn into the inverse."""
        signs, (count, width) = self._signs, self._signs.shape
        work = np.empty((count, width, 2 * width + self.batch.height))
        work[:, :, :width] = self._panels[:, :width].mT
        work[:, :, width : 2 * width] = np.eye(width)
        work[:, :, 2 * width :] = self._panels[:, width:].mT
        for j in range(width):
            row = work[:, j, j:]
            if j:
                row -= ((work[:, :j, j] * signs[:, :j])[:, None] @ work[:, :j, j:])[:, 0]
            row /= np.sqrt(mended(row[:, 0] * signs[:, j], scales[:, j]))[:, None]
        return work[:, :, width:]

    def _by_panels(self, scales: Floats) -> Floats:
        count, width = self._signs.shape
        both = np.empty((count, width, width + self.batch.height))
        for panel, signs, scale, out in zip(self._panels, self._signs, scales, both, strict=True):
            U = signed_cholesky(panel[:width].T, signs, scale)
            out[:, :width] = dtrtri(U)[0].T
            if self.batch.height:
                out[:, width:] = dtrsm(1.0, U, panel[width:].T, trans_a=1)
        return both


@cache
def _triangle(order: int) -> Ints:
    """The places in a square of each row's entries from the diagonal on."""
    return np.flatnonzero(~np.tri(order, k=-1, dtype=bool))


def _targets(boundaries: Ints, layout: Layout) -> Ints:
    """The place in storage of each entry of each update's triangle. Padding updates by zero."""
    count, height = boundaries.shape
    if not height:
        return np.zeros(0, np.int64)
    owners = layout.owner[boundaries]
    begins = np.diff(owners, axis=1, prepend=-1) != 0
    panel, column = np.nonzero(begins)
    rows = np.maximum(boundaries[panel], boundaries[panel, column, None])
    row_places = layout.row_places(owners[panel, column, None], rows)
    places = row_places[np.cumsum(begins) - 1] + layout.offsets(boundaries).reshape(-1, 1)
    targets: Ints = places.reshape(count, -1).take(_triangle(height), axis=1).reshape(-1)
    return targets.astype(np.int32) if layout.size < 2**31 else targets


@dataclass(frozen=True, eq=False, slots=True)
class _Strip:
    """The columns ``first:stop`` of an update, which all go to one panel."""

    first: int
    stop: int
    row_places: Ints
    offsets: Ints
    #: The part of that panel, if the strip covers whole rows of it that are adjacent.
    whole: Floats | None


class LargePanel:
    """One supernode, which stays dense and is eliminated in place."""

    def __init__(self, batch: Batch, layout: Layout, storage: Floats, signs: Floats) -> None:
        self.batch, self._storage, self._nodes = batch, storage, batch.nodes
        panel, self._signs = batch.panels(storage)[0], signs[batch.nodes]
        self._U, self._Xt = panel[: batch.width].T, panel[batch.width :].T
        self._boundary = boundary = layout.boundaries(batch)[0]
        owners, offsets = layout.owner[boundary], layout.offsets(boundary)
        self._strips = []
        cuts = np.flatnonzero(np.diff(owners, prepend=-1, append=-1)).tolist()
        for first, stop in pairwise(cuts):
            places = layout.row_places(owners[first], boundary[first:])
            start, size = places[0], len(places) * (stop - first)
            adjacent = len(places) > 1 and places[-1] + stop - first == start + size
            whole = storage[start : start + size].reshape(len(places), -1) if adjacent else None
            self._strips.append(_Strip(first, stop, places[:, None], offsets[first:stop], whole))

    def eliminate(self, scales: Floats) -> None:
        signs, Xt = self._signs, self._Xt
        self._U[:] = signed_cholesky(self._U, signs, scales[self._nodes])
        if not self.batch.height:
            return
        if (self._U.diagonal() ** 2 > _WELL_CONDITIONED * scales[self._nodes]).all():
            dtrmm(1.0, dtrtri(self._U)[0], Xt, trans_a=1, overwrite_b=True)
        else:
            dtrsm(1.0, self._U, Xt, trans_a=1, overwrite_b=True)
        alike = signs[0] == signs[-1]
        signed, factor = (Xt, -signs[0]) if alike else (Xt * signs[:, None], -1.0)
        for strip in self._strips:
            own, below = signed[:, strip.first : strip.stop], Xt[:, strip.first :]
            if (whole := strip.whole) is None:
                update = dgemm(factor, own, below, trans_a=1).T
                places = strip.row_places + strip.offsets
                np.add.at(self._storage, places.reshape(-1), update.reshape(-1))
                continue
            if alike:
                width = own.shape[1]
                dsyrk(factor, own, 1.0, whole[:width].T, trans=1, overwrite_c=True)
                below, whole = below[:, width:], whole[width:]
            if whole.size:
                dgemm(factor, own, below, 1.0, whole.T, trans_a=1, overwrite_c=True)

    def forward(self, x: Floats) -> None:
        x[self._nodes] = y = dtrsv(self._U, x[self._nodes], trans=1) * self._signs
        if self.batch.height:
            x[self._boundary] -= dgemv(1.0, self._Xt, y, trans=1)

    def backward(self, x: Floats) -> None:
        y = x[self._nodes]
        if self.batch.height:
            y = y - self._signs * dgemv(1.0, self._Xt, x[self._boundary])
        x[self._nodes] = dtrsv(self._U, y)
