"""Undo standard form: put back into the cones the expressions that their variables stand for.

Files often give each entry of a second-order cone a variable, and an equation that defines it.
Without them the KKT system is several times smaller, and a constant entry is exactly so.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, emptied, entry_rows, sparse_from
from radialsolve.model.dual import Dual
from radialsolve.model.problem import Problem

_LONGEST = 200  # entries of a definition; a longer one would be copied to each row of its cone
_NEARLY_ALL = 0.8  # with fewer defined, the cones' variables are better eliminated together


class DefinedColumns:
    """In ``problem`` the defined columns are empty and fixed, and their rows empty and free."""

    def __init__(self, original: Problem, *, reduce: bool = True) -> None:
        self.problem = self._original = p = original
        self._rows, self._columns, self._pivots = _definitions(p) if reduce else _NONE
        if not len(self._rows):
            return
        rows, columns, n = self._rows, self._columns, len(p.c)
        stays, self._constant = np.ones(n), np.zeros(n)
        stays[columns], self._constant[columns] = 0.0, p.row_lower[rows] / self._pivots
        solved = sparse_from(-1 / self._pivots, columns, rows, (n, len(p.row_lower))) @ p.A
        self._map = T = sp.csr_array((solved + sp.eye_array(n)) @ sp.diags_array(stays))
        T.eliminate_zeros()
        others = emptied(p.A, rows)
        self._in_others, moved = others[:, columns].T, others @ self._constant
        row_lower, row_upper = p.row_lower - moved, p.row_upper - moved
        row_lower[rows], row_upper[rows] = -np.inf, np.inf
        cones: dict[str, Any] = {
            each.key: each.with_matrix(
                (each.matrix @ T).sorted_indices(), each.constant + each.matrix @ self._constant
            )
            for each in p.cones
        }
        self.problem = replace(
            p,
            c=p.c @ T,
            offset=p.offset + float(p.c @ self._constant),
            A=(others @ T).sorted_indices(),
            row_lower=row_lower,
            row_upper=row_upper,
            lower=np.where(stays, p.lower, 0.0),
            upper=np.where(stays, p.upper, 0.0),
            **cones,
        )

    def point(self, x: Floats, weight: float) -> Floats:
        """The original x; with weight 0, the original direction."""
        return self._map @ x + weight * self._constant if len(self._rows) else x

    def dual(self, dual: Dual, weight: float) -> Dual:
        """Each definition's multiplier cancels the reduced cost of its column."""
        if not len(self._rows):
            return dual
        p, y = self._original, dual.rows.copy()
        costs = weight * p.c - sum(getattr(dual, each.key) @ each.matrix for each in p.cones)
        y[self._rows] = (costs[self._columns] - self._in_others @ y) / self._pivots
        return replace(dual, rows=y)


_NONE: tuple[Ints, Ints, Floats] = np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)


def _definitions(p: Problem) -> tuple[Ints, Ints, Floats]:
    """Rows, columns and pivots, such that no chosen row holds another row's column."""
    if p.second_order is None or len(p.cones) > 1:  # exponential cones take more rounds for it
        return _NONE
    A, in_cones = p.A, np.zeros(len(p.c), dtype=bool)
    in_cones[p.second_order.G.indices] = True
    free = in_cones & np.isinf(p.lower) & np.isinf(p.upper)
    if p.Q is not None:
        free[p.Q.indices] = False
    owner, lengths = entry_rows(A), np.diff(A.indptr)
    short = (p.row_lower == p.row_upper) & (lengths <= _LONGEST)
    entries = np.flatnonzero(short[owner] & free[A.indices] & (A.data != 0))
    heights = np.bincount(A.indices, minlength=len(free))[A.indices[entries]]
    sparse = (heights == 1) | (lengths[owner[entries]] <= 2)
    entries = entries[sparse][np.argsort(heights[sparse], kind="stable")]
    entries = entries[np.unique(owner[entries], return_index=True)[1]]
    # A column that occurs in two of these rows defines nothing.
    chosen = np.zeros(len(lengths), dtype=bool)
    chosen[owner[entries]] = True
    entries = entries[np.bincount(A.indices[chosen[owner]])[A.indices[entries]] == 1]
    if len(entries) < _NEARLY_ALL * np.count_nonzero(in_cones):
        return _NONE
    return owner[entries], A.indices[entries], A.data[entries]
