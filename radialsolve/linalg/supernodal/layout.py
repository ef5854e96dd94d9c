"""Where each entry of the factor lies, in one flat array of dense row-major panels.

A panel has a row for each of its supernode's own nodes and then one for each boundary node. Small
supernodes of one level and like shape are padded to one shape and form a batch; a large one is a
batch by itself. Padding adds nodes, which have a diagonal entry and nothing else.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from radialsolve.arrays import Floats, Ints, Mask, entry_rows, ranges, sparse_from, starts_of
from radialsolve.cost import BLAS_RATE, CALL_SECONDS, ENTRY_SECONDS, NONZERO_SECONDS
from radialsolve.linalg.supernodal.tree import Supernodes, operations

_WIDEST_PANEL = 512  # BLAS is at full speed, and a failed pivot costs little to repeat
_THREADED_FROM = 3e7  # operations in one panel
_SMALL_WIDTH, _SMALL_HEIGHT = 64, 128
_BATCH_ENTRIES = 1 << 17  # of the panels and updates of one batch; this much stays in cache
_SIZES = np.array([0, 1, 2, 3, 4, 6, 8, 12, 16, 20, 24, 32, 40, 48, 64, 80, 96, 112, 128])


@dataclass(frozen=True, slots=True)
class Batch:
    """``count`` panels of one shape, which begin at this supernode, node and place in storage."""

    supernode: int
    node: int
    place: int
    count: int
    width: int
    height: int
    level: int
    small: bool

    @property
    def nodes(self) -> slice:
        return slice(self.node, self.node + self.count * self.width)

    @property
    def is_long(self) -> bool:
        """Whether it is worth several threads."""
        return operations(float(self.width), float(self.height)) > _THREADED_FROM

    def panels(self, storage: Floats) -> Floats:
        size = self.count * self.width * (self.width + self.height)
        return storage[self.place : self.place + size].reshape(self.count, -1, self.width)


class Layout:
    """Nodes are renumbered level by level, with the positive ones first in each supernode."""

    def __init__(self, tree: Supernodes, positive: Mask) -> None:
        self._tree = tree = tree.split(_WIDEST_PANEL, (~positive).astype(np.int8))
        small = (tree.widths <= _SMALL_WIDTH) & (tree.heights <= _SMALL_HEIGHT)
        widths, heights = (
            np.where(small, _SIZES[np.searchsorted(_SIZES, sizes * small)], sizes)
            for sizes in (tree.widths, tree.heights)
        )
        keys = np.array([heights, widths, ~small, tree.levels()])
        self._sequence = np.lexsort(keys)
        keys = keys[:, self._sequence]
        self._heights, self._widths, self._positive = keys[0], keys[1], positive
        sizes = self._widths * (self._widths + self._heights)
        self._first_node, self._first_place = starts_of(self._widths), starts_of(sizes)
        #: The numbers of nodes and of stored entries, padding included.
        self.order, self.size = int(self._widths.sum()), int(sizes.sum())
        self.batches = self._batches(keys)

    def costs(self) -> tuple[float, float, float]:
        """The nominal seconds of a factorisation and of a solve, and the bytes."""
        fields = [(b.count, b.width, b.height, b.small) for b in self.batches]
        count, width, height, small = np.array(fields, dtype=float).T
        stored, moved = count * width * (width + height), count * height * height / 2
        calls = np.where(small, 6 + 2 * np.minimum(count, width), 15).sum()
        passes = 2 * moved.sum() + 4 * stored.sum() + 8 * stored @ small
        arithmetic = count @ operations(width, height) / BLAS_RATE
        factor = arithmetic + ENTRY_SECONDS * passes + CALL_SECONDS * calls
        steps = 3 * self.batches[-1].level + (1 - small).sum()
        read = NONZERO_SECONDS * stored @ small + 0.7 * NONZERO_SECONDS * stored @ (1 - small)
        solve = read + CALL_SECONDS * steps + 5 * ENTRY_SECONDS * self.order
        return float(factor), float(solve), float(8 * self.size + (24 * stored + 4 * moved) @ small)

    def threaded_seconds(self) -> float:
        """The part of a factorisation that several threads can share."""
        long = (batch for batch in self.batches if batch.is_long)
        return sum(operations(float(b.width), float(b.height)) for b in long) / BLAS_RATE

    @cached_property
    def new_nodes(self) -> Ints:
        """The new number of each node of the tree."""
        renamed = np.argsort(self._sequence)[self._tree.owner]
        new = np.empty(len(renamed), np.int64)
        sequence = np.argsort(2 * renamed + ~self._positive, kind="stable")
        new[sequence] = ranges(self._first_node, self._tree.widths[self._sequence])
        return new

    def boundaries(self, batch: Batch) -> Ints:
        """Each panel's boundary nodes in order, padded by repeating the last."""
        rows, starts = self._boundary
        starts = starts[batch.supernode : batch.supernode + batch.count + 1, None]
        padded: Ints = rows[np.minimum(starts[:-1] + np.arange(batch.height), starts[1:] - 1)]
        return padded

    def places(self, rows: Ints, cols: Ints) -> Ints:
        """The places of entries of the lower triangle."""
        owners = self.owner[cols]
        places: Ints = self.row_places(owners, rows) + self.offsets(cols)
        return places

    def row_places(self, owners: Ints, rows: Ints) -> Ints:
        """Where the row of a node begins in the panel of a supernode."""
        keys, places = self._rows
        return places[keys.searchsorted(owners * self.order + rows)]

    def offsets(self, nodes: Ints) -> Ints:
        """The column of each node in its own panel."""
        return nodes - self._first_node[self.owner[nodes]]

    @cached_property
    def owner(self) -> Ints:
        """The supernode of each node, both by their new numbers."""
        return np.repeat(np.arange(len(self._widths)), self._widths)

    @cached_property
    def _boundary(self) -> tuple[Ints, Ints]:
        old = self._tree.boundary
        rows, cols = np.argsort(self._sequence)[entry_rows(old)], self.new_nodes[old.indices]
        new = sparse_from(old.data, rows, cols, (len(self._widths), self.order))
        return new.indices.astype(np.int64), new.indptr

    @cached_property
    def _rows(self) -> tuple[Ints, Ints]:
        """A sorted key for each row of each panel, and the row's place."""
        boundary, starts = self._boundary
        lengths = self._widths + np.diff(starts)
        owners = np.repeat(np.arange(len(lengths)), lengths)
        ranks, widths = ranges(np.zeros_like(lengths), lengths), self._widths[owners]
        nodes = self._first_node[owners] + ranks
        nodes[ranks >= widths] = boundary
        return owners * self.order + nodes, self._first_place[owners] + ranks * widths

    def _batches(self, keys: Ints) -> list[Batch]:
        firsts = np.flatnonzero(np.diff(keys, prepend=-1).any(axis=0)).tolist()
        batches = []
        for first, stop in zip(firsts, [*firsts[1:], keys.shape[1]], strict=True):
            height, width, large, level = keys[:, first].tolist()
            step = 1 if large else max(1, _BATCH_ENTRIES // (height + width) ** 2)
            for start in range(first, stop, step):
                node, place = int(self._first_node[start]), int(self._first_place[start])
                count = min(step, stop - start)
                batches.append(Batch(start, node, place, count, width, height, level, not large))
        return batches
