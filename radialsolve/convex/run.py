"""Minimise a callable: Algorithms B and A as a table of attempts, under the one driver."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from radialsolve.convex.attempts import Attempts
from radialsolve.convex.callables import BrokenAssumption, ScalarFunction, VectorFunction
from radialsolve.convex.epigraph import Epigraph
from radialsolve.convex.equations import Equations
from radialsolve.convex.sets import ConvexSet, Intersection
from radialsolve.convex.standing import CallableStanding
from radialsolve.driver.loop import Tactic, drive
from radialsolve.driver.monitor import Callback, Monitor
from radialsolve.errors import InputError
from radialsolve.model.coerce import MatrixLike, as_vector
from radialsolve.model.result import Progress, Result
from radialsolve.model.settings import DEFAULT_EPS, Settings
from radialsolve.model.status import Status

DEFAULT_MAX_ITERATIONS = 100_000

_TABLE: tuple[Tactic[Attempts], ...] = (
    Tactic("Algorithm B", Attempts.why_b, Attempts.run_b),
    Tactic("Algorithm A", Attempts.why_a, Attempts.run_a),
)


def minimize(
    f: ScalarFunction,
    subgradient: VectorFunction,
    start: ArrayLike,
    *,
    over: ConvexSet | None = None,
    A: MatrixLike | None = None,
    b: ArrayLike | None = None,
    eps: float = DEFAULT_EPS,
    optimal_value: float | None = None,
    algorithm: str = "auto",
    f_hat: float | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = DEFAULT_MAX_ITERATIONS,
    callback: Callable[[Progress], object] | None = None,
) -> Result:
    """Minimise the convex function f over the set ``over``, subject to ``Ax = b``.

    f returns ``inf`` outside its domain. ``start`` satisfies the equations and lies in the
    interior of both the set and the domain. ``eps`` is the paper's relative error
    ``(f(x) - f*) / (f_hat - f*)``; ``f_hat`` is any value above f(start), by default
    ``f(start) + max(1, abs(f(start)))``. ``algorithm`` is "A", "B" or "auto", which is B when
    ``optimal_value`` is given. ``callback`` ends the run by returning a true value.

    The result's x is feasible and in the domain, whatever the status. Raises
    :class:`radialsolve.InputError` for bad options or a start that is not strictly feasible.
    """
    settings = Settings(
        eps=eps, optimal_value=optimal_value, time_limit=time_limit, max_iterations=max_iterations
    )
    if algorithm not in ("auto", "A", "B"):
        raise InputError("the algorithm must be auto, A or B")
    if algorithm == "B" and optimal_value is None:
        raise InputError("Algorithm B needs the optimal value")
    e = as_vector("the start", start)
    S = Intersection() if over is None else Intersection(over)
    with np.errstate(all="ignore"):  # line searches probe outside f's domain
        problem = Epigraph(f, subgradient, S, Equations(A, b, len(e)), e, f_hat)
        return _solve(problem, settings, callback, prefer_b=algorithm != "A")


def _solve(
    problem: Epigraph, settings: Settings, callback: Callback | None, prefer_b: bool
) -> Result:
    standing = CallableStanding(problem, settings)
    monitor = Monitor(standing, standing.admit, settings, callback=callback)
    monitor.test_claimed_optimum()
    try:
        drive(_TABLE, Attempts(standing, prefer_b), monitor, forgiving=False)
    except BrokenAssumption as error:
        standing.fault, standing.proved_bound = str(error), -math.inf
    result = monitor.result(proof="subgradients")
    message = standing.fault
    if result.status is Status.UNBOUNDED:
        message = f"f falls below {problem.floor:.0e} along a feasible ray from the start"
    elif result.status is Status.STALLED:
        message = "rounding stopped the steps before eps was reached"
    elif result.status is Status.ITERATION_LIMIT and result.bound is None:
        message = "proving optimality needs an optimal value, or a bounded Box or a Ball"
    return replace(result, rounds=1, message=message, x=standing.x, direction=standing.direction)
