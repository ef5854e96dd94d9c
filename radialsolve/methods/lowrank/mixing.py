"""The Burer-Monteiro factorisation where the dual equations only fix the diagonal, as in max-cut.

The rows of R then lie on spheres, and the best place for one row, given the others, is found in
closed form: the mixing method of Wang, Chang and Kolter. Here it is over-relaxed, and rows that
share no entry move together. The dual equations always hold, and y follows from R.
"""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

import numpy as np

from radialsolve.arrays import Ints, sparse_from, starts_of
from radialsolve.cost import CALL_SECONDS
from radialsolve.driver.events import Pause, Yielding
from radialsolve.linalg.extreme import Reals
from radialsolve.methods.lmi.inequality import MatrixInequality, scale_rows
from radialsolve.methods.lowrank.burer_monteiro import lacks_rank
from radialsolve.methods.lowrank.radial import RadialLmi, WeightedIterate
from radialsolve.methods.lowrank.tuning import TUNING


def fixes_the_diagonal(lmi: MatrixInequality) -> bool:
    """Whether each dual equation sets one diagonal entry to a positive value, and all are set."""
    F, order = lmi.blocks.F, lmi.blocks.order
    if not F.nnz == len(lmi.c) == order == len(np.unique(F.indices)):
        return False
    return bool((np.diff(F.indptr) == lmi.identity).all() and (F.data * lmi.c[F.indices] > 0).all())


class Mixing:
    """The rows of R, as unit vectors V, sorted by colour."""

    name = "Burer-Monteiro factorisation by the mixing method, projected radially"

    def __init__(self, radial: RadialLmi, R: Reals) -> None:
        self._radial, b, self._sweeps, self._error = radial, radial.blocks, 0, math.inf
        off, own = b.rows != b.cols, radial.lmi.on_diagonal
        colours = _colours(b.rows[off], b.cols[off], b.order, radial.rng)
        self._place = np.argsort(nodes := np.argsort(colours, kind="stable"))
        self._ends = starts_of(np.append(np.bincount(colours), 0)).tolist()
        # For each variable: its row of V, and its diagonal entries of F_i and F0.
        entry = np.argsort(b.F.indices)
        self._row, self._F, self._F0 = (
            self._place[b.rows[own][entry]],
            b.F.data[entry],
            b.F0[own][entry],
        )
        self._lengths = np.empty(b.order)
        self._lengths[self._row] = np.sqrt(radial.c / self._F / radial.trace(0.0))
        i, j = self._place[b.rows[off]], self._place[b.cols[off]]
        values = np.tile(b.F0[off] * self._lengths[i] * self._lengths[j], 2)
        self._matrix = sparse_from(values, np.r_[i, j], np.r_[j, i], (b.order, b.order))
        self._V = R[nodes]
        self._convert(R.dtype)

    def step(self) -> Yielding[WeightedIterate]:
        """Some sweeps over the rows, and then the y that comes nearest to annihilating R."""
        radial, V, (least, most) = self._radial, self._V, TUNING.relaxations
        for _ in range(TUNING.sweeps):
            self._sweeps += 1
            relaxation = min(max(least, 2 - TUNING.damped_sweeps / self._sweeps), most)
            for rows, matrix in self._classes:
                V[rows] *= 1 - relaxation
                V[rows] += _normalised(matrix @ V, relaxation)
                _normalised(V[rows], 1.0)
            radial.spent += radial.product_seconds(V) + 3 * CALL_SECONDS * len(self._classes)
            yield Pause()
        pulls = np.vstack([matrix @ V for _, matrix in self._classes])
        along = np.einsum("ij,ij->i", pulls, V)
        pulls -= along[:, None] * V
        errors = np.einsum("ij,ij->i", pulls, pulls) * np.square(self._sizes / self._lengths)
        self._error = math.sqrt(errors.sum())
        y = (self._F0 + (along * self._sizes / self._lengths**2)[self._row]) / self._F
        R = (V * self._lengths.astype(V.dtype)[:, None])[self._place]
        return WeightedIterate(R, y, self._error, 0.0)

    def adapt(self, checked: WeightedIterate) -> Yielding[None]:
        """Raise the precision when the gap needs it, and the rank when W misses lambda_max."""
        if self._radial.precision(checked.gap / 30) == np.float64 != self._V.dtype:
            self._convert(np.float64)
        if lacks_rank(checked, self._error):
            V, more = self._V, math.ceil(TUNING.rank_growth * self._V.shape[1])
            new = self._radial.rng.standard_normal((len(V), more), V.dtype)
            self._V = _normalised(np.hstack([V, _normalised(new, TUNING.new_columns)]), 1.0)
        yield Pause()

    def _convert(self, dtype: Any) -> None:
        """Only the direction of a row's pull counts, so each row of the matrix is brought to 1."""
        sizes = abs(self._matrix).sum(axis=1)
        self._sizes, self._V = sizes, _normalised(self._V.astype(dtype), 1.0)
        unit = scale_rows(self._matrix, 1 / np.where(sizes > 0, sizes, 1.0)).astype(dtype)
        self._classes = [(slice(*span), unit[slice(*span)]) for span in pairwise(self._ends)]


def _normalised(rows: Reals, length: float) -> Reals:
    """In place. A row of zeros, which nothing pulls, stays as it is."""
    squares = np.einsum("ij,ij->i", rows, rows)
    rows *= (length / np.sqrt(squares + np.finfo(rows.dtype).tiny))[:, None]
    return rows


def _colours(i: Ints, j: Ints, order: int, rng: np.random.Generator) -> Ints:
    """Each colour is a maximal independent set of what is left, by Luby's random priorities."""
    priority, colours = rng.permutation(order), np.full(order, -1)
    i, j = np.where(priority[i] < priority[j], [i, j], [j, i])
    while (free := colours < 0).any():
        left, colour = free[i] & free[j], colours.max() + 1
        first, second = i, j = i[left], j[left]
        while free.any():
            chosen = free.copy()
            chosen[second] = False
            colours[chosen], free[chosen], free[second[chosen[first]]] = colour, False, False
            left = free[first] & free[second]
            first, second = first[left], second[left]
    return colours
