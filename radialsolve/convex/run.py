"""Run Algorithm A or B: keep the best point and bound, enforce the limits, award the status."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from radialsolve.arrays import Floats
from radialsolve.convex.algorithms import Events, Step, algorithm_a, algorithm_b
from radialsolve.convex.bound import CutAverage
from radialsolve.convex.callables import BrokenAssumption, ScalarFunction, VectorFunction
from radialsolve.convex.epigraph import Boundary, Epigraph, Unbounded
from radialsolve.convex.equations import Equations
from radialsolve.convex.sets import ConvexSet, Intersection
from radialsolve.errors import InputError
from radialsolve.model.coerce import MatrixLike, as_vector
from radialsolve.model.result import Progress, Result
from radialsolve.model.settings import DEFAULT_EPS, Settings
from radialsolve.model.status import Status

DEFAULT_MAX_ITERATIONS = 100_000
_AGREEMENT = 1e-9  # values this close, relatively, do not contradict each other
_CHALLENGE = 20  # events of Algorithm B spent on trying to beat an assumed optimal value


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
        return _Run(problem, settings, callback).result(prefer_b=algorithm != "A")


class _Run:
    def __init__(
        self, problem: Epigraph, settings: Settings, callback: Callable[[Progress], object] | None
    ) -> None:
        self._problem, self._settings, self._callback = problem, settings, callback
        self._started = time.perf_counter()
        self._x, self._objective = problem.e, problem.f_e
        self._proved, self._assumed = -math.inf, settings.optimal_value
        self._cuts = CutAverage(problem)
        self._iterations = 0
        self._last_step: Step | None = None
        self._methods: list[str] = []
        self._warnings: list[str] = []

    def result(self, prefer_b: bool) -> Result:
        message: str | None = None
        direction: Floats | None = None
        try:
            status = self._solve(prefer_b)
        except KeyboardInterrupt:
            status = Status.INTERRUPTED
        except BrokenAssumption as error:
            status, message, self._proved = Status.ERROR, str(error), -math.inf
        except Unbounded as ray:
            status, direction, self._assumed = Status.UNBOUNDED, ray.direction, None
            message = f"f falls below {self._problem.floor:.0e} along a feasible ray from the start"
        if status is Status.STALLED:
            message = "rounding stopped the steps before eps was reached"
        elif status is Status.ITERATION_LIMIT and self._bound == -math.inf:
            message = "proving optimality needs an optimal value, or a bounded Box or a Ball"
        last = self._progress(None)
        source = "subgradients" if self._bound == self._proved else "optimal_value"
        return Result(
            status=status,
            objective=last.objective,
            bound=last.bound,
            gap=last.gap,
            bound_source=None if last.bound is None else source,
            gap_relative_to="centre",
            method=", then ".join(self._methods),
            rounds=1,
            iterations=self._iterations,
            solve_seconds=last.seconds,
            message=message,
            warnings=tuple(self._warnings),
            x=self._x,
            direction=direction,
        )

    def _solve(self, prefer_b: bool) -> Status:
        self._question_assumed()
        if prefer_b and self._assumed is not None:
            self._methods.append("Algorithm B")
            status = self._follow(algorithm_b(self._problem, self._assumed), needs_assumed=True)
            if status is not None:
                return status
        self._methods.append("Algorithm A")
        return self._follow(algorithm_a(self._problem, self._settings.eps)) or Status.STALLED

    def _follow(self, events: Events, needs_assumed: bool = False) -> Status | None:
        """The status that ends the run, or None if another algorithm should carry on."""
        last = self._problem.start()
        for event in events:
            if isinstance(event, Step):
                if (limit := self._limit()) is not None:
                    return limit
                self._take(event)
                continue
            last = event
            self._keep(last)
            if self._gap <= self._settings.eps:
                self._challenge_assumed()
            stop = self._callback is not None and self._callback(self._progress(1 - 1 / last.alpha))
            if self._gap <= self._settings.eps:
                return Status.OPTIMAL
            if stop:
                return Status.INTERRUPTED
            if needs_assumed and self._assumed is None:
                return None
        cut = self._problem.cut(last)
        if cut.weight and not cut.Pg.any():  # x' minimises f over the whole affine space
            self._proved = last.value
            self._question_assumed()
        return Status.OPTIMAL if self._gap <= self._settings.eps else None

    def _take(self, step: Step) -> None:
        self._iterations, self._last_step = self._iterations + 1, step
        if self._iterations.bit_count() == 1:
            self._cuts = CutAverage(self._problem)  # early cuts hold the bound back
            self._problem.follow(self._problem.equations.project(self._x - self._problem.e))
        self._cuts.add(step)
        self._proved = max(self._proved, self._cuts.bound())
        self._require_consistent(self._x, self._objective)

    def _keep(self, point: Boundary) -> None:
        if point.value < self._objective and self._problem.equations.broken(point.x) is None:
            self._x, self._objective = point.x, point.value
        self._require_consistent(point.x, point.value)
        self._question_assumed()

    def _require_consistent(self, x: Floats, value: float) -> None:
        """Neither the bound nor the last subgradient may put f higher than it is at x."""
        least, step = self._proved, self._last_step
        if step is not None and step.cut.weight:
            change = float(step.cut.Pg @ (x - step.origin.x)) / step.cut.weight
            inexactness = abs(change) / 2 + 1e-6 * (self._problem.f_hat - value)
            least = max(least, step.origin.value + change - inexactness)
        if self._exceeds(least, value):
            raise BrokenAssumption(
                "the subgradients contradict the values of f: one is wrong, or f is not convex"
            )

    def _challenge_assumed(self) -> None:
        """Steps aimed at too high a value land on it exactly, so aim a few steps below it."""
        if self._assumed is not None:
            margin = 10 * self._settings.eps * (self._problem.f_hat - self._assumed)
            for event in islice(algorithm_b(self._problem, self._assumed - margin), _CHALLENGE):
                if isinstance(event, Boundary):
                    self._keep(event)

    def _question_assumed(self) -> None:
        if self._assumed is None:
            return
        if self._exceeds(self._assumed, self._objective):
            witness = f"a feasible point has the value {self._objective:.10g}"
        elif self._exceeds(self._proved, self._assumed):
            witness = f"the subgradients prove the bound {self._proved:.10g}"
        else:
            return
        self._warnings.append(f"the optimal value {self._assumed:.10g} is wrong: {witness}")
        self._assumed = None

    def _exceeds(self, value: float, other: float) -> bool:
        return value - other > _AGREEMENT * (abs(other) + self._problem.f_hat - self._objective)

    def _limit(self) -> Status | None:
        steps, seconds = self._settings.max_iterations, self._settings.time_limit
        if steps is not None and self._iterations >= steps:
            return Status.ITERATION_LIMIT
        if seconds is not None and time.perf_counter() - self._started >= seconds:
            return Status.TIME_LIMIT
        return None

    @property
    def _bound(self) -> float:
        return self._proved if self._assumed is None else max(self._proved, self._assumed)

    @property
    def _gap(self) -> float:
        if self._bound == -math.inf:
            return math.inf
        return abs(self._objective - self._bound) / abs(self._problem.f_hat - self._bound)

    def _progress(self, lambda_min: float | None) -> Progress:
        bounded = self._bound > -math.inf
        return Progress(
            iteration=self._iterations,
            round=1,
            seconds=time.perf_counter() - self._started,
            objective=self._objective,
            bound=self._bound if bounded else None,
            gap=self._gap if bounded else None,
            lambda_min=lambda_min,
            method=self._methods[-1] if self._methods else "",
            phase="solve",
        )
