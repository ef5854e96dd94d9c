"""Solve a problem: validate the options, run the chosen methods, and collect the result."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module

import numpy as np
from numpy.typing import ArrayLike

from radialsolve.linalg.memory import TooLargeError
from radialsolve.linalg.threads import thread_budget
from radialsolve.methods.choice import run_methods
from radialsolve.methods.referee import Callback, Referee, RunOver
from radialsolve.model.coerce import as_vector
from radialsolve.model.problem import Problem
from radialsolve.model.result import Result
from radialsolve.model.settings import DEFAULT_EPS, DEFAULT_FEASIBILITY_TOL, Settings
from radialsolve.model.status import Status
from radialsolve.verify import require_convex


def solve(
    problem: Problem,
    *,
    eps: float = DEFAULT_EPS,
    feasibility_tol: float = DEFAULT_FEASIBILITY_TOL,
    algorithm: str | int = "auto",
    plain: bool = False,
    optimal_value: float | None = None,
    start: ArrayLike | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    threads: int | None = None,
    rigorous: bool = False,
    callback: Callback | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """Solve ``problem`` to a proved relative gap of ``eps``.

    The options are those of the command line; ``start`` is a strictly feasible x. ``callback``
    receives each :class:`Progress` and ends the run by returning a true value. ``should_stop``
    is polled between steps, for signal handlers and other threads. Either, like Ctrl-C, gives
    the status ``interrupted`` with the best feasible point.

    Raises :class:`InputError` for bad options, a nonconvex or oversized problem, or a start that
    is not strictly feasible.
    """
    settings = Settings(
        eps=eps,
        feasibility_tol=feasibility_tol,
        algorithm=str(algorithm),
        plain=plain,
        optimal_value=optimal_value,
        time_limit=time_limit,
        max_iterations=max_iterations,
        threads=threads,
        rigorous=rigorous,
    )
    centre = None if start is None else as_vector("the start", start, len(problem.c))
    referee = Referee(problem, settings, callback, should_stop)
    if problem.semidefinite is not None:
        import_module("scipy.linalg")  # now, so that its BLAS keeps to the thread budget
    # Methods probe beyond the range of floating point; the verifier rejects what comes of it.
    with thread_budget(threads), np.errstate(all="ignore"):
        try:
            require_convex(problem)
            return referee.result(Status.STALLED, run_methods(referee, centre))
        except RunOver:
            return referee.result(Status.STALLED, None)
        except KeyboardInterrupt:
            return referee.result(Status.INTERRUPTED, None)
        except (TooLargeError, MemoryError) as error:
            cause = str(error) if isinstance(error, TooLargeError) else "memory ran out"
            if referee.evidence.x is None:
                raise TooLargeError(cause) from None
            return referee.result(Status.STALLED, cause)
