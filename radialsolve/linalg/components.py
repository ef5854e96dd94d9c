"""Split a sparse symmetric matrix into its connected components, batched by size."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from radialsolve.arrays import Ints, starts_of


class Components:
    """The connected components of the graph on ``order`` nodes with the given edges."""

    def __init__(self, rows: Ints, cols: Ints, order: int) -> None:
        labels = np.unique(_roots(rows, cols, order), return_inverse=True)[1]
        sizes = np.bincount(labels)
        by_size = np.argsort(sizes, kind="stable")
        #: The sizes in rising order, and each node's component in that numbering.
        self.sizes: Ints = sizes[by_size]
        self.label: Ints = np.argsort(by_size)[labels]
        self._nodes = np.argsort(self.label, kind="stable")
        #: Each node's place within its component.
        self.place: Ints = np.argsort(self._nodes) - starts_of(self.sizes)[self.label]

    def batches(self) -> list[Ints]:
        """For each size, the nodes of its components as an array of shape (count, size)."""
        sizes, counts = np.unique(self.sizes, return_counts=True)
        pieces = np.split(self._nodes, np.cumsum(sizes * counts)[:-1])
        return [piece.reshape(-1, size) for piece, size in zip(pieces, sizes, strict=False)]

    def groups(self, rows: Ints, batched_up_to: int) -> Iterator[tuple[Ints, Ints]]:
        """The batches, with larger components one by one, and which of ``rows`` lie in each."""
        label = self.label[rows]
        by_label = np.argsort(label, kind="stable")
        ends = np.searchsorted(label[by_label], np.arange(len(self.sizes) + 1))
        for batch in self.batches():
            for nodes in [batch] if batch.shape[1] <= batched_up_to else batch[:, None]:
                first = self.label[nodes[0, 0]]
                yield nodes, by_label[ends[first] : ends[first + len(nodes)]]


def _roots(rows: Ints, cols: Ints, order: int) -> Ints:
    """The least node of each node's component, by hooking trees together and halving their paths.

    SciPy has this, but importing it takes longer than solving a max-cut problem of order 2,000.
    """
    root = np.arange(order)
    while (apart := rows != cols).any():
        rows, cols = rows[apart], cols[apart]
        np.minimum.at(root, np.maximum(rows, cols), np.minimum(rows, cols))
        while ((above := root[root]) != root).any():
            root = above
        rows, cols = root[rows], root[cols]
    return root
