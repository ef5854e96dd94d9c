"""HiGHS's interior-point solvers and PDLP, which are given LPs, and PIQP, which also takes QPs."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from benchmarks.solvers.job import Answer, Job, Stopwatch, Unsupported
from radialsolve import Problem


def quiet_highs(problem: Problem | None = None) -> Any:
    """A silent, one-threaded HiGHS that holds the LP, if one is given."""
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    if problem is not None:
        p, lp = _as_lp(problem), highspy.HighsLp()
        A, matrix = p.A.tocsc(), lp.a_matrix_
        lp.num_row_, lp.num_col_ = A.shape
        lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.offset_ = p.c, p.lower, p.upper, p.offset
        lp.row_lower_, lp.row_upper_ = p.row_lower, p.row_upper
        matrix.start_, matrix.index_, matrix.value_ = A.indptr, A.indices, A.data
        highs.passModel(lp)
    return highs


def run_highs(job: Job, solver: str) -> Answer:
    """``solver`` is "ipx", which uses conjugate gradients, or "hipo", which factors."""
    highs = quiet_highs(job.problem)
    options = {
        "solver": solver,
        "run_crossover": "off",
        "time_limit": float(job.time_limit),
        "ipm_optimality_tolerance": job.eps,
        "optimality_tolerance": max(job.eps, 1e-7),
    }
    for name, value in options.items():
        highs.setOptionValue(name, value)
    watch = Stopwatch(job)
    highs.run()
    seconds, solution = watch.seconds(), highs.getSolution()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    x = np.array(solution.col_value) if solution.value_valid else None
    # It reaches the gap, and then calls the point "unknown" for missing its own tolerances.
    status = "optimal" if status == "unknown" and x is not None else status
    return Answer(status, seconds, x, {"iterations": highs.getInfo().ipm_iteration_count})


def run_pdlp(job: Job) -> Answer:
    from ortools.pdlp import solve_log_pb2, solvers_pb2
    from ortools.pdlp.python import pdlp

    p, lp = _as_lp(job.problem), pdlp.QuadraticProgram()
    lp.objective_vector, lp.objective_offset = p.c, p.offset
    lp.constraint_matrix = sp.csc_matrix(p.A)
    lp.constraint_lower_bounds, lp.constraint_upper_bounds = p.row_lower, p.row_upper
    lp.variable_lower_bounds, lp.variable_upper_bounds = p.lower, p.upper
    parameters = solvers_pb2.PrimalDualHybridGradientParams(num_threads=1)
    parameters.termination_criteria.time_sec_limit = job.time_limit
    criteria = parameters.termination_criteria.simple_optimality_criteria
    criteria.eps_optimal_absolute = criteria.eps_optimal_relative = job.eps
    watch = Stopwatch(job)
    result = pdlp.primal_dual_hybrid_gradient(lp, parameters)
    seconds, log = watch.seconds(), result.solve_log
    reason = solve_log_pb2.TerminationReason.Name(log.termination_reason)
    said = reason.removeprefix("TERMINATION_REASON_").lower()
    names = {"primal_infeasible": "infeasible", "dual_infeasible": "unbounded"}
    x = np.array(result.primal_solution)
    extras: dict[str, object] = {"iterations": log.iteration_count}
    for each in log.solution_stats.convergence_information:
        if each.candidate_type == log.solution_type:
            extras["bound"] = job.problem.sense * each.dual_objective
    return Answer(names.get(said, said), seconds, x, extras)


def run_piqp(job: Job) -> Answer:
    import piqp

    if job.problem.kind not in ("LP", "QP"):
        raise Unsupported
    p, solver = job.problem.as_minimisation(), piqp.SparseSolver()
    solver.settings.eps_duality_gap_abs = solver.settings.eps_duality_gap_rel = job.eps
    equal = p.row_lower == p.row_upper
    Q = sp.csc_matrix((len(p.c),) * 2 if p.Q is None else p.Q)
    equations = sp.csc_matrix(p.A[equal]), p.row_upper[equal]
    inequalities = sp.csc_matrix(p.A[~equal]), p.row_lower[~equal], p.row_upper[~equal]
    watch = Stopwatch(job)
    solver.setup(Q, p.c, *equations, *inequalities, p.lower, p.upper)
    said = solver.solve().name.removeprefix("PIQP_").lower()
    seconds, result = watch.seconds(), solver.result
    names = {"solved": "optimal", "primal_infeasible": "infeasible", "dual_infeasible": "unbounded"}
    extras = {"iterations": result.info.iter}
    return Answer(names.get(said, said), seconds, np.array(result.x), extras)


def _as_lp(problem: Problem) -> Problem:
    if problem.kind != "LP":
        raise Unsupported
    return problem.as_minimisation()
