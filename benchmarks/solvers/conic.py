"""Clarabel, SCS and cvxopt. Each is timed from its set-up to its answer."""

from __future__ import annotations

import math

import numpy as np
import scipy.sparse as sp

from benchmarks.solvers.job import Answer, Job, Stopwatch, Unsupported
from benchmarks.solvers.standard_form import Packing, standard_form
from radialsolve.arrays import Ints, Sparse


def _triangle(n: Ints) -> Ints:
    return n * (n + 1) // 2


_UPPER = Packing(_triangle, lambda i, j, n: _triangle(j) + i, math.sqrt(2))
_LOWER = Packing(_triangle, lambda i, j, n: i * n - _triangle(i) + j, math.sqrt(2))
_SQUARE = Packing(np.square, lambda i, j, n: i * n + j, 1.0)


def run_clarabel(job: Job) -> Answer:
    import clarabel

    form = standard_form(job.problem, _UPPER)
    cones = [clarabel.ZeroConeT(form.equations), clarabel.NonnegativeConeT(form.inequalities)]
    cones += map(clarabel.SecondOrderConeT, form.cones)
    cones += map(clarabel.PSDTriangleConeT, form.orders)
    cones += [clarabel.ExponentialConeT()] * form.exponential
    cones += map(clarabel.PowerConeT, form.powers)
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.time_limit = False, 1, job.time_limit
    settings.tol_gap_abs = settings.tol_gap_rel = job.eps
    Q, A = sp.csc_matrix(sp.triu(form.Q)), sp.csc_matrix(form.A)
    watch = Stopwatch(job)
    solution = clarabel.DefaultSolver(Q, form.c, A, form.b, cones, settings).solve()
    seconds, said = watch.seconds(), str(solution.status)
    names = {"Solved": "optimal", "PrimalInfeasible": "infeasible", "DualInfeasible": "unbounded"}
    extras = {"iterations": solution.iterations}
    return Answer(names.get(said, said), seconds, np.array(solution.x), extras)


def run_scs(job: Job) -> Answer:
    import scs

    form = standard_form(job.problem, _LOWER)
    data = {"A": sp.csc_matrix(form.A), "b": form.b, "c": form.c}
    if form.Q.nnz:
        data["P"] = sp.csc_matrix(sp.triu(form.Q))
    cones = {"z": form.equations, "l": form.inequalities, "q": form.cones, "s": form.orders}
    cones |= {"ep": form.exponential, "p": form.powers}
    limits = {"time_limit_secs": job.time_limit, "max_iters": 10**9}
    watch = Stopwatch(job)
    solution = scs.solve(data, cones, eps_abs=job.eps, eps_rel=job.eps, verbose=False, **limits)
    seconds, info = watch.seconds(), solution["info"]
    status = "optimal" if info["status"] == "solved" else info["status"]
    return Answer(status, seconds, solution["x"], {"iterations": info["iter"]})


def run_cvxopt(job: Job) -> Answer:
    import cvxopt
    from cvxopt import solvers

    def matrix(sparse: Sparse) -> object:
        if sparse.nnz > math.prod(sparse.shape) / 2:  # its dense kernels are far faster
            return cvxopt.matrix(sparse.toarray())
        entries = sparse.tocoo()
        return cvxopt.spmatrix(
            entries.data, entries.row.tolist(), entries.col.tolist(), sparse.shape
        )

    form = standard_form(job.problem, _SQUARE)
    if form.exponential or form.powers:
        raise Unsupported
    k, cones = form.equations, {"l": form.inequalities, "q": form.cones, "s": form.orders}
    data = [cvxopt.matrix(form.c), matrix(form.A[k:]), cvxopt.matrix(form.b[k:]), cones]
    data += [matrix(form.A[:k]), cvxopt.matrix(form.b[:k])] if k else []
    solve, Q = (solvers.coneqp, [matrix(form.Q)]) if form.Q.nnz else (solvers.conelp, [])
    options = {"show_progress": False, "abstol": job.eps, "reltol": job.eps}
    watch = Stopwatch(job)
    try:
        solution = solve(*Q, *data, options=options)
    except (ArithmeticError, ValueError) as error:  # how it refuses dependent rows
        return Answer("error", watch.seconds(), extras={"message": str(error)})
    seconds, said = watch.seconds(), solution["status"]
    names = {"primal infeasible": "infeasible", "dual infeasible": "unbounded"}
    x = None if solution["x"] is None else np.array(solution["x"]).ravel()
    return Answer(names.get(said, said), seconds, x, {"iterations": solution["iterations"]})
