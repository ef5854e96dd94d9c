"""A solver class for CVXPY: ``problem.solve(solver=CvxpySolver())``."""

from __future__ import annotations

import inspect
from dataclasses import replace
from typing import Any

import cvxpy.settings as keys
import numpy as np
from cvxpy.constraints.psd import SvecPSD
from cvxpy.constraints.second_order import SOC
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
from cvxpy.utilities.psd_utils import TriangleKind

from radialsolve.arrays import Floats, Ints, starts_of
from radialsolve.errors import InputError
from radialsolve.interfaces.progress import with_printing
from radialsolve.model.coerce import as_matrix, as_vector
from radialsolve.model.constraints import SecondOrderCones, SemidefiniteBlocks
from radialsolve.model.dual import Dual
from radialsolve.model.problem import Problem
from radialsolve.model.result import Result
from radialsolve.model.settings import DEFAULT_EPS
from radialsolve.model.status import Status
from radialsolve.solver import solve

# On a curved cone, x and the duals are only as accurate as the square root of the gap.
# So by default a run aims at the first gap, and is optimal if it proves the second.
_AIMED_GAP, _ACCEPTED_GAP = 1e-10, 1e-7
_PROVED = {
    Status.OPTIMAL: keys.OPTIMAL,
    Status.INFEASIBLE: keys.INFEASIBLE,
    Status.UNBOUNDED: keys.UNBOUNDED,
}
# A start would have to be given in CVXPY's own stacked and extended variables.
_OPTIONS = sorted(set(inspect.signature(solve).parameters) - {"problem", "start"})


class CvxpySolver(ConicSolver):
    """Solves LPs, QPs, SOCPs and SDPs. The options are those of :func:`radialsolve.solve`."""

    SUPPORTED_CONSTRAINTS: Any = [*ConicSolver.SUPPORTED_CONSTRAINTS, SOC, SvecPSD]  # noqa: RUF012
    # Asked for bounds, CVXPY 1.9 adds some that it infers, and those of pos(A @ x) can be false.
    BOUNDED_VARIABLES = False
    PSD_TRIANGLE_KIND: Any = TriangleKind.LOWER
    PSD_SQRT2_SCALING: Any = True

    def name(self) -> str:
        return "RADIALSOLVE"

    def import_solver(self) -> None:
        """This module has already imported all that it needs."""

    def supports_quad_obj(self) -> bool:
        return True

    def cite(self, data: object) -> str:
        return (
            "@article{renegar2016efficient,\n  author = {James Renegar},\n"
            "  title = {``Efficient'' Subgradient Methods for General Convex Optimization},\n"
            "  journal = {SIAM Journal on Optimization},\n  year = {2016}\n}"
        )

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data, inverse_data = super().apply(problem)  # type: ignore[no-untyped-call]
        # The gap is relative to the objective with its constant.
        return data | {keys.OFFSET: inverse_data[keys.OFFSET]}, inverse_data

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: object = None,
    ) -> Result:
        options: dict[str, Any] = {"eps": _AIMED_GAP} | solver_opts
        options.pop("use_quad_obj", None)  # CVXPY's own, for its canonicalisation
        if unknown := sorted(set(options) - set(_OPTIONS)):
            raise InputError(f"unknown option {unknown[0]}; choose from {', '.join(_OPTIONS)}")
        if verbose:
            options["callback"] = with_printing(options.get("callback"))
        result = solve(_problem_of(data), **options)
        accepted = result.gap is not None and result.gap <= _ACCEPTED_GAP
        if accepted and result.status is Status.STALLED and "eps" not in solver_opts:
            return replace(result, status=Status.OPTIMAL, message=None)
        return result

    def invert(self, solution: Result, inverse_data: Any) -> Solution:
        status = _status_of(solution)
        stats = {
            keys.SOLVE_TIME: solution.solve_seconds,
            keys.NUM_ITERS: solution.iterations,
            keys.EXTRA_STATS: solution,
        }
        duals = {}
        if (dual := solution.farkas or solution.dual) is not None:
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            stacked = _stacked(dual, inverse_data[self.DIMS])
            duals = get_dual_values(stacked, extract_dual_value, constraints)
        if status not in keys.SOLUTION_PRESENT:
            return failure_solution(status, stats, duals)
        return Solution(
            status, solution.objective, {inverse_data[self.VAR_ID]: solution.x}, duals, stats
        )


def _status_of(result: Result) -> str:
    if result.status in _PROVED:
        return _PROVED[result.status]
    if result.x is None:
        cause = f": {result.message}" if result.message else ""
        raise SolverError(f"radialsolve ended as {result.status} without a feasible point{cause}")
    close = result.gap is not None and result.gap <= DEFAULT_EPS
    return keys.OPTIMAL_INACCURATE if close and result.status is Status.STALLED else keys.USER_LIMIT


def _problem_of(data: dict[str, Any]) -> Problem:
    """CVXPY's form is ``b - Ax`` in zeros, an orthant, second-order cones, then packed blocks."""
    dims, A, b = data[ConicSolver.DIMS], as_matrix("A", data[keys.A]), data[keys.B]
    rows = dims.zero + dims.nonneg
    end = rows + sum(dims.soc)
    blocks = None
    if dims.psd:
        i, j, scale = _packing(dims.psd)
        F, F0 = (-A[end:]).tocoo(), -as_vector("a semidefinite constraint", b[end:])
        at = np.r_[F.row, np.arange(len(F0))]
        matrix = np.r_[F.col + 1, np.zeros(len(F0), dtype=int)]
        values = np.r_[F.data, F0] / scale[at]
        blocks = SemidefiniteBlocks.from_entries(
            np.array(dims.psd), A.shape[1], matrix, i[at], j[at], values
        )
    P = data.get(keys.P)
    return Problem.from_arrays(
        data[keys.C],
        A[:rows],
        row_lower=np.r_[b[: dims.zero], np.full(dims.nonneg, -np.inf)],
        row_upper=b[:rows],
        offset=data[keys.OFFSET],
        Q=None if P is None else (P + P.T) / 2,
        second_order=SecondOrderCones.from_arrays(-A[rows:end], b[rows:end], dims.soc),
        semidefinite=blocks,
    )


def _stacked(dual: Dual, dims: Any) -> Floats:
    """The multipliers in the order and with the signs of CVXPY's rows."""
    parts = [-dual.rows]
    parts.append(np.zeros(sum(dims.soc)) if dual.second_order is None else dual.second_order)
    if dims.psd:
        i, j, scale = _packing(dims.psd)
        parts.append(scale * (0.0 if dual.semidefinite is None else dual.semidefinite.at(i, j)))
    return np.concatenate(parts)


def _packing(orders: list[int]) -> tuple[Ints, Ints, Floats]:
    """The position across all blocks of each packed entry, and what CVXPY multiplied it by."""
    starts = starts_of(np.array(orders))
    i, j = np.hstack([np.add(np.triu_indices(n), at) for n, at in zip(orders, starts, strict=True)])
    return i, j, np.where(i == j, 1.0, np.sqrt(2))
