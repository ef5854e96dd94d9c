"""Drive a table of attempts on a Problem, with the verifier as the judge of every candidate."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.driver.events import Candidate, Direction, DualPoint, FarkasRay, Point
from radialsolve.driver.loop import Tactic, drive
from radialsolve.driver.memory import Memory
from radialsolve.driver.monitor import Callback, Monitor
from radialsolve.driver.task import Task
from radialsolve.linalg.memory import TooLargeError, reuse_freed_memory
from radialsolve.linalg.threads import thread_budget
from radialsolve.model.problem import Problem
from radialsolve.model.result import Result
from radialsolve.model.settings import Settings
from radialsolve.model.status import Status
from radialsolve.verify import Evidence, Verifier


def solve_by(
    table: Iterable[Tactic[Task]],
    problem: Problem,
    settings: Settings,
    *,
    start: Floats | None = None,
    callback: Callback | None = None,
    should_stop: Callable[[], bool] | None = None,
    memory: Memory | None = None,
) -> Result:
    """Raises InputError for a nonconvex or oversized problem, or a start that is not interior."""
    started = time.perf_counter()
    verifier = Verifier(problem, settings.feasibility_tol)
    evidence = Evidence(
        verifier,
        settings.eps,
        require_rigorous=settings.rigorous,
        seconds_left=lambda: monitor.seconds_left(),
    )
    # The printed algorithms have no dual point to stop on. The others prove their own gap.
    if settings.plain and settings.optimal_value is not None:
        evidence.assumed_optimum = problem.sense * settings.optimal_value
    monitor: Monitor = Monitor(
        evidence,
        partial(_admit, evidence),
        settings,
        sense=problem.sense,
        callback=callback,
        should_stop=should_stop,
        started=started,
    )
    monitor.warnings += problem.warnings
    task = Task(
        problem=problem.as_minimisation(),
        settings=settings,
        evidence=evidence,
        attempts=monitor.attempts,
        refusals=monitor.refusals,
        seconds_left=monitor.seconds_left,
        watched=callback is not None,
        start=start,
        memory=memory or Memory(),
    )
    # Methods probe beyond the range of floating point; the verifier rejects what comes of it.
    reuse_freed_memory()
    with thread_budget(settings.threads), np.errstate(all="ignore"):
        verifier.require_convex()
        if start is not None:
            verifier.require_interior(start)
            monitor.take(Point(start))
        drive(_until_acceptable(table, evidence, settings), task, monitor)
        if monitor.limit is None:
            monitor.warnings += evidence.accept_stated_gap()
        # An exact proof that nobody asked for would add a third to a repeated solve.
        if evidence.status is None and monitor.limit is not None:
            evidence.settle_in_haste()
        elif task.memory.answer is None or evidence.status is not Status.OPTIMAL:
            evidence.settle()
    unstarted = evidence.x is None or not any(attempt.iterations for attempt in monitor.attempts)
    if monitor.refusals and unstarted and evidence.status is None and monitor.limit is None:
        raise TooLargeError(next(iter(monitor.refusals.values())))
    return _with_proof(monitor.result(proof="dual"), evidence)


def _until_acceptable(
    table: Iterable[Tactic[Task]], evidence: Evidence, settings: Settings
) -> Iterator[Tactic[Task]]:
    """After each row, let the verifier judge by the looser gap, where that ends the search."""
    for tactic in table:
        yield tactic
        if settings.acceptable_eps is not None and evidence.status is None:
            evidence.eps = settings.acceptable_eps
            if evidence.status is None:
                evidence.eps = settings.eps


def _admit(evidence: Evidence, candidate: Candidate) -> bool:
    problem = evidence.verifier.problem
    match candidate:
        case Point(x):
            return evidence.add_point(np.clip(x, problem.lower, problem.upper))
        case DualPoint(dual):
            return evidence.add_dual(dual.with_sense(problem.sense))
        case FarkasRay(ray):
            return evidence.add_farkas(ray)
        case Direction(d):
            return evidence.add_direction(d)
    return False


def _with_proof(result: Result, evidence: Evidence) -> Result:
    status, bounded = result.status, result.bound is not None
    proved = result.bound_source == "dual" or status is Status.INFEASIBLE
    return replace(
        result,
        violation=evidence.violation,
        failure_probability=evidence.failure_probability,
        rigorous=proved and evidence.rigorous,
        message=_why_stalled(result, evidence) if status is Status.STALLED else None,
        problem=evidence.verifier.problem,
        x=evidence.x,
        dual=evidence.dual if bounded else None,
        farkas=evidence.farkas if status is Status.INFEASIBLE else None,
        direction=evidence.direction if status is Status.UNBOUNDED else None,
    )


def _why_stalled(result: Result, evidence: Evidence) -> str:
    """Why the attempt that worked longest ended, and what is missing."""
    if evidence.doubt is not None:
        missing = evidence.doubt
    elif result.objective is None:
        missing = "neither a feasible point nor a proof that there is none passed the verifier"
    elif result.gap is None:
        missing = "no dual point passed the verifier, so the objective may be unbounded"
    else:
        missing = f"the proved gap stands at {result.gap:.1e}"
    longest = max(result.attempts, key=lambda attempt: attempt.iterations, default=None)
    return missing if longest is None else f"{longest.cause}; {missing}"
