"""Cones and symmetric matrices, from the forms that files use to the model's."""

import numpy as np

from radialsolve.arrays import Floats, Ints, Mask, Sparse, sparse_from, starts_of
from radialsolve.model.constraints import SecondOrderCones


def second_order_cones(G: Sparse, h: Floats, sizes: Ints, rotated: Mask) -> SecondOrderCones | None:
    """``Gx + h`` in cones, of which the rotated say ``2 u v >= norm(rest)^2`` with u, v >= 0.

    The orthogonal map to ``(u + v, u - v) / sqrt(2)`` makes those ordinary.
    """
    if not len(sizes):
        return None
    if rotated.any():
        u, root, every = starts_of(sizes)[rotated], np.sqrt(0.5), np.arange(len(h))
        diagonal = np.ones(len(h))
        diagonal[u], diagonal[u + 1] = root, -root
        values = np.r_[diagonal, np.full(2 * len(u), root)]
        turn = sparse_from(values, np.r_[every, u, u + 1], np.r_[every, u + 1, u], (len(h), len(h)))
        G, h = turn @ G, np.asarray(turn @ h)
    G.sum_duplicates()
    G.eliminate_zeros()
    return SecondOrderCones(G, h, sizes)


def mirrored(i: Ints, j: Ints, values: Floats, order: int) -> Sparse:
    """The symmetric matrix of which these entries are one triangle."""
    off = i != j
    rows, cols = np.r_[i, j[off]], np.r_[j, i[off]]
    return sparse_from(np.r_[values, values[off]], rows, cols, (order, order))
