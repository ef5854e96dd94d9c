"""Run each solver on each case, and hold every point against the one verifier."""

from __future__ import annotations

import math
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np

from benchmarks.cases import Case
from benchmarks.processes import Worker, WorkerError
from benchmarks.rows import Row
from benchmarks.solvers import run_solver, warm_up
from benchmarks.solvers.job import Answer, Job
from radialsolve import Problem
from radialsolve.verify import Verifier

_GRACE_SECONDS = 5.0  # for converting the problem, and for a solver's own limit to act first


@dataclass(frozen=True)
class Conditions:
    """What is the same for every solver in a run."""

    eps: float = 1e-3
    time_limit: float = 120.0
    memory_gb: float | None = None
    jobs: int = 1


def run_cases(
    cases: Sequence[Case],
    solvers: Sequence[str],
    conditions: Conditions,
    record: Callable[[Row], None],
) -> None:
    """Pass each row to ``record`` as it finishes. A solver that cannot take a case has no row."""
    waiting, lock = deque(cases), threading.Lock()

    def next_case() -> Case | None:
        with lock:
            return waiting.popleft() if waiting else None

    def work() -> None:
        workers = {name: Worker(partial(warm_up, name), conditions.memory_gb) for name in solvers}
        try:
            for case in iter(next_case, None):
                job = Job(case.load(), conditions.eps, conditions.time_limit, case.path)
                for name, worker in workers.items():
                    if (row := _run(case, job, name, worker)) is not None:
                        with lock:
                            record(row)
        finally:
            waiting.clear()
            for worker in workers.values():
                worker.close()

    with ThreadPoolExecutor(conditions.jobs) as pool:
        others = [pool.submit(work) for _ in range(conditions.jobs - 1)]
        work()
        for other in others:
            other.result()


def _run(case: Case, job: Job, solver: str, worker: Worker) -> Row | None:
    peak = None
    try:
        task = partial(run_solver, solver, job)
        answer, peak = worker.call(task, job.time_limit + _GRACE_SECONDS)
    except TimeoutError:
        answer = Answer("time_limit", job.time_limit)
    except WorkerError as error:
        answer = Answer("error", job.time_limit, extras={"message": str(error)})
    if answer is None:
        return None
    measured = {"solve_seconds": answer.seconds, "peak_mb": peak} | answer.extras
    return Row(
        problem=case.name,
        solver=solver,
        eps=job.eps,
        time_limit=job.time_limit,
        nonzeros=_nonzeros(job.problem),
        sense=job.problem.sense,
        expected=case.status,
        reference=case.reference,
        status=answer.status,
        seconds=answer.seconds,
        **measured,
        **_judge(job.problem, answer, clip=not solver.startswith("radialsolve")),
    )


def _judge(problem: Problem, answer: Answer, clip: bool) -> dict[str, object]:
    """Bounds must hold exactly, which peers do not promise; their points are clipped first."""
    x = answer.x
    if x is None or x.shape != problem.c.shape or answer.status in ("infeasible", "unbounded"):
        return {}
    check = Verifier(problem).check_point(np.clip(x, problem.lower, problem.upper) if clip else x)
    if not math.isfinite(check.objective + check.violation):
        return {}
    return {"objective": check.objective, "violation": check.violation, "feasible": check.feasible}


def _nonzeros(problem: Problem) -> int:
    cones, blocks = problem.second_order, problem.semidefinite
    matrices = problem.A, problem.Q, cones and cones.G, blocks and blocks.F
    constants = 0 if blocks is None else int(np.count_nonzero(blocks.F0))
    return constants + sum(matrix.nnz for matrix in matrices if matrix is not None)
