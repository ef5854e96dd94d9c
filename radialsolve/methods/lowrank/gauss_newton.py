"""Gauss-Newton on a factor, towards ``F*(RR') = target``. Each step has the form ``F(d) R``."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from radialsolve.arrays import Floats, ranges, sparse_from
from radialsolve.cost import ENTRY_SECONDS
from radialsolve.linalg.cholmod import SparseFactor
from radialsolve.linalg.conjugate import Operator, conjugate_gradients
from radialsolve.methods.lowrank.radial import RadialLmi
from radialsolve.methods.lowrank.tuning import TUNING
from radialsolve.model.dual import DualMatrix

_POWERS = np.vander(np.append(1.25 ** np.arange(-30.0, 4.0), 0.0), 3)  # of the lengths to try


class GaussNewton:
    """Steps are preconditioned by the metric; once they slow down, by their own normal matrix."""

    def __init__(self, radial: RadialLmi) -> None:
        self._radial, self._cg_steps = radial, 0

    def iterates(
        self, R: Floats, target: Floats, may_factor: bool = True
    ) -> Iterator[tuple[Floats, Floats, list[float]]]:
        """R on its way, with the residual, and the relative lengths of all residuals so far."""
        gram, residual = self._radial.gram, target - self._radial.constraints(R, R)
        unit, sizes, slow = target @ gram.solve(target), [math.inf] * 3, False
        while True:
            sizes.append(size := math.sqrt(abs(residual @ gram.solve(residual)) / unit))
            yield R, residual, sizes
            # Far from a solution, steps are slow for want of linearity and not of accuracy.
            laboured = may_factor and self._cg_steps >= TUNING.newton_cg[1]
            slow = slow or (laboured and TUNING.quick * sizes[-2] < size < TUNING.damping)
            solve = self._normal.factored(R, TUNING.damping * size) if slow else None
            d = self._direction(R, residual / size, TUNING.damping * size, solve)
            R, residual = self._search(R, residual, size * d)

    def _direction(self, R: Floats, rhs: Floats, damping: float, solve: Operator | None) -> Floats:
        radial, (tolerance, steps) = self._radial, TUNING.newton_cg
        factor, self._cg_steps = R.astype(np.float32) if solve is None else R, 0

        def change(d: Floats) -> Floats:
            entries, self._cg_steps = radial.combination(d), self._cg_steps + 1
            damped: Floats = radial.lmi.adjoint @ (damping * radial.weights * entries)
            return 2 * (radial.constraints(factor, radial.times(entries, factor)) + damped)

        # The normal matrix leaves out crowded rows, each worth one step for each column.
        steps += (solve is not None) * R.shape[1]
        return conjugate_gradients(change, rhs, solve or radial.gram.solve, tolerance, steps)

    def _search(self, R: Floats, residual: Floats, d: Floats) -> tuple[Floats, Floats]:
        """The residual is a quadratic in the step's length, so many lengths cost as one does."""
        radial = self._radial
        D = radial.times(radial.combination(d), R)
        terms = np.array([-radial.constraints(D, D), -2 * radial.constraints(R, D), residual])
        products = terms @ np.array([radial.gram.solve(term) for term in terms]).T
        best = _POWERS[np.argmin(np.einsum("ti,ij,tj->t", _POWERS, products, _POWERS))]
        return R + best[1] * D, best @ terms

    @cached_property
    def _normal(self) -> _FactorGram:
        return _FactorGram(self._radial)


class _FactorGram:
    """The normal matrix ``F_i R . F_j R``, which is zero unless F_i and F_j use a common row."""

    def __init__(self, radial: RadialLmi) -> None:
        self._radial = radial
        self._factor: SparseFactor | None = None
        b, m, F = radial.blocks, len(radial.c), radial.blocks.F.tocoo()
        i, j = b.rows[F.row].astype(np.int64), b.cols[F.row]
        off = i != j
        # One line for each row of each F_i that has entries.
        keys, line = np.unique(np.r_[i, j[off]] * m + np.r_[F.col, F.col[off]], False, True)
        values, shape = np.r_[F.data, F.data[off]], (len(keys), b.order)
        self._lines = sparse_from(values, line, np.r_[j, i[off]], shape)
        row, variable = np.divmod(keys, m)
        users, each = np.bincount(row), np.arange(len(keys))
        partners = np.where(users[row] < TUNING.crowded_row, np.cumsum(users)[row] - each, 1)
        if (partners + 1) @ np.diff(self._lines.indptr) > TUNING.normal_entries:
            return
        self._pairs = np.repeat(each, partners), ranges(each, partners)
        one, other = (self._lines[side] for side in self._pairs)
        self._metric = (one * other) @ radial.shares
        rows, cols = (np.r_[variable[side], np.arange(m)] for side in self._pairs)
        self._unused = 1.0 * (np.bincount(variable, minlength=m) == 0)
        self._factor = SparseFactor(rows, cols, m, definite=True)

    def factored(self, R: Floats, damping: float) -> Operator | None:
        """A solver for the matrix of ``RR' + damping * diag(shares)``, unless dear or singular."""
        if (factor := self._factor) is None:
            return None
        radial = self._radial
        seconds = factor.factor_seconds + ENTRY_SECONDS * R.shape[1] * len(self._metric)
        if seconds > TUNING.normal_products * radial.product_seconds(R):
            return None
        radial.spent += seconds
        values = DualMatrix(self._lines @ R).at(*self._pairs) + damping * self._metric

        def solve(rhs: Floats) -> Floats:
            radial.spent += factor.solve_seconds
            return factor.solve(rhs)

        return solve if factor.factor(np.r_[values, self._unused]) else None
