"""Cones and symmetric matrices, from the forms that files use to the model's."""

import numpy as np

from radialsolve.arrays import Floats, Ints, Mask, Sparse, sparse_from, starts_of
from radialsolve.model.constraints import SecondOrderCones

_UNEVEN = 1e6
_ROUNDING = 2.0**-50


def second_order_cones(G: Sparse, h: Floats, sizes: Ints, rotated: Mask) -> SecondOrderCones | None:
    """``Gx + h`` in cones, of which the rotated say ``2 u v >= norm(rest)^2`` with u, v >= 0.

    The orthogonal map to ``(u + v, u - v) / sqrt(2)`` makes those ordinary. Its sums would round a
    small constant away beside a large one, so such a pair is first evened by a power of two; and
    constants are rounded so that the cone can only grow, which keeps a bound valid for the file.
    """
    if not len(sizes):
        return None
    if rotated.any():
        u, root, every = starts_of(sizes)[rotated], np.sqrt(0.5), np.arange(len(h))
        diagonal, boost = np.ones(len(h)), _boost(G, h, u)
        diagonal[u], diagonal[u + 1] = root * boost, -root / boost
        values = np.r_[diagonal, root / boost, root * boost]
        mixed = u[(h[u] != 0) & (h[u + 1] != 0)]
        turn = sparse_from(values, np.r_[every, u, u + 1], np.r_[every, u + 1, u], (len(h), len(h)))
        G, h = turn @ G, np.asarray(turn @ h)
        h[mixed] += _ROUNDING * np.maximum(np.abs(h[mixed]), np.abs(h[mixed + 1]))
    G.sum_duplicates()
    G.eliminate_zeros()
    return SecondOrderCones(G, h, sizes)


def _boost(G: Sparse, h: Floats, u: Ints) -> Floats:
    """What to multiply u by, and divide v by, where one is a constant far below the other's."""
    first, second, lengths = np.abs(h[u]), np.abs(h[u + 1]), np.diff(G.indptr)
    small, large = np.minimum(first, second), np.maximum(first, second)
    uneven = (lengths[u + (second < first)] == 0) & (small > 0) & (large / _UNEVEN > small)
    boost: Floats = np.exp2(uneven * ((np.frexp(second)[1] - np.frexp(first)[1]) // 2))
    return boost


def mirrored(i: Ints, j: Ints, values: Floats, order: int) -> Sparse:
    """The symmetric matrix of which these entries are one triangle."""
    off = i != j
    rows, cols = np.r_[i, j[off]], np.r_[j, i[off]]
    return sparse_from(np.r_[values, values[off]], rows, cols, (order, order))
