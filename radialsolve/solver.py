"""Solve a problem: validate the options, and go down the table of attempts."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from importlib import import_module

import numpy as np
from numpy.typing import ArrayLike

from radialsolve.diagnosis import diagnosed
from radialsolve.driver.memory import Memory
from radialsolve.driver.monitor import Callback
from radialsolve.driver.verified import solve_by
from radialsolve.linalg.memory import TooLargeError
from radialsolve.linalg.threads import thread_budget
from radialsolve.methods.active_set.system import is_polyhedral
from radialsolve.model.coerce import as_vector
from radialsolve.model.problem import Problem
from radialsolve.model.result import Result
from radialsolve.model.settings import DEFAULT_EPS, DEFAULT_FEASIBILITY_TOL, Settings
from radialsolve.model.status import Status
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
    polish: bool | None = None,
    explain: bool = False,
    callback: Callback | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """Solve ``problem`` to a proved relative gap of ``eps``.

    The options are those of the command line; ``start`` is a strictly feasible x. ``callback``
    receives each :class:`Progress` and ends the run by returning a true value. ``should_stop``
    is polled between steps, for signal handlers and other threads. Either, like Ctrl-C, gives
    the status ``interrupted`` with the best feasible point. Once an attempt has ended short of
    ``eps``, a proved gap of ``acceptable_eps`` counts as optimal too. ``polish`` moves an LP's or
    QP's answer onto the optimal face, and ``explain`` makes a conflict irreducible.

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
        polish=polish,
        explain=explain,
    )
    return solve_with(
        Memory(), problem, settings, start=start, callback=callback, should_stop=should_stop
    )


def solve_with(
    memory: Memory,
    problem: Problem,
    settings: Settings,
    *,
    start: ArrayLike | None = None,
    callback: Callback | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """Solve from what the memory holds, and leave there what the next solve can use."""
    centre = None if start is None else as_vector("the start", start, len(problem.c))
    if problem.kind == "SDP":
        import_module("scipy.linalg")  # now, so that its BLAS keeps to the thread budget
    started = time.perf_counter()
    result = solve_by(
        STRATEGY,
        problem,
        settings,
        start=centre,
        callback=callback,
        should_stop=should_stop,
        memory=memory,
    )
    if settings.polish and not is_polyhedral(problem):
        note = "only LPs and QPs are polished; a smaller eps gives more digits"
        result = replace(result, warnings=(*result.warnings, note))
    if result.status is Status.OPTIMAL and result.x is not None and result.dual is not None:
        memory.answer = result.x.copy(), problem.sense * result.dual.rows
    if result.status not in (Status.INFEASIBLE, Status.UNBOUNDED, Status.STALLED):
        return result
    # Ctrl-C here loses the diagnosis, and keeps the proof.
    with thread_budget(settings.threads), np.errstate(all="ignore"), suppress(KeyboardInterrupt):
        result = diagnosed(result, settings, _SideSolver(settings, started, should_stop))
    return replace(result, solve_seconds=time.perf_counter() - started)


class _SideSolver:
    """Solves the problems that explain a run, within what is left of its limits."""

    def __init__(
        self, settings: Settings, started: float, should_stop: Callable[[], bool] | None
    ) -> None:
        self._settings = Settings(
            feasibility_tol=settings.feasibility_tol, threads=settings.threads, polish=False
        )
        limit = math.inf if settings.time_limit is None else settings.time_limit
        self._deadline, self._should_stop, self._interrupted = started + limit, should_stop, False

    def solve(self, problem: Problem, eps: float | None = None) -> Result:
        settings = replace(self._settings, eps=eps or DEFAULT_EPS)
        try:
            result = solve_by(STRATEGY, problem, settings, should_stop=self.is_over)
        except TooLargeError:
            result = Result(status=Status.INTERRUPTED)
        self._interrupted |= result.status is Status.INTERRUPTED
        return result

    def is_over(self) -> bool:
        asked = self._should_stop is not None and self._should_stop()
        return asked or self._interrupted or time.perf_counter() >= self._deadline
