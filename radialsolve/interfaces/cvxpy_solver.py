"""A solver class for CVXPY: ``problem.solve(solver=CvxpySolver())``.

Importing this module also registers ``problem.solve(method="radialsolve")``.
"""

from __future__ import annotations

from itertools import accumulate, pairwise
from typing import Any

import cvxpy
import cvxpy.settings as keys
import numpy as np
import scipy.sparse as sp
from cvxpy.constraints.exponential import ExpCone
from cvxpy.constraints.power import PowCone3D
from cvxpy.constraints.psd import SvecPSD
from cvxpy.constraints.second_order import SOC
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
from cvxpy.utilities.psd_utils import TriangleKind

from radialsolve.arrays import Floats, Ints, Sparse, starts_of
from radialsolve.interfaces.options import solve_options
from radialsolve.interfaces.progress import with_printing
from radialsolve.model.coerce import as_limits, as_matrix, as_vector
from radialsolve.model.constraints import (
    ExponentialCones,
    PowerCones,
    SecondOrderCones,
    SemidefiniteBlocks,
)
from radialsolve.model.dual import Dual
from radialsolve.model.problem import Problem
from radialsolve.model.result import Result
from radialsolve.model.settings import DEFAULT_EPS
from radialsolve.model.status import Status
from radialsolve.repeated import Solver
from radialsolve.verify import Evidence, Verifier

_PROVED = {
    Status.OPTIMAL: keys.OPTIMAL,
    Status.INFEASIBLE: keys.INFEASIBLE,
    Status.UNBOUNDED: keys.UNBOUNDED,
}


class CvxpySolver(ConicSolver):
    """Takes every continuous cone. The options are those of :func:`radialsolve.solve`."""

    # CVXPY itself cuts PowConeND into triples, and puts their duals together again.
    SUPPORTED_CONSTRAINTS: Any = (
        *ConicSolver.SUPPORTED_CONSTRAINTS,
        SOC,
        SvecPSD,
        ExpCone,
        PowCone3D,
    )
    EXP_CONE_ORDER: Any = (0, 1, 2)
    # Asked for bounds, CVXPY 1.9 adds some that it infers, and those of pos(A @ x) can be false.
    BOUNDED_VARIABLES = False
    PSD_TRIANGLE_KIND: Any = TriangleKind.LOWER
    PSD_SQRT2_SCALING: Any = True

    def __eq__(self, other: object) -> bool:
        """CVXPY keeps a compiled problem only while the solver stays equal."""
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(type(self))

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
        solver_cache: dict[str, Any] | None = None,
    ) -> Result:
        # CVXPY's own option, for its canonicalisation, arrives here too.
        options = solve_options({k: v for k, v in solver_opts.items() if k != "use_quad_obj"})
        if verbose:
            options["callback"] = with_printing(options.get("callback"))
        problem, cache = _problem_of(data), {} if solver_cache is None else solver_cache
        solver: Solver | None = cache.get(self.name()) if warm_start else None
        if solver is not None and solver.problem.A.shape == problem.A.shape:
            solver.update(problem)
        else:
            solver = cache[self.name()] = Solver(problem)
        return solver.solve(**options)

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


def _solve_by_name(problem: cvxpy.Problem, **options: Any) -> Any:
    return problem.solve(solver=CvxpySolver(), **options)  # type: ignore[no-untyped-call]


cvxpy.Problem.register_solve("radialsolve", _solve_by_name)


def _status_of(result: Result) -> str:
    if result.status in _PROVED:
        return _PROVED[result.status]
    if result.x is None:
        cause = f": {result.message}" if result.message else ""
        raise SolverError(f"radialsolve ended as {result.status} without a feasible point{cause}")
    if result.status is Status.STALLED and result.problem is not None and result.dual is not None:
        # "Inaccurate" is what the verifier calls optimal at the command line's gap.
        evidence = Evidence(Verifier(result.problem), DEFAULT_EPS)
        evidence.add_point(result.x)
        evidence.add_dual(result.dual)
        if evidence.status is Status.OPTIMAL:
            return keys.OPTIMAL_INACCURATE
    return keys.USER_LIMIT


def _problem_of(data: dict[str, Any]) -> Problem:
    """CVXPY's form is ``b - Ax`` in zeros, an orthant, and then each other kind of cone."""
    dims, A, b = data[ConicSolver.DIMS], as_matrix("A", data[keys.A]), data[keys.B]
    rows, n, P = dims.zero + dims.nonneg, A.shape[1], data.get(keys.P)
    packed = sum(order * (order + 1) // 2 for order in dims.psd)
    sizes = rows, sum(dims.soc), packed, 3 * dims.exp, 3 * len(dims.p3d)
    quadratic, semidefinite, exponential, power = (
        (_rows(A, start, end, -1.0), as_vector("a cone's constant", b[start:end]))
        if end > start
        else None
        for start, end in pairwise(accumulate(sizes))
    )
    sides = np.concatenate((b[: dims.zero], np.full(dims.nonneg, -np.inf)))
    Q = None if P is None else as_matrix("the quadratic objective", (P + P.T) * 0.5)
    # Problem.from_arrays would copy and check all this again, which a small model would notice.
    return Problem(
        c=as_vector("the objective", data[keys.C]),
        A=_rows(A, 0, rows, 1.0),
        row_lower=as_limits("an equation's side", sides, rows, -np.inf),
        row_upper=as_limits("a constraint's side", b[:rows], rows, np.inf),
        lower=np.full(n, -np.inf),
        upper=np.full(n, np.inf),
        offset=float(as_vector("the objective's constant", data[keys.OFFSET], 1)[0]),
        Q=Q if Q is not None and Q.nnz else None,
        second_order=quadratic and SecondOrderCones(*quadratic, np.array(dims.soc)),
        semidefinite=semidefinite and _blocks(*semidefinite, dims.psd),
        exponential=exponential and ExponentialCones(*exponential, np.zeros(dims.exp, dtype=bool)),
        power=power and PowerCones.from_arrays(*power, dims.p3d),
    )


def _rows(A: Sparse, start: int, end: int, sign: float) -> Sparse:
    ends = A.indptr[start : end + 1]
    span = slice(ends[0], ends[-1])
    parts = sign * A.data[span], A.indices[span], ends - ends[0]
    return sp.csr_array(parts, (end - start, A.shape[1]))


def _blocks(G: Sparse, h: Floats, orders: list[int]) -> SemidefiniteBlocks:
    (i, j, scale), F = _packing(orders), G.tocoo()
    at = np.r_[F.row, np.arange(len(h))]
    matrix, values = np.r_[F.col + 1, np.zeros(len(h), dtype=int)], np.r_[F.data, -h] / scale[at]
    return SemidefiniteBlocks.from_entries(
        np.array(orders), G.shape[1], matrix, i[at], j[at], values
    )


def _stacked(dual: Dual, dims: Any) -> Floats:
    """The multipliers in the order and with the signs of CVXPY's rows."""
    parts = [-dual.rows]
    parts.append(np.zeros(sum(dims.soc)) if dual.second_order is None else dual.second_order)
    if dims.psd:
        i, j, scale = _packing(dims.psd)
        parts.append(scale * (0.0 if dual.semidefinite is None else dual.semidefinite.at(i, j)))
    parts.append(np.zeros(3 * dims.exp) if dual.exponential is None else dual.exponential)
    parts.append(np.zeros(3 * len(dims.p3d)) if dual.power is None else dual.power)
    return np.concatenate(parts)


def _packing(orders: list[int]) -> tuple[Ints, Ints, Floats]:
    """The position across all blocks of each packed entry, and what CVXPY multiplied it by."""
    starts = starts_of(np.array(orders))
    i, j = np.hstack([np.add(np.triu_indices(n), at) for n, at in zip(orders, starts, strict=True)])
    return i, j, np.where(i == j, 1.0, np.sqrt(2))
