"""Solve a problem: validate the options, and go down the table of attempts."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module

from numpy.typing import ArrayLike

from radialsolve.driver.monitor import Callback
from radialsolve.driver.verified import solve_by
from radialsolve.model.coerce import as_vector
from radialsolve.model.problem import Problem
from radialsolve.model.result import Result
from radialsolve.model.settings import DEFAULT_EPS, DEFAULT_FEASIBILITY_TOL, Settings
from radialsolve.strategy import STRATEGY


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
    acceptable_eps: float | None = None,
    callback: Callback | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """Solve ``problem`` to a proved relative gap of ``eps``.

    The options are those of the command line; ``start`` is a strictly feasible x. ``callback``
    receives each :class:`Progress` and ends the run by returning a true value. ``should_stop``
    is polled between steps, for signal handlers and other threads. Either, like Ctrl-C, gives
    the status ``interrupted`` with the best feasible point. Once an attempt has ended short of
    ``eps``, a proved gap of ``acceptable_eps`` counts as optimal too.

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
        acceptable_eps=acceptable_eps,
    )
    centre = None if start is None else as_vector("the start", start, len(problem.c))
    if problem.kind == "SDP":
        import_module("scipy.linalg")  # now, so that its BLAS keeps to the thread budget
    return solve_by(
        STRATEGY, problem, settings, start=centre, callback=callback, should_stop=should_stop
    )
