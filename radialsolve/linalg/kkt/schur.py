"""The Schur complement ``tr(F_i W F_j W)`` of semidefinite blocks, built from the sparse F_i."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Sparse, entry_rows, select, sparse_from, starts_of
from radialsolve.linalg.kkt.terms import Terms, TermValues

_BATCHED_UP_TO = 10  # blocks up to this order are handled together, with dense F_i
_BATCHED_OPERATIONS = 3e6  # and so are larger ones, while that is quicker than a turn of the loop
_CHUNK = 1 << 17  # numbers in one intermediate array; this much stays in cache
_GATHER_COST = 150  # dense operations in the time of one entry of the position kernel


class SchurTerm(Protocol):
    """Some blocks of one batch; each adds a dense square over the variables that it holds."""

    variables: Ints  # (blocks, t)

    def values(self, R: Floats) -> Floats:
        """The squares, (blocks, t, t), for ``W = R'R``; R covers the whole batch."""


class SchurComplement(Terms):
    """For symmetric matrices that are scaled by congruences with ``T.R``."""

    def __init__(self, count: int, order: int, A: Sparse) -> None:
        self._terms = list(schur_terms(count, order, A))
        self.squares = [term.variables for term in self._terms]

    def at(self, T: Any) -> TermValues:
        return TermValues(squares=[term.values(T.R) for term in self._terms])


def schur_terms(count: int, n: int, A: Sparse) -> Iterator[SchurTerm]:
    """The terms for so many blocks of order n, whose rows of the constraint matrix are A."""
    pairs = np.unique(entry_rows(A) // (n * n) * A.shape[1] + A.indices)
    held = np.bincount(pairs // A.shape[1], minlength=count)
    small = (n <= _BATCHED_UP_TO) | (held * n * n * (4.0 * n + held) <= _BATCHED_OPERATIONS)
    if len(chosen := np.flatnonzero(small)):
        for members, variables, F in small_batches(select(A, small.repeat(n * n)), n * n):
            yield _SmallBlocks(chosen[members], variables, F.reshape(*variables.shape, n, n))
    for k in np.flatnonzero(~small).tolist():
        own = A[k * n * n : (k + 1) * n * n]
        variables, local = np.unique(own.indices, return_inverse=True)
        if len(variables):
            F_k = sparse_from(own.data, local, entry_rows(own), (len(variables), n * n))
            yield _LargeBlock(k, variables, F_k, n)


def small_batches(A: Sparse, height: int) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Cut A into runs of rows, and batch the runs that use equally many columns, t.

    Gives each batch's runs, their columns (runs, t) and their dense transposes (runs, t, height).
    """
    width = A.shape[1]
    run, position = np.divmod(entry_rows(A), height)
    pairs, pair = np.unique(run * width + A.indices, return_inverse=True)
    held = np.bincount(pairs // width, minlength=A.shape[0] // height)
    first = starts_of(held)
    local = pair - first[run]
    for t in np.unique(held[held > 0]):
        members, own = np.flatnonzero(held == t), held[run] == t
        dense = np.zeros((len(members), t, height))
        dense[np.searchsorted(members, run[own]), local[own], position[own]] = A.data[own]
        yield members, pairs[first[members, None] + np.arange(t)] % width, dense


class _SmallBlocks:
    def __init__(self, members: Ints, variables: Ints, F: Floats) -> None:
        self._members, self.variables, self._F = members, variables, F

    def values(self, R: Floats) -> Floats:
        own = R[self._members, None]
        scaled = (own @ self._F @ own.mT).reshape(*self.variables.shape, -1)
        return scaled @ scaled.mT


class _LargeBlock:
    """Two formulas, and the split between them that costs least.

    Among *light* F_i, the complement is a kernel over their few positions. For a *heavy* F_i,
    ``W F_i W`` is formed from a few rows that cover F_i, and read off against each earlier F_j.
    """

    def __init__(self, member: int, variables: Ints, F: Sparse, n: int) -> None:
        self._member, self._n = member, n
        half = _covering_rows(F, n)
        used_rows = np.unique(entry_rows(half) * n + half.indices // n)
        support = np.bincount(used_rows // n, minlength=F.shape[0])
        order, self._light = _split(np.diff(F.indptr), support, n)
        self.variables = variables[order][None]
        F = F[order]
        self._light_F, light_positions = _upper_triangles(F[: self._light], n)
        self._light_i, self._light_j = np.divmod(light_positions, n)
        self._halved_F = self._light_F * 0.5
        all_F, self._positions = _upper_triangles(F, n)
        self._unchunked = half[order], support[order], all_F

    @cached_property
    def _heavy(self) -> list[tuple[slice, Ints, Sparse, Sparse]]:
        """Made at the first factorisation, since a plan may only be priced."""
        return list(self._heavy_chunks(*self._unchunked))

    def values(self, R: Floats) -> Floats:
        W = R[self._member].T @ R[self._member]
        t, light = self.variables.shape[1], self._light
        M = np.empty((t, t))
        if light:
            M[:light, :light] = self._among_light(W)
        for span, rows, stacked, earlier in self._heavy:
            sides = W[rows], (stacked @ W).reshape(*rows.shape, -1)
            products = np.concatenate(sides, axis=1).mT @ np.concatenate(sides[::-1], axis=1)
            columns = earlier @ products.reshape(len(rows), -1).take(self._positions, axis=1).T
            M[: span.stop, span], M[span, : span.start] = columns, columns[: span.start].T
        return M[None]

    def _among_light(self, W: Floats) -> Floats:
        i, j, F = self._light_i, self._light_j, self._light_F
        W_i, W_j = W[i].T.copy(), W[j].T.copy()
        half = np.empty((len(i), F.shape[0]))
        step = max(8, _CHUNK // len(i))
        for start in range(0, len(i), step):
            part = slice(start, start + step)
            kernel = W_i[i[part]] * W_j[j[part]]
            kernel += W_j[i[part]] * W_i[j[part]]
            half[part] = (F @ kernel.T).T
        return self._halved_F @ half

    def _heavy_chunks(
        self, F: Sparse, support: Ints, all_F: Sparse
    ) -> Iterator[tuple[slice, Ints, Sparse, Sparse]]:
        """Runs of heavy F_i: the rows of each, padded to one length; their entries; the F_j."""
        n, step = self._n, max(1, 4 * _CHUNK // self._n**2)
        for start in range(self._light, F.shape[0], step):
            span = slice(start, min(start + step, F.shape[0]))
            part, longest = F[span], int(support[span].max())
            used, which = np.unique(entry_rows(part) * n + part.indices // n, return_inverse=True)
            owner = used // n
            slot = owner * longest + np.arange(len(used)) - starts_of(support[span])[owner]
            rows = np.zeros(part.shape[0] * longest, dtype=np.int64)
            rows[slot] = used % n
            stacked = sparse_from(part.data, slot[which], part.indices % n, (len(rows), n))
            # Set afterwards, these are shared with all_F, where the constructor would copy them.
            earlier, end = sp.csr_array((span.stop, all_F.shape[1])), all_F.indptr[span.stop]
            earlier.data, earlier.indices = all_F.data[:end], all_F.indices[:end]
            earlier.indptr = all_F.indptr[: span.stop + 1]
            yield span, rows.reshape(-1, longest), stacked, earlier


def _covering_rows(F: Sparse, n: int) -> Sparse:
    """Each U with ``F_i = U + U'``. An entry goes to the fuller of its two rows."""
    owner, (i, j) = entry_rows(F), np.divmod(F.indices, n)
    fullness = np.bincount(owner * n + i, minlength=F.shape[0] * n)
    kept = fullness[owner * n + i] * n + i >= fullness[owner * n + j] * n + j
    values = F.data * np.where(i == j, 0.5, 1.0)
    return sparse_from(values[kept], owner[kept], F.indices[kept], F.shape)


def _split(entries: Ints, support: Ints, n: int) -> tuple[Ints, int]:
    """An order of the F_i, and how many at its front are light."""
    order = np.lexsort((entries, support))
    positions = np.minimum(np.cumsum(np.r_[0, entries[order] + 1]) / 2, n * (n + 1) / 2)
    light_cost = _GATHER_COST * positions**2 + 10 * positions * np.cumsum(np.r_[0, entries[order]])
    each_heavy = n * n * (4.0 * support[order] + 30) + 10.0 * entries.sum()
    heavy_cost = each_heavy.sum() - np.cumsum(np.r_[0, each_heavy])
    return order, int(np.argmin(light_cost + heavy_cost))


def _upper_triangles(F: Sparse, n: int) -> tuple[Sparse, Ints]:
    """The F_i over the upper positions that they use, with off-diagonal entries counted twice."""
    i, j = np.divmod(F.indices, n)
    upper = i <= j
    positions, place = np.unique(F.indices[upper], return_inverse=True)
    values = (F.data * np.where(i == j, 1.0, 2.0))[upper]
    return sparse_from(values, entry_rows(F)[upper], place, (F.shape[0], len(positions))), positions
