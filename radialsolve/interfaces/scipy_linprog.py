"""A function with the arguments and the result fields of ``scipy.optimize.linprog``."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, OptimizeWarning

from radialsolve.arrays import Floats, Sparse
from radialsolve.errors import InputError
from radialsolve.interfaces.progress import with_printing
from radialsolve.model.coerce import INFINITE_FROM, MatrixLike, as_matrix, as_vector
from radialsolve.model.problem import Problem
from radialsolve.model.result import Progress, Result
from radialsolve.model.settings import Settings
from radialsolve.model.status import Status
from radialsolve.solver import solve

_EPS = 1e-8  # what SciPy's own interior-point solver is asked for
_OUTCOMES = {
    Status.OPTIMAL: (0, "Optimization terminated successfully."),
    Status.ITERATION_LIMIT: (1, "Iteration limit reached."),
    Status.TIME_LIMIT: (1, "Time limit reached."),
    Status.INTERRUPTED: (1, "The run was interrupted."),
    Status.INFEASIBLE: (2, "The problem is infeasible."),
    Status.UNBOUNDED: (3, "The problem is unbounded."),
}
_OPTIONS = {field.name: field.name for field in fields(Settings)} | {
    "maxiter": "max_iterations",
    "tol": "eps",
    "ipm_optimality_tolerance": "eps",
    "primal_feasibility_tolerance": "feasibility_tol",
}


def linprog(
    c: ArrayLike,
    A_ub: MatrixLike | None = None,
    b_ub: ArrayLike | None = None,
    A_eq: MatrixLike | None = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str | None = None,
    callback: Callable[[OptimizeResult], object] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
) -> OptimizeResult:
    """Minimise ``c @ x`` with ``A_ub @ x <= b_ub``, ``A_eq @ x == b_eq`` and the bounds.

    ``method`` is accepted and has no effect. docs/ecosystem.md lists the options and the fields.
    Malformed input raises :class:`InputError`, which is a ValueError.
    """
    if integrality is not None and np.any(integrality):
        raise InputError("integer variables are not supported; leave out integrality to relax them")
    if x0 is not None:
        warnings.warn("x0 is not used", OptimizeWarning, stacklevel=2)
    costs = _flat("c", c)
    if not len(costs):
        raise InputError("c is empty")
    above, limits = _rows("ub", A_ub, b_ub, len(costs))
    equal, values = _rows("eq", A_eq, b_eq, len(costs))
    lower, upper = _bounds(bounds, len(costs))
    keywords = _keywords(options or {}, callback)
    # No number is at least +inf. Bounds that cross say the same, in a form that can be proved.
    impossible = (lower >= INFINITE_FROM) | (upper <= -INFINITE_FROM)
    lower, upper = np.where(impossible, 1.0, lower), np.where(impossible, 0.0, upper)
    problem = Problem.from_arrays(
        costs,
        sp.vstack([above, equal]),
        row_lower=np.r_[np.full(len(limits), -np.inf), values],
        row_upper=np.r_[limits, values],
        lower=lower,
        upper=upper,
    )
    return _result_of(problem, len(limits), solve(problem, **keywords))


def _record(**entries: object) -> OptimizeResult:
    record = OptimizeResult()
    record.update(entries)
    return record


def _flat(name: str, values: ArrayLike) -> Floats:
    """Like SciPy, take a row or a column for a vector."""
    try:
        values = np.squeeze(np.asarray(values))
    except ValueError:
        raise InputError(f"{name} is not a vector of numbers") from None
    return as_vector(name, values)


def _rows(kind: str, A: MatrixLike | None, b: ArrayLike | None, n: int) -> tuple[Sparse, Floats]:
    matrix = as_matrix(f"A_{kind}", np.zeros((0, n)) if A is None else A, n)
    sides = _flat(f"b_{kind}", [] if b is None else b)
    if len(sides) != matrix.shape[0]:
        raise InputError(
            f"b_{kind} has {len(sides)} entries for {matrix.shape[0]} rows of A_{kind}"
        )
    return matrix, sides


def _bounds(bounds: Any, n: int) -> tuple[Floats, Floats]:
    """One pair for all variables, or a pair for each; None means no limit."""
    try:
        pairs = np.array(() if bounds is None else bounds, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"bounds are not pairs of numbers: {error}") from None
    if pairs.size in (0, 2):
        pairs = np.tile(pairs.ravel() if pairs.size else [0.0, np.inf], (n, 1))
    if pairs.shape != (n, 2):
        raise InputError(f"bounds has shape {pairs.shape}; give one pair, or {n} pairs")
    lower, upper = np.where(np.isnan(pairs), [-np.inf, np.inf], pairs).T
    return lower, upper


def _keywords(
    options: Mapping[str, Any], callback: Callable[[OptimizeResult], object] | None
) -> dict[str, Any]:
    keywords: dict[str, Any] = {"eps": _EPS}
    keywords |= {_OPTIONS[k]: v for k, v in options.items() if k in _OPTIONS and v is not None}
    if unused := sorted(set(options) - set(_OPTIONS) - {"disp"}):
        warnings.warn(f"options not used: {', '.join(unused)}", OptimizeWarning, stacklevel=3)

    def relay(progress: Progress) -> None:
        if callback is not None:
            callback(_record(**asdict(progress), fun=progress.objective, nit=progress.iteration))

    return keywords | {"callback": with_printing(relay) if options.get("disp") else relay}


def _result_of(problem: Problem, inequalities: int, result: Result) -> OptimizeResult:
    code, message = _OUTCOMES.get(result.status, (4, f"The run stalled: {result.message}."))
    x = None if result.status is Status.UNBOUNDED else result.x
    residuals: list[Floats | None] = [None] * 4
    marginals: list[Floats | None] = [None] * 4
    if x is not None:
        by_row = np.split(problem.row_upper - problem.A @ x, [inequalities])
        residuals = [*by_row, x - problem.lower, problem.upper - x]
    if result.dual is not None:
        reduced = problem.c - problem.A.T @ result.dual.rows
        on_lower = np.where(np.isfinite(problem.lower), np.maximum(reduced, 0.0), 0.0)
        on_upper = np.where(np.isfinite(problem.upper), np.minimum(reduced, 0.0), 0.0)
        marginals = [*np.split(result.dual.rows, [inequalities]), on_lower, on_upper]
    groups = zip(("ineqlin", "eqlin", "lower", "upper"), residuals, marginals, strict=True)
    return _record(
        x=x,
        fun=None if x is None else result.objective,
        slack=residuals[0],
        con=residuals[1],
        success=code == 0,
        status=code,
        message=message,
        nit=result.iterations,
        crossover_nit=0,
        bound=result.bound,
        gap=result.gap,
        **{name: _record(residual=r, marginals=y) for name, r, y in groups},
    )
