"""All the quadratic terms of a problem side by side, and how far each is from convex."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Sparse, entry_rows, largest, starts_of, sum_by
from radialsolve.linalg.accurate import ULP, Affine, accurate_sums
from radialsolve.linalg.definite import shortfall_of
from radialsolve.linalg.verified import ShiftedFactor
from radialsolve.model.problem import Problem

# Eigenvalues on a unit diagonal. A singular Q that was written with eight digits reaches the last.
_DEFICITS = (1e-11, 1e-9, 1e-7)
_ROUNDING = 64 * ULP  # of a row's sum there
_CANCELLED = 1e3  # a sum this much smaller than its terms is computed again, accurately


class Quadratics:
    """The terms of the quadratic rows in order, and then that of the objective.

    Term k has a copy of each variable that it uses: copy i belongs to ``term[i]``, and stands for
    the variable ``columns[i]``.
    """

    def __init__(self, problem: Problem) -> None:
        p = problem
        self.rows: Ints = np.array([term.row for term in p.quadratic_rows], dtype=np.int64)
        matrices = [term.Q for term in p.quadratic_rows] + ([] if p.Q is None else [p.Q])
        below, above = np.isfinite(p.row_lower[self.rows]), np.isfinite(p.row_upper[self.rows])
        #: The sign that must make each term convex: 0 in a row with no side, NaN with two.
        self.signs = np.append(np.where(below & above, np.nan, 1.0 * above - below), p.sense)
        self.count = len(matrices)
        self.used = [np.flatnonzero(np.diff(Q.indptr)) for Q in matrices]
        self._lengths = lengths = np.array([len(used) for used in self.used])
        self.columns: Ints = np.concatenate(self.used)
        self.term: Ints = np.repeat(np.arange(self.count), lengths)
        values = np.concatenate([Q.data for Q in matrices])
        widths = [np.diff(Q.indptr)[used] for Q, used in zip(matrices, self.used, strict=True)]
        ends, size = np.cumsum(np.concatenate([[0], *widths])), len(self.columns)
        copies = [
            start + np.searchsorted(used, Q.indices)
            for start, used, Q in zip(starts_of(lengths), self.used, matrices, strict=True)
        ]
        #: Row i is the row of its term's matrix for the variable that copy i stands for.
        self.slopes: Sparse = sp.csr_array(
            (values, np.concatenate([Q.indices for Q in matrices]), ends), (size, len(p.c))
        )
        #: The block-diagonal matrix of all terms, on the copies.
        self.square = Affine(sp.csr_array((values, np.concatenate(copies), ends), (size, size)))

    def heights(self, copies: Floats, accurate: bool = False) -> tuple[Floats, Floats, Floats]:
        """Each term's ``x'Qx / 2``, the sum of the sizes of its terms, and its error."""
        slope, slope_terms, error = self.square.rough(copies)
        size = np.abs(copies)
        terms, heights = self.by_term(size * slope_terms), self.by_term(copies * slope)
        if not accurate and (terms <= _CANCELLED * np.abs(heights)).all():
            rounding = ULP * (len(copies) + 1) * terms
            return heights / 2, terms / 2, self.by_term(size * error) + rounding
        slope, error = self.square.accurate(copies, 0.0, np.ones(len(copies), bool))
        heights, rounding = accurate_sums(self._lengths, copies, slope, np.zeros(self.count))
        return heights / 2, terms / 2, self.by_term(size * error) + rounding

    def by_term(self, values: Floats) -> Floats:
        """The sums over each term's copies."""
        if self.count == 1:
            return np.array([values.sum()])
        return sum_by(self.term, values, self.count)

    @cached_property
    def deficits(self) -> Floats:
        """What the diagonal lacks, beyond rounding, for convex terms; infinite if that is much."""
        unit, diagonal, hopeless = self._unit
        found = np.where(hopeless, np.inf, 0.0)
        if unit.nnz == len(diagonal):  # every term is diagonal
            return found
        allowed = _ROUNDING * np.maximum(abs(unit).sum(axis=1), 1.0)
        allowed = np.maximum.reduceat(allowed, np.flatnonzero(np.diff(self.term, prepend=-1)))
        lacking = shortfall_of(unit, allowed[self.term]) > allowed[self.term]
        for level in _DEFICITS:
            if lacking.any():
                shortfall = shortfall_of(unit, np.full(len(diagonal), level))
                found += np.where(lacking & (shortfall <= level), shortfall * diagonal, 0.0)
                lacking &= shortfall > level
        return np.where(lacking, np.inf, found)

    def proved_deficits(self, effort: float) -> Floats:
        """The same in exact arithmetic, if that takes at most so many operations."""
        unit, diagonal, hopeless = self._unit
        square, rows = self.square.matrix, entry_rows(self.square.matrix)
        margin, error = accurate_sums(
            np.diff(square.indptr),
            np.abs(square.data),
            np.where(rows == square.indices, 1.0, -1.0),
            0 * diagonal,
        )
        # Gershgorin's bound is exact for diagonal terms and for differences of variables.
        dominance = np.where(hopeless, np.inf, np.maximum(error - margin, 0.0))
        dominance[self.signs[self.term] == 0] = 0.0
        if not dominance.any() or hopeless.any():
            return dominance
        factor = ShiftedFactor(unit)
        if factor.operations > effort:
            return dominance
        floor = factor.eigenvalue_floor((1e-9, 1e-12, -1e-13, *(-2 * d for d in _DEFICITS)))
        floor -= 4 * ULP * largest(abs(unit) @ np.ones(len(diagonal)))
        return np.minimum(floor, 0.0) * -diagonal if np.isfinite(floor) else dominance

    @cached_property
    def _unit(self) -> tuple[Sparse, Floats, Floats]:
        """The terms that must be convex on a unit diagonal, and the copies that have none."""
        square, signs = self.square.matrix, self.signs[self.term]
        diagonal, rows = signs * square.diagonal(), entry_rows(square)
        hopeless = ~(diagonal > 0) & (signs != 0)
        root = np.sqrt(np.where(diagonal > 0, diagonal, np.inf))
        values = np.nan_to_num(signs[rows] * square.data / (root[rows] * root[square.indices]))
        values[rows == square.indices] = 1.0
        unit: Sparse = sp.csr_array((values, square.indices, square.indptr), square.shape)
        return unit, np.where(diagonal > 0, diagonal, 0.0), hopeless
