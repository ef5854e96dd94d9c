"""Run each solver on each case, and hold every point against the one verifier."""

from __future__ import annotations

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from benchmarks.cases import Case
from benchmarks.processes import Worker, WorkerError
from benchmarks.rows import Row
from benchmarks.solvers import WHOLE_PROCESS, run_solver, warm_up
from benchmarks.solvers.job import Answer, Job
from radialsolve import InputError, Problem
from radialsolve.verify import Verifier


@dataclass(frozen=True)
class Conditions:
    """What is the same for every solver in a run."""

    eps: float = 1e-3
    time_limit: float = 120.0
    memory_gb: float = 0.0
    jobs: int = 1
    processor_time: bool = False
    race: bool = False
    pdlp_python: str | None = None


def run_cases(
    tasks: Sequence[tuple[Case, Sequence[str]]],
    conditions: Conditions,
    record: Callable[[Row], None],
) -> None:
    """Run each case's solvers, and pass each row to ``record`` as it finishes.

    A solver that cannot take a case has no row. One that is not installed ends the run.
    """
    waiting, lock, stopped = deque(tasks), threading.Lock(), threading.Event()
    solvers = dict.fromkeys(name for _, names in tasks for name in names)
    crews = [{name: _worker(name, conditions) for name in solvers} for _ in range(conditions.jobs)]

    def next_task() -> tuple[Case, Sequence[str]] | None:
        with lock:
            return waiting.popleft() if waiting else None

    def work(crew: dict[str, Worker]) -> None:
        for case, names in iter(next_task, None):
            for row in _rows(case, {name: crew[name] for name in names}, conditions):
                with lock:
                    if stopped.is_set():
                        return
                    record(row)

    def stop() -> None:
        stopped.set()
        for crew in crews:
            for worker in crew.values():
                worker.close()

    with ThreadPoolExecutor(conditions.jobs) as pool:
        try:
            others = [pool.submit(work, crew) for crew in crews[1:]]
            work(crews[0])
            for other in others:
                other.result()
        finally:
            stop()


def _worker(solver: str, conditions: Conditions) -> Worker:
    python = conditions.pdlp_python if solver == "pdlp" else None
    return Worker(partial(warm_up, solver), conditions.memory_gb, python)


def _rows(case: Case, crew: dict[str, Worker], conditions: Conditions) -> Iterator[Row]:
    common = {"group": case.group, "problem": case.name, "expected": case.status}
    common |= {"reference": case.reference, "eps": conditions.eps}
    row = partial(Row, **common, time_limit=conditions.time_limit)
    try:
        problem = case.load()
    except (InputError, OSError) as error:
        for solver in crew:
            yield row(solver=solver, status="error", seconds=0.0, message=str(error))
        return
    job = Job(problem, conditions.eps, conditions.time_limit, case.path, conditions.processor_time)
    verifier, nonzeros = Verifier(problem), _nonzeros(problem)
    peers_job = job
    for solver, worker in crew.items():
        ours, started = solver.startswith("radialsolve"), time.perf_counter()
        given = job if ours else peers_job
        answer, peak = _answer(given, solver, worker, nonzeros)
        if answer is not None:
            if conditions.race and not ours and answer.status == case.status:
                limit = min(given.time_limit, 1 + time.perf_counter() - started)
                peers_job = replace(job, time_limit=limit)
            yield row(
                time_limit=given.time_limit,
                solver=solver,
                nonzeros=nonzeros,
                sense=problem.sense,
                status=answer.status,
                seconds=answer.seconds,
                **{"solve_seconds": answer.seconds, "peak_mb": peak} | answer.extras,
                **_judge(verifier, answer, clip=not ours),
            )


def _answer(
    job: Job, solver: str, worker: Worker, nonzeros: int
) -> tuple[Answer | None, float | None]:
    # Time to convert the problem, and for the solver's own limit to act first.
    timeout = 1.05 * job.time_limit + 1.0 + 2e-6 * nonzeros
    if solver in WHOLE_PROCESS:  # these end their own command, and may write a large solution
        timeout = 2 * timeout + 30
    worker.start()
    try:
        return worker.call(partial(run_solver, solver, job), timeout)
    except TimeoutError:
        return Answer("time_limit", job.time_limit), None
    except WorkerError as error:
        return Answer("error", job.time_limit, extras={"message": str(error)}), None


def _judge(verifier: Verifier, answer: Answer, clip: bool) -> dict[str, object]:
    """Bounds must hold exactly, which peers do not promise; their points are clipped first."""
    x, problem = answer.x, verifier.problem
    if x is None or x.shape != problem.c.shape or answer.status in ("infeasible", "unbounded"):
        return {}
    check = verifier.check_point(np.clip(x, problem.lower, problem.upper) if clip else x)
    if not math.isfinite(check.objective + check.violation):
        return {}
    return {"objective": check.objective, "violation": check.violation, "feasible": check.feasible}


def _nonzeros(problem: Problem) -> int:
    cones, blocks = (problem.second_order, problem.exponential, problem.power), problem.semidefinite
    matrices = problem.A, problem.Q, *(each and each.G for each in cones), blocks and blocks.F
    constants = 0 if blocks is None else int(np.count_nonzero(blocks.F0))
    return constants + sum(matrix.nnz for matrix in matrices if matrix is not None)
