"""Learn quickly that a matrix has no sparse factor, where even ordering it would take long.

Contracting and deleting edges leaves a *minor* of a graph, whose treewidth is no greater. A minor
of a mesh is a smaller mesh. One of a random graph is a smaller and denser random graph, which
minimum degree orders in a moment and finds nearly full.
"""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Ints, Sparse, entry_rows
from radialsolve.cost import BLAS_RATE
from radialsolve.linalg.cholmod import SparseFactor

_ORDERED_QUICKLY = 1e5  # nonzeros
_HUB = 10  # times the mean degree; a hub would swallow its neighbours, and is deleted
_SWEEPS = 8
_LEAST_DEGREE, _MOST_DEGREE = 10, 40  # of a minor that is worth ordering, on average
_SURPLUS = 2.7  # nodes of the minor, for each node of the dense block that is looked for


def least_factor_seconds(A: Sparse, enough: float) -> float:
    """A low estimate of the nominal cost of one factorisation of any KKT matrix of A.

    It looks no further than a few times ``enough``, and is 0 where it finds nothing.
    """
    m, n = A.shape
    if A.nnz < _ORDERED_QUICKLY:
        return 0.0
    rows, cols = _without_leaves_and_hubs(entry_rows(A), m + A.indices.astype(np.int64), m + n)
    nodes = np.flatnonzero(np.bincount(np.append(rows, cols)))
    surplus_edges = len(rows) - len(nodes)
    sought = _SURPLUS * (3 * enough * BLAS_RATE) ** (1 / 3)
    order = int(min(sought, len(nodes) / 2, 2 * surplus_edges / _LEAST_DEGREE))
    if order < 100:
        return 0.0
    rng = np.random.default_rng(0)
    cluster = np.full(m + n, -1)
    cluster[rng.choice(nodes, order, replace=False)] = np.arange(order)
    i, j = _contracted(rows, cols, cluster)
    keys = np.sort(np.maximum(i, j) * order + np.minimum(i, j))
    keys = keys[np.diff(keys, prepend=-1) > 0]
    if 2 * len(keys) < _LEAST_DEGREE * order / 2:
        return 0.0
    if 2 * len(keys) > _MOST_DEGREE * order:
        keys = rng.choice(keys, _MOST_DEGREE * order // 2, replace=False)
    minor = SparseFactor(keys // order, keys % order, order, definite=True, dissect=False)
    return minor.operations / BLAS_RATE


def _without_leaves_and_hubs(rows: Ints, cols: Ints, order: int) -> tuple[Ints, Ints]:
    degrees = np.bincount(np.append(rows, cols), minlength=order)
    inner = degrees > 1
    inner &= degrees <= _HUB * degrees[inner].sum() / max(1, inner.sum())
    kept = inner[rows] & inner[cols]
    return rows[kept], cols[kept]


def _contracted(rows: Ints, cols: Ints, cluster: Ints) -> tuple[Ints, Ints]:
    """Grow the clusters along edges from their seeds, and give the edges between them."""
    for _ in range(_SWEEPS):
        reached = 0
        for tails, heads in ((rows, cols), (cols, rows)):
            taken = cluster >= 0
            outward = np.flatnonzero(taken[tails] & ~taken[heads])
            cluster[heads[outward]] = cluster[tails[outward]]
            reached += len(outward)
        if not reached:
            break
    i, j = cluster[rows], cluster[cols]
    between = (i != j) & (i >= 0) & (j >= 0)
    return i[between], j[between]
