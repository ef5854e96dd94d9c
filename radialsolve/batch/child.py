"""The program of a worker process: pickled jobs in, pickled rows out."""

import os
import pickle
import queue
import sys
import threading
from importlib import import_module

from radialsolve.batch.job import Job, Row
from radialsolve.run import Run, StopSwitch, cause_of


def serve() -> None:
    """Solve jobs until the parent goes away."""
    # Whatever a library prints must not land among the rows.
    rows = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(jobs,), daemon=True).start()
    import_module("radialsolve.solver")  # now, so that the first job's time limit does not pay
    while True:
        job = jobs.get()
        try:
            row = _solve(job)
        except Exception as error:
            row = job.lost(cause_of(error))
        pickle.dump(row, rows)
        rows.flush()


def _receive(jobs: queue.SimpleQueue[Job]) -> None:
    """Standard input closes however the parent ends, so no solve outlives its batch."""
    try:
        while True:
            jobs.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _solve(job: Job) -> Row:
    run = Run(job.reading, job.settings, StopSwitch())
    result = run.result(str(job.path))
    return Row(
        file=job.name,
        status=result.status,
        objective=result.objective,
        bound=result.bound,
        gap=result.gap,
        violation=result.violation,
        eps=job.settings.eps,
        sense="" if run.problem is None else "max" if run.problem.maximize else "min",
        method=result.method or "",
        rounds=result.rounds,
        iterations=result.iterations,
        read_seconds=result.read_seconds,
        solve_seconds=result.solve_seconds,
        message=(result.message or "").replace(str(job.path), job.name),
        warnings="; ".join(result.warnings).replace(str(job.path), job.name),
        rigorous=result.rigorous,
        fingerprint=job.fingerprint(result.status),
    )


if __name__ == "__main__":
    serve()
