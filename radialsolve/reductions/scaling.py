"""Equilibrate a conic program, so that the first centre treats all rows and columns alike."""

from __future__ import annotations

import math
from copy import copy
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Mask, Sparse, entry_rows, max_by, sum_by
from radialsolve.reductions.conic import ConicProgram

_PASSES = 4
_CONGRUENCE_PASSES = 12
_UNEVEN = 1e6  # a diagonal that spans less than this gains nothing from a congruence
_FAR = 30  # times the typical constant
_APART = 1e9  # a step this wide parts the sides of a model from those that are all but zero


class Scaled:
    """``program`` has entries, constants and costs near 1. Each group of rows shares one scale."""

    def __init__(self, original: ConicProgram, group_sizes: Ints) -> None:
        A = original.A
        rows, group_of = entry_rows(A), np.repeat(np.arange(len(group_sizes)), group_sizes)
        group_scale, column = _equilibrate(
            group_of[rows], A.indices, np.abs(A.data), (len(group_sizes), A.shape[1])
        )
        row = group_scale[group_of]
        b, c = original.b * row, original.c * column
        linear = np.arange(len(b)) < original.equations + original.cone.linear
        loose = linear & (b > 0) & (np.arange(len(b)) >= original.equations)
        telling = b * ~(linear & _is_negligible(b * linear, firm=~loose))
        primal_size, dual_size = _typical(telling), _typical(c)
        # A bound that the origin satisfies may be the only hint of x's size, or far above it.
        if (firm := telling[linear & ~(loose & (np.diff(A.indptr) == 1))]).any():
            primal_size = math.sqrt(primal_size * _typical(firm))
        if (Q := original.Q) is not None:
            curvature = Q.data * column[entry_rows(Q)] * column[Q.indices] * primal_size
            dual_size = _typical(np.abs(c) + max_by(Q.indices, np.abs(curvature), len(c)))
            Q = sp.csr_array((curvature / dual_size, Q.indices, Q.indptr), Q.shape)
        # Scaled down, a far row leaves the first centre alone and starts with a small multiplier.
        shrink = np.where(loose, np.maximum(b / (_FAR * primal_size), 1.0), 1.0)
        row, b = row / shrink, b / shrink
        #: The original objective, less its constant, is this times ``program``'s.
        self.objective_scale = primal_size * dual_size
        self._x_scale, self._z_scale = column * primal_size, row * dual_size
        #: ``program.A`` is the original with its rows and columns multiplied by these.
        self.row_scale, self.column_scale = row, column
        values = A.data * row[rows] * column[A.indices]
        self.program = replace(
            original,
            c=c / dual_size,
            A=sp.csr_array((values, A.indices, A.indptr), A.shape),
            b=b / primal_size,
            Q=Q,
        )

    def applied_to(self, original: ConicProgram) -> Scaled:
        """These very scales on another program of the same size."""
        scaled, A, Q, x = copy(self), original.A, original.Q, self._x_scale
        values = A.data * self.row_scale[entry_rows(A)] * self.column_scale[A.indices]
        if Q is not None:
            curvature = Q.data * x[entry_rows(Q)] * x[Q.indices] / self.objective_scale
            Q = sp.csr_array((curvature, Q.indices, Q.indptr), Q.shape)
        scaled.program = replace(
            original,
            c=original.c * x / self.objective_scale,
            A=sp.csr_array((values, A.indices, A.indptr), A.shape),
            b=original.b * self._z_scale / self.objective_scale,
            Q=Q,
        )
        return scaled

    def lift_point(self, x: Floats) -> Floats:
        return x / self._x_scale

    def point(self, x: Floats) -> Floats:
        return x * self._x_scale

    def multipliers(self, z: Floats) -> Floats:
        return z * self._z_scale


def congruence(i: Ints, j: Ints, F: Sparse, F0: Floats, block_of: Ints) -> Floats | None:
    """Powers of two D that even out the blocks ``D (Fx - F0) D``, whose entries lie at (i, j).

    None if they are even enough.
    """
    constants, order, n = np.flatnonzero(F0), len(block_of), F.shape[1]
    sizes = np.abs(np.append(F.data, F0[constants]))
    places = np.append(entry_rows(F), constants)[sizes > 0]
    cols, sizes = np.append(F.indices, np.full(len(constants), n))[sizes > 0], sizes[sizes > 0]
    if not len(sizes) or sizes.max() < _UNEVEN * sizes.min():
        return None
    i, j, logs, d = i[places], j[places], np.log2(sizes), np.zeros(order)
    both, down = np.append(i, j), np.maximum(np.bincount(cols, minlength=n + 1), 1)
    across = np.maximum(np.bincount(both, minlength=order), 1)
    for _ in range(_CONGRUENCE_PASSES):
        left = logs + d[i] + d[j]
        left -= (sum_by(cols, left, n + 1) / down)[cols]
        d -= sum_by(both, np.tile(left, 2), order) / across / 1.5
    count = int(block_of[-1]) + 1
    spread = max_by(block_of, d, count, -np.inf) + max_by(block_of, -d, count, -np.inf)
    uneven = 2 * spread > np.log2(_UNEVEN)
    return np.exp2(np.round(d) * uneven[block_of]) if uneven.any() else None


def _equilibrate(
    groups: Ints, cols: Ints, sizes: Floats, shape: tuple[int, int]
) -> tuple[Floats, Floats]:
    """Geometric means for the columns, then a largest entry of 1 in every group of rows."""
    count, n = shape
    general = np.bincount(groups, minlength=count)[groups] > 1  # bounds have no say
    g, j, logs = groups[general], cols[general], np.log(sizes[general])
    across, down = (
        np.maximum(np.bincount(k, minlength=size), 1) for k, size in ((g, count), (j, n))
    )
    column = np.zeros(n)
    for _ in range(_PASSES):
        row = -sum_by(g, logs + column[j], count) / across
        column = -sum_by(j, logs + row[g], n) / down
    column = np.exp(column)
    widest = max_by(groups, sizes * column[cols], count)
    return 1 / np.where(widest > 0, widest, 1.0), column


def _is_negligible(sides: Floats, firm: Mask) -> Mask:
    """The sides below a wide step, where those above it move x off the origin or are nearer 1."""
    sizes = np.abs(sides)
    ladder, least = np.sort(sizes[sizes > 0]), 0.0
    for k in np.flatnonzero(ladder[1:] > _APART * ladder[:-1]).tolist():
        if ladder[k] * ladder[k + 1] < 1 or (sizes[firm] > ladder[k]).any():
            least = ladder[k + 1]
    return sizes < least


def _typical(values: Floats) -> float:
    """The geometric mean of the nonzero magnitudes, which one huge bound does not move."""
    sizes = np.abs(values[values != 0])
    return float(np.exp(np.log(sizes).mean())) if len(sizes) else 1.0
