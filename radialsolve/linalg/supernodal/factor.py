"""The factorisation and its solves, level by level."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from itertools import groupby
from typing import Any

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Sparse, native
from radialsolve.linalg.supernodal.layout import Layout
from radialsolve.linalg.supernodal.panels import LargePanel, SmallPanels
from radialsolve.linalg.threads import all_threads


class SupernodalFactor:
    """Factors matrices that have their entries at ``(rows, cols)``, where repeats add up."""

    def __init__(self, layout: Layout, rows: Ints, cols: Ints, signs: Floats) -> None:
        """``signs`` are those of the pivots; nodes have the numbers that the tree gave them."""
        self._nodes = nodes = layout.new_nodes
        rows, cols, every = nodes[rows], nodes[cols], np.arange(layout.order)
        self._places = layout.places(np.maximum(rows, cols), np.minimum(rows, cols))
        self._diagonal = layout.places(every, every)
        self._padding = np.delete(self._diagonal, nodes)
        self._storage, self._signs = np.empty(layout.size), np.full(layout.order, signs.min())
        self._signs[nodes] = signs
        self._steps: list[_SmallLevel | LargePanel] = []
        for (_, small), batches in groupby(layout.batches, lambda each: (each.level, each.small)):
            arguments = layout, self._storage, self._signs
            if small:
                members = [SmallPanels(batch, *arguments) for batch in batches]
                self._steps.append(_SmallLevel(members, self._signs))
            else:
                self._steps += [LargePanel(batch, *arguments) for batch in batches]

    def factor(self, values: Floats) -> None:
        """Pivots that are lost in rounding, or have the wrong sign, are replaced on the way."""
        storage = self._storage
        storage.fill(0.0)
        np.add.at(storage, self._places, native(values))
        storage[self._padding] = self._signs.min()
        scales = np.abs(storage[self._diagonal])
        for long, steps in groupby(self._steps, _is_long):
            with all_threads() if long else nullcontext():
                for step in steps:
                    step.eliminate(scales)

    def solve(self, rhs: Floats) -> Floats:
        x = np.zeros(len(self._signs))
        x[self._nodes] = rhs
        for step in self._steps:
            step.forward(x)
        for step in reversed(self._steps):
            step.backward(x)
        return x[self._nodes]


class _SmallLevel:
    """The small supernodes of one level, whose share of a solve is two sparse products."""

    def __init__(self, members: Sequence[SmallPanels], signs: Floats) -> None:
        self._members = members
        first, stop = members[0].batch.node, members[-1].batch.nodes.stop
        self._nodes, self._signs = slice(first, stop), signs[first:stop]
        batches = [each.batch for each in members]
        own = [np.arange(b.nodes.start, b.nodes.stop).reshape(b.count, -1) for b in batches]
        reached = np.zeros(len(signs), dtype=bool)
        for each in members:
            reached[each.boundaries] = True
        self._boundary, place = np.flatnonzero(reached), np.cumsum(reached) - 1
        widths = [each.batch.width for each in members]
        self._inverse_t = _Columns([nodes - first for nodes in own], widths, stop - first)
        boundaries = [place[each.boundaries] for each in members]
        self._X = _Columns(boundaries, widths, len(self._boundary))

    def eliminate(self, scales: Floats) -> None:
        inverses, Xs = zip(*(each.eliminate(scales) for each in self._members), strict=True)
        self._inverse_t.fill(inverses)
        self._X.fill(Xs)

    def forward(self, x: Floats) -> None:
        x[self._nodes] = y = self._signs * (self._inverse_t.transpose @ x[self._nodes])
        x[self._boundary] -= self._X.matrix @ y

    def backward(self, x: Floats) -> None:
        y = x[self._nodes] - self._signs * (self._X.transpose @ x[self._boundary])
        x[self._nodes] = self._inverse_t.matrix @ y


class _Columns:
    """A sparse matrix made of dense blocks side by side, less the zeros of merging and padding."""

    def __init__(self, rows: Sequence[Ints], widths: Sequence[int], height: int) -> None:
        """Each batch has a list of rows for each of its blocks, and one width."""
        columns = [np.repeat(each, width, axis=0) for each, width in zip(rows, widths, strict=True)]
        self._rows = np.concatenate([each.reshape(-1) for each in columns], dtype=np.int32)
        lengths = np.concatenate([np.full(len(each), each.shape[1]) for each in columns])
        self._starts = np.append(0, np.cumsum(lengths)).astype(np.int32)
        self._shape = height, len(lengths)

    def fill(self, transposed_blocks: Sequence[Floats]) -> None:
        values = np.concatenate(transposed_blocks, axis=None)
        arrays = values, self._rows.copy(), self._starts.copy()
        self.matrix: sp.csc_array[Any] = sp.csc_array(arrays, self._shape)
        self.matrix.eliminate_zeros()
        self.transpose: Sparse = self.matrix.T


def _is_long(step: _SmallLevel | LargePanel) -> bool:
    return isinstance(step, LargePanel) and step.batch.is_long
