"""The same constraints in the forms that a format has. No number is rounded."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Mask, Sparse, sparse_from, starts_of
from radialsolve.formats.lp.halves import UPPER_HALF
from radialsolve.formats.writers.spelling import unused
from radialsolve.model.constraints import QuadraticRow
from radialsolve.model.problem import Problem


def two_sided(problem: Problem) -> Mask:
    """Which rows have two different finite limits."""
    lower, upper = problem.row_lower, problem.row_upper
    found: Mask = np.isfinite(lower) & np.isfinite(upper) & (lower != upper)
    return found


def with_rows_halved(problem: Problem, which: Mask) -> Problem:
    """Each of these rows keeps its lower limit, and a copy after it takes the upper one."""
    if not which.any():
        return problem
    source, first = np.repeat(np.arange(len(which)), 1 + which), starts_of(1 + which)
    lower, upper = problem.row_lower[source], problem.row_upper[source]
    upper[first[which]], lower[first[which] + 1] = np.inf, -np.inf
    names = None
    if problem.row_names is not None:
        names, taken = [problem.row_names[i] for i in source.tolist()], set(problem.row_names)
        for k in (first[which] + 1).tolist():
            names[k] = unused(names[k] + UPPER_HALF, taken)
    curved = tuple(
        QuadraticRow(int(first[term.row]) + copy, term.Q)
        for term in problem.quadratic_rows
        for copy in range(1 + which[term.row])
    )
    A = problem.A[source]
    return replace(
        problem, A=A, row_lower=lower, row_upper=upper, row_names=names, quadratic_rows=curved
    )


def with_rows(problem: Problem, A: Sparse, lower: Floats, upper: Floats, stem: str) -> Problem:
    """More rows, which are named after the stem if the others have names."""
    names = None
    if problem.row_names is not None:
        taken = set(problem.row_names)
        names = [*problem.row_names, *(unused(f"{stem}{k}", taken) for k in range(len(lower)))]
    return replace(
        problem,
        A=sp.csr_array(sp.vstack([problem.A, A], format="csr")),
        row_lower=np.r_[problem.row_lower, lower],
        row_upper=np.r_[problem.row_upper, upper],
        row_names=names,
    )


def with_bounds_as_rows(problem: Problem, lower: Mask, upper: Mask) -> Problem:
    """A row for each variable that has one of these bounds, which it no longer has itself."""
    columns = np.flatnonzero(lower | upper)
    low, high = np.where(lower, problem.lower, -np.inf), np.where(upper, problem.upper, np.inf)
    problem = with_rows(problem, picking(columns, len(lower)), low[columns], high[columns], "bound")
    low, high = np.where(lower, -np.inf, problem.lower), np.where(upper, np.inf, problem.upper)
    return replace(problem, lower=low, upper=high)


def picking(columns: Ints, n: int) -> Sparse:
    """The matrix that takes these elements from x."""
    return sparse_from(np.ones(len(columns)), np.arange(len(columns)), columns, (len(columns), n))
