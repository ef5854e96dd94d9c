"""Supernodes, what they cost, and their amalgamation.

Moving one number of an update costs as much as a hundred operations in BLAS, so supernodes are
merged far more readily than a compiled factorisation would merge them.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Sparse, entry_rows, ranges, sparse_from
from radialsolve.cost import BLAS_RATE, ENTRY_SECONDS

_MERGED_FROM = 24  # boundary nodes; smaller supernodes cost too little to repay the search
_ENTRY_SECONDS = 6 * ENTRY_SECONDS  # an entry of the factor: making it, and a round's solves
_MOST_SIBLINGS = 256
_CHAIN_SHARE = 0.8  # of its parent's front; a boundary this full is merged before siblings are

Size = TypeVar("Size", float, Floats)


def operations(width: Size, boundary: Size) -> Size:
    """Of eliminating a dense panel."""
    return width * (width * (width / 3 + boundary) + boundary * boundary)


def _seconds(width: Size, boundary: Size) -> Size:
    entries = width * (width / 2 + boundary)
    moved = ENTRY_SECONDS * boundary * boundary
    return operations(width, boundary) / BLAS_RATE + _ENTRY_SECONDS * entries + moved


@dataclass(frozen=True, eq=False)
class Supernodes:
    """Sets of nodes that are eliminated together, each numbered before its parent."""

    #: The supernode of each node.
    owner: Ints
    #: For each supernode, the later nodes that it updates.
    boundary: Sparse

    @cached_property
    def widths(self) -> Ints:
        return np.bincount(self.owner)

    @cached_property
    def heights(self) -> Ints:
        """The size of each boundary."""
        return np.diff(self.boundary.indptr).astype(np.int64)

    @cached_property
    def parents(self) -> Ints:
        """-1 for a root."""
        parents, inner = np.full(len(self.widths), -1), self.heights > 0
        if inner.any():
            starts = self.boundary.indptr[:-1][inner]
            parents[inner] = np.minimum.reduceat(self.owner[self.boundary.indices], starts)
        return parents

    def levels(self) -> Ints:
        """How far each supernode is above its furthest leaf. Those of a level are independent."""
        levels = [0] * (len(self.widths) + 1)
        for child, parent in enumerate(self.parents.tolist()):
            if levels[parent] <= levels[child]:
                levels[parent] = levels[child] + 1
        return np.array(levels[:-1])

    def amalgamated(self) -> Supernodes:
        """Fewer and fuller supernodes."""
        return self._into_parents(_CHAIN_SHARE)._with_siblings()._into_parents(0.0)

    def _into_parents(self, least_share: float) -> Supernodes:
        widths, heights = self.widths.astype(float).tolist(), self.heights.astype(float).tolist()
        large, merged = np.flatnonzero(self.heights >= _MERGED_FROM), []
        for child, parent in zip(large.tolist(), self.parents[large].tolist(), strict=True):
            own, width, height = widths[child], widths[parent], heights[parent]
            if heights[child] < least_share * (width + height):
                continue
            apart = _seconds(own, heights[child]) + _seconds(width, height)
            if _seconds(own + width, height) < apart:
                widths[parent] += own
                merged.append((child, parent))
        leader = np.arange(len(widths))
        for child, parent in reversed(merged):
            leader[child] = leader[parent]
        kept = leader == np.arange(len(leader))
        if kept.all():
            return self
        number = np.cumsum(kept) - 1
        return Supernodes(number[leader[self.owner]], self.boundary[np.flatnonzero(kept)])

    def _with_siblings(self) -> Supernodes:
        """Merge siblings whose boundaries overlap, so that one product updates for them all."""
        large = np.flatnonzero(self.heights >= _MERGED_FROM)
        family = np.bincount(self.parents[large], minlength=len(self.widths))
        large = large[family[self.parents[large]] > 2]
        if not len(large):
            return self
        rows, starts = self.boundary.indices, self.boundary.indptr
        ends = rows[starts[large]], rows[starts[large + 1] - 1]
        large = large[np.lexsort((self.heights[large], ends[1], ends[0], self.parents[large]))]
        leader = np.arange(len(self.widths))
        for run in _runs(self.boundary[large], self.widths[large], self.parents[large]):
            leader[large[run]] = large[run].max()
        number = (np.cumsum(leader == np.arange(len(leader))) - 1)[leader]
        shape = int(number.max()) + 1, len(self.owner)
        union = sparse_from(np.ones(len(rows)), number[entry_rows(self.boundary)], rows, shape)
        return Supernodes(number[self.owner], union)

    def split(self, widest: int, rank: Ints) -> Supernodes:
        """Cut wide supernodes into chains of equal pieces, with their nodes in order of rank."""
        pieces = -(-self.widths // widest)
        if (pieces == 1).all():
            return self
        nodes = np.lexsort((rank, self.owner))
        place = np.empty_like(nodes)
        place[nodes] = ranges(np.zeros_like(self.widths), self.widths)
        first = np.cumsum(pieces) - pieces
        owner = first[self.owner] + place * pieces[self.owner] // self.widths[self.owner]
        outer = self.boundary[np.repeat(np.arange(len(pieces)), pieces)]
        earlier = owner - first[self.owner]
        rows, cols = ranges(first[self.owner], earlier), np.repeat(np.arange(len(owner)), earlier)
        inner: sp.csr_array[Any] = sparse_from(np.ones(len(rows)), rows, cols, outer.shape)
        return Supernodes(owner, outer + inner)


def _runs(boundaries: Sparse, widths: Ints, parents: Ints) -> list[slice]:
    """Greedily, the runs of siblings that save the greatest share of their cost by merging."""
    by_node = boundaries.T.tocsr()
    # For each entry, the last earlier sibling that has the same node in its boundary.
    earlier = np.append(-1.0, by_node.indices[:-1])
    earlier[by_node.indptr[:-1][np.diff(by_node.indptr) > 0]] = -1
    seen = sp.csr_array((earlier, by_node.indices, by_node.indptr), by_node.shape).T.tocsr().data
    starts, family_ends = boundaries.indptr, np.searchsorted(parents, parents, side="right")
    widths_to = np.append(0.0, np.cumsum(widths))
    apart = _seconds(widths.astype(float), np.diff(starts).astype(float))
    apart_to = np.append(0.0, np.cumsum(apart))
    runs, first, skipped = [], 0, 1
    while first < len(widths):
        stop = min(first + _MOST_SIBLINGS, family_ends[first])
        is_new = seen[starts[first] : starts[stop]] < first
        union = np.add.reduceat(is_new, starts[first:stop] - starts[first], dtype=float).cumsum()
        together = _seconds(widths_to[first + 1 : stop + 1] - widths_to[first], union)
        length = 1 + int(np.argmin(together / (apart_to[first + 1 : stop + 1] - apart_to[first])))
        if length > 1:
            runs.append(slice(first, first + length))
        # Where nothing merges, the search takes ever longer strides.
        skipped = 1 if length > 1 else min(2 * skipped, _MOST_SIBLINGS)
        first = min(first + max(length, skipped // 8), stop)
    return runs
