"""Run jobs in processes on this machine."""

import queue
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from radialsolve.batch.job import Job, Row
from radialsolve.batch.worker import Worker
from radialsolve.model.status import Status


def solve_locally(
    jobs: Sequence[Job], processes: int, should_stop: Callable[[], bool]
) -> Generator[Row, None, None]:
    """The rows, as they finish. Jobs that a stop cuts short give none."""
    workers = [Worker() for _ in range(min(processes, len(jobs)))]
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)
    over = threading.Event()

    def abandoned() -> bool:
        return over.is_set() or should_stop()

    def solve(job: Job) -> Row | None:
        worker = idle.get()
        try:
            return None if abandoned() else worker.solve(job, abandoned)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(processes)
    try:
        for future in as_completed([threads.submit(solve, job) for job in jobs]):
            if (row := future.result()) is not None and row.status is not Status.INTERRUPTED:
                yield row
    finally:
        over.set()
        threads.shutdown(cancel_futures=True)
        for worker in workers:
            worker.close()
