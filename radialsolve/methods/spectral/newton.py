"""Gauss-Newton on a factor, towards ``F*(RR') = target``. Each step has the form ``F(d) R``."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from radialsolve.arrays import Floats, ranges, sparse_from
from radialsolve.linalg.cholmod import SparseFactor
from radialsolve.linalg.conjugate import Operator, conjugate_gradients
from radialsolve.methods.spectral.cost import ENTRY
from radialsolve.methods.spectral.factors import FactorSpace
from radialsolve.methods.spectral.radial import RadialProblem
from radialsolve.model.dual import DualMatrix

QUICK = 0.3  # what a step leaves of the residual where nothing is degenerate

_CG_STEPS, _CG_TOLERANCE = 60, 0.05
_DAMPING = 0.03  # times the residual's relative length
_LENGTHS = np.append(1.25 ** np.arange(-30.0, 4.0), 0.0)
_CROWDED_FROM = 400  # a row that more F_i use would fill the normal matrix
_MOST_ENTRIES = 5e6  # of the F_i, over all the products that make the normal matrix
_MOST_PRODUCTS = 2000  # what factoring it may cost, in products with the factor


class Newton:
    """Steps are preconditioned by the metric; once they slow down, by their own normal matrix."""

    def __init__(self, radial: RadialProblem) -> None:
        self._radial = radial

    def iterates(
        self, space: FactorSpace, R: Floats, target: Floats, may_factor: bool = True
    ) -> Iterator[tuple[Floats, Floats, float]]:
        """R on its way, with the residual and its relative length."""
        gram, residual = self._radial.gram, target - space.constraints(R, R)
        unit, size, slow_steps = target @ gram.solve(target), math.inf, 0
        while True:
            size, before = math.sqrt(abs(residual @ gram.solve(residual)) / unit), size
            if not math.isfinite(size):
                raise FloatingPointError
            yield R, residual, size
            # Far from a solution, steps are slow for want of linearity and not of accuracy.
            slow_steps += QUICK * before < size < 0.03
            solve = self._factored(space, R, _DAMPING * size) if slow_steps and may_factor else None
            d = self._direction(space, R, residual / size, _DAMPING * size, solve)
            R, residual = self._search(space, R, residual, size * d)

    def _direction(
        self,
        space: FactorSpace,
        R: Floats,
        residual: Floats,
        damping: float,
        solve: Operator | None,
    ) -> Floats:
        radial = self._radial
        factor = R.astype(np.float32) if solve is None else R

        def change(d: Floats) -> Floats:
            entries = radial.combination(d)
            damped: Floats = radial.pencil.adjoint @ (damping * radial.weights * entries)
            return 2 * (space.constraints(factor, space.times(entries, factor)) + damped)

        # The normal matrix leaves out crowded rows, each worth one step for each column.
        solve, steps = (
            solve or radial.gram.solve,
            _CG_STEPS + (solve is not None) * max(space.ranks),
        )
        return conjugate_gradients(change, residual, solve, _CG_TOLERANCE, steps)

    def _search(
        self, space: FactorSpace, R: Floats, residual: Floats, d: Floats
    ) -> tuple[Floats, Floats]:
        """The residual is a quadratic in the step's length, so many lengths cost as one does."""
        D = space.times(self._radial.combination(d), R)
        terms = np.array([-space.constraints(D, D), -2 * space.constraints(R, D), residual])
        products = terms @ np.array([self._radial.gram.solve(term) for term in terms]).T
        powers = np.vander(_LENGTHS, 3)
        best = powers[np.argmin(np.einsum("ti,ij,tj->t", powers, products, powers))]
        return R + best[1] * D, best @ terms

    def _factored(self, space: FactorSpace, R: Floats, damping: float) -> Operator | None:
        normal = self._normal
        if normal.seconds(max(space.ranks)) > _MOST_PRODUCTS * space.seconds:
            return None
        return normal.factored(space, R, damping)

    @cached_property
    def _normal(self) -> _NormalMatrix:
        return _NormalMatrix(self._radial)


class _NormalMatrix:
    """``F_i R . F_j R``, which is zero unless F_i and F_j use a common row."""

    def __init__(self, radial: RadialProblem) -> None:
        self._radial = radial
        self._factor: SparseFactor | None = None
        b, m, F = radial.blocks, len(radial.c), radial.blocks.F.tocoo()
        i, j = b.rows[F.row].astype(np.int64), b.cols[F.row]
        off = i != j
        # One line for each row of each F_i that has entries.
        keys = np.r_[i, j[off]] * m + np.r_[F.col, F.col[off]]
        keys, line = np.unique(keys, return_inverse=True)
        values, shape = np.r_[F.data, F.data[off]], (len(keys), b.order)
        self._lines = sparse_from(values, line, np.r_[j, i[off]], shape)
        row, variable = np.divmod(keys, m)
        users, each = np.bincount(row), np.arange(len(keys))
        partners = np.where(users[row] < _CROWDED_FROM, np.cumsum(users)[row] - each, 1)
        if (partners + 1) @ np.diff(self._lines.indptr) > _MOST_ENTRIES:
            return
        self._pairs = np.repeat(each, partners), ranges(each, partners)
        one, other = (self._lines[side] for side in self._pairs)
        self._metric = (one * other) @ radial.shares
        rows, cols = (np.r_[variable[side], np.arange(m)] for side in self._pairs)
        self._unused = 1.0 * (np.bincount(variable, minlength=m) == 0)
        self._factor = SparseFactor(rows, cols, m, definite=True)

    def seconds(self, rank: int) -> float:
        """The nominal cost of :meth:`factored`."""
        if self._factor is None:
            return math.inf
        return self._factor.factor_seconds + ENTRY * rank * len(self._metric)

    def factored(self, space: FactorSpace, R: Floats, damping: float) -> Operator | None:
        """A solver for the matrix of ``RR' + damping * diag(shares)``, unless that is singular."""
        factor, meter = self._factor, self._radial.meter
        assert factor is not None
        meter.spend(self.seconds(max(space.ranks)))
        values = DualMatrix(self._lines @ space.by_row(R)).at(*self._pairs) + damping * self._metric
        if not factor.factor(np.r_[values, self._unused]):
            return None

        def solve(rhs: Floats) -> Floats:
            meter.spend(factor.solve_seconds)
            return factor.solve(rhs)

        return solve
