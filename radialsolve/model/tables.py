"""An answer as two tables under the user's names: one of the variables, and one of the rows.

Signs are those of HiGHS. A reduced cost or a shadow price is the rate at which the objective, in
the problem's own sense, changes with the limit that holds the variable or the row.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import repeat
from typing import NamedTuple

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.model.constraints import SemidefiniteBlocks
from radialsolve.model.dual import Dual
from radialsolve.model.problem import Problem

_ROUNDING = 1e-13  # a sum below this share of its terms is zero, and is shown so


class VariableLine(NamedTuple):
    """One variable of an answer. What is not known is None."""

    name: str
    value: float | None
    lower: float
    upper: float
    reduced_cost: float | None


class RowLine(NamedTuple):
    """One row of an answer. ``slack`` is the distance to the nearer limit."""

    name: str
    activity: float | None
    lower: float
    upper: float
    slack: float | None
    shadow_price: float | None


def variable_lines(
    problem: Problem, x: Floats | None, reduced: Floats | None
) -> Iterator[VariableLine]:
    """The variables in the problem's order, without any that its reader added."""
    names = map(problem.column_name, range(len(problem.c) - problem.auxiliary))
    return map(VariableLine, names, *map(_listed, (x, problem.lower, problem.upper, reduced)))


def row_lines(
    problem: Problem, activity: Floats | None, slack: Floats | None, price: Floats | None
) -> Iterator[RowLine]:
    """The rows in the problem's order."""
    names = map(problem.row_name, range(len(problem.row_lower)))
    columns = activity, problem.row_lower, problem.row_upper, slack, price
    return map(RowLine, names, *map(_listed, columns))


@np.errstate(all="ignore")
def activities(problem: Problem, x: Floats) -> Floats:
    """The value of each row at x. One that is at a limit but for rounding is given as that."""
    activity, terms = problem.A @ x, abs(problem.A) @ np.abs(x)
    for term in problem.quadratic_rows:
        activity[term.row] += x @ (term.Q @ x) / 2
        terms[term.row] += np.abs(x) @ (abs(term.Q) @ np.abs(x)) / 2
    for limit in (0.0, problem.row_lower, problem.row_upper):
        activity = np.where(np.abs(activity - limit) <= _ROUNDING * terms, limit, activity)
    return np.asarray(activity)


def slacks(problem: Problem, activity: Floats) -> Floats:
    """How far each row is from its nearer limit; 0 for one that is broken within the tolerance."""
    return np.maximum(np.minimum(activity - problem.row_lower, problem.row_upper - activity), 0.0)


@np.errstate(all="ignore")
def reduced_costs(problem: Problem, dual: Dual) -> Floats:
    """The slope of the Lagrangian, where a variable has a limit to absorb it."""
    products = [(-problem.A.T, dual.rows)]
    if problem.Q is not None and dual.objective_tangent is not None:
        products.append((problem.Q.T, dual.objective_tangent))
    for term, point in zip(problem.quadratic_rows, dual.row_tangents, strict=False):
        products.append((term.Q.T, -dual.rows[term.row] * point))
    for cones in problem.cones:
        if (multiplier := getattr(dual, cones.key)) is not None:
            if isinstance(cones, SemidefiniteBlocks):
                multiplier = cones.multiplicity * multiplier.at(cones.rows, cones.cols)
            products.append((cones.matrix.T, -problem.sense * multiplier))
    reduced = problem.c + sum(matrix @ vector for matrix, vector in products)
    terms = np.abs(problem.c) + sum(abs(matrix) @ np.abs(vector) for matrix, vector in products)
    unheld = np.isinf(np.where(problem.sense * reduced > 0, problem.lower, problem.upper))
    return np.where(unheld | (np.abs(reduced) <= _ROUNDING * terms), 0.0, reduced)


def _listed(values: Floats | None) -> Iterable[float | None]:
    listed: Iterable[float | None] = repeat(None) if values is None else (values + 0.0).tolist()
    return listed
