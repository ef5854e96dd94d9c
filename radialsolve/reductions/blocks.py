"""Split semidefinite blocks into their connected components, sorted by size."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import sparse_from
from radialsolve.linalg.components import Components
from radialsolve.model.constraints import SemidefiniteBlocks
from radialsolve.model.dual import Dual, DualMatrix
from radialsolve.model.problem import Problem


class SplitBlocks:
    """In ``problem``, components of order 1 are linear rows, where presolve can see them."""

    def __init__(self, original: Problem) -> None:
        self.problem = self._original = original
        if (blocks := original.semidefinite) is None:
            return
        components = Components(blocks.rows, blocks.cols, blocks.order)
        orders = components.sizes[components.sizes > 1]
        alone = components.sizes[components.label[blocks.rows]] == 1
        self._scalars = blocks.rows[alone]
        nodes = np.concatenate([batch.ravel() for batch in components.batches()])
        self._nodes = nodes[len(nodes) - orders.sum() :]
        renamed = np.empty(blocks.order, dtype=np.int64)
        renamed[self._nodes] = np.arange(len(self._nodes))
        rest = np.flatnonzero(~alone)
        rest = rest[np.lexsort((renamed[blocks.cols[rest]], renamed[blocks.rows[rest]]))]
        rows, cols = renamed[blocks.rows[rest]], renamed[blocks.cols[rest]]
        split = SemidefiniteBlocks(orders, rows, cols, blocks.F[rest], blocks.F0[rest])
        self.problem = replace(
            original,
            A=sp.vstack((original.A, blocks.F[np.flatnonzero(alone)]), format="csr"),
            row_lower=np.append(original.row_lower, blocks.F0[alone]),
            row_upper=np.append(original.row_upper, np.full(len(self._scalars), np.inf)),
            semidefinite=split if len(orders) else None,
        )

    def dual(self, split: Dual) -> Dual:
        if (blocks := self._original.semidefinite) is None:
            return split
        m = len(self._original.row_lower)
        values, rows, cols = split.rows[m:], self._scalars, self._scalars
        if split.semidefinite is not None and split.semidefinite.entries is not None:
            Y = split.semidefinite.entries.tocoo()
            values = np.append(values, Y.data)
            rows, cols = np.append(rows, self._nodes[Y.row]), np.append(cols, self._nodes[Y.col])
        entries = sparse_from(values, rows, cols, (blocks.order, blocks.order))
        return replace(split, rows=split.rows[:m], semidefinite=DualMatrix(entries=entries))
