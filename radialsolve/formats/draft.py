"""A model with named rows and columns, as the MPS and LP readers gather it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Mask, Sparse, sparse_from
from radialsolve.formats.conic import second_order_cones
from radialsolve.formats.source import Source
from radialsolve.formats.tokens import Tokens
from radialsolve.model.constraints import QuadraticRow, SecondOrderCones
from radialsolve.model.problem import Problem

RELAXED = "integer variables are relaxed to continuous ones, so the answer may be fractional"
_POINTERS_PER_VARIABLE = 5  # this many take as much memory as a declared variable


@dataclass(frozen=True)
class Products:
    """The quadratic function ``sum(values * x[i] * x[j])``."""

    i: Ints
    j: Ints
    values: Floats

    def __add__(self, other: Products) -> Products:
        return Products(
            np.r_[self.i, other.i], np.r_[self.j, other.j], np.r_[self.values, other.values]
        )

    def hessian(self, n: int) -> Sparse:
        """The Q for which the function is ``x'Qx / 2``."""
        i, j = np.concatenate((self.i, self.j)), np.concatenate((self.j, self.i))
        Q = sparse_from(np.tile(self.values, 2), i, j, (n, n))
        Q.eliminate_zeros()
        return Q


@dataclass(frozen=True)
class ColumnCone:
    """``scales * x[columns]`` lies in a second-order cone, ordinary or rotated."""

    columns: Ints
    scales: Floats
    rotated: bool


@dataclass(kw_only=True)
class Draft:
    """The nonlinear parts, which :meth:`finish` joins to the linear ones."""

    objective: Products | None = None
    rows: dict[int, Products] = field(default_factory=dict)
    cones: list[ColumnCone] = field(default_factory=list)

    def add(self, row: int | None, products: Products) -> None:
        """Add quadratic terms to a row, or to the objective for None."""
        if row is None:
            self.objective = products if self.objective is None else self.objective + products
        else:
            self.rows[row] = self.rows[row] + products if row in self.rows else products

    def finish(self, linear: Problem, source: Source) -> Problem:
        """The whole problem, with the source's warnings."""
        n = len(linear.c)
        row_lower, row_upper = linear.row_lower.copy(), linear.row_upper.copy()
        cones, curved = list(self.cones), {}
        for row, products in sorted(self.rows.items()):
            if cone := _as_cone(linear, row, products):
                cones.append(cone)
                row_lower[row], row_upper[row] = -np.inf, np.inf
            else:
                curved[row] = products
        # Each row's matrix has a pointer for every variable, however few it uses.
        size = len(curved) * n // _POINTERS_PER_VARIABLE
        source.require_dimension(0, f"the room for {len(curved):,} quadratic rows", size)
        terms = [QuadraticRow(row, products.hessian(n)) for row, products in curved.items()]
        Q = None if self.objective is None else self.objective.hessian(n)
        whole = replace(
            linear,
            row_lower=row_lower,
            row_upper=row_upper,
            Q=Q if Q is not None and Q.nnz else None,
            quadratic_rows=tuple(term for term in terms if term.Q.nnz),
            second_order=_stacked(cones, n),
        )
        return finished(whole, source)


def finished(problem: Problem, source: Source) -> Problem:
    """Add the source's warnings, and refuse sums of finite numbers that are not finite."""
    problem.A.eliminate_zeros()
    numbers = [problem.c, problem.A.data, np.array(problem.offset)]
    numbers += [term.Q.data for term in problem.quadratic_rows]
    if problem.Q is not None:
        numbers.append(problem.Q.data)
    numbers += [part for cones in problem.cones for part in (cones.matrix.data, cones.constant)]
    if not all(np.isfinite(part).all() for part in numbers):
        raise source.error_at_end("coefficients add up to more than floating point can hold")
    return replace(problem, warnings=source.warnings)


def integer_mask(marked: Ints, n: int) -> Mask | None:
    """``Problem.integer``, from the numbers of the integer variables."""
    return np.isin(np.arange(n), marked) if len(marked) else None


def refuse_unreachable(tokens: Tokens, which: Ints, lower: Floats, upper: Floats) -> None:
    """Refuse limits on the wrong side of infinity. ``which`` are the tokens that set them."""
    reachable = (lower < np.inf) & (upper > -np.inf)
    tokens.refuse(which, ~reachable, "{} counts as infinite here, and no value can reach it")


def _as_cone(linear: Problem, row: int, products: Products) -> ColumnCone | None:
    """The cone behind ``x'x <= t^2`` or ``x'x <= u v``, which is how CPLEX and Gurobi write one."""
    limits = linear.row_lower[row], linear.row_upper[row]
    sign = {(-np.inf, 0.0): 1.0, (0.0, np.inf): -1.0}.get(limits)
    if sign is None or linear.A.data[linear.A.indptr[row] : linear.A.indptr[row + 1]].any():
        return None
    pair = np.minimum(products.i, products.j), np.maximum(products.i, products.j)
    terms = sp.coo_array((sign * products.values, pair))
    terms.sum_duplicates()
    head, tail = terms.data < 0, terms.data > 0
    if head.sum() != 1 or (terms.row != terms.col)[tail].any():
        return None
    heads = np.union1d(terms.row[head], terms.col[head])
    if (linear.lower[heads] < 0).any():
        return None
    weights = np.r_[np.repeat(-terms.data[head] / len(heads), len(heads)), terms.data[tail]]
    return ColumnCone(np.r_[heads, terms.row[tail]], np.sqrt(weights), rotated=len(heads) == 2)


def _stacked(cones: list[ColumnCone], n: int) -> SecondOrderCones | None:
    if not cones:
        return None
    columns = np.concatenate([cone.columns for cone in cones])
    scales = np.concatenate([cone.scales for cone in cones])
    G = sparse_from(scales, np.arange(len(columns)), columns, (len(columns), n))
    sizes = np.array([len(cone.columns) for cone in cones])
    rotated = np.array([cone.rotated for cone in cones])
    return second_order_cones(G, np.zeros(len(columns)), sizes, rotated)
