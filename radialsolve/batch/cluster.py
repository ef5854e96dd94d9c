"""Run jobs on a Dask cluster. Each file travels with its job, so no file system is shared."""

import contextlib
import logging
import queue
import tempfile
from collections import deque
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import dask.config
from distributed import Client, KilledWorker, get_worker

from radialsolve.batch.job import Job, Row
from radialsolve.batch.worker import POLL_SECONDS, Worker
from radialsolve.errors import InputError
from radialsolve.report.streams import print_note
from radialsolve.report.text import printable

_JOBS_PER_THREAD = 2  # in flight: enough to keep a cluster busy, without loading every file


def solve_on_cluster(
    jobs: Sequence[Job], address: str, should_stop: Callable[[], bool]
) -> Generator[Row, None, None]:
    """The rows, as they finish. Dask gives the jobs of a lost worker to another."""
    waiting, running = deque(jobs), dict[Any, Job]()
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    quiet = {"distributed.admin.large-graph-warning-threshold": "1 TB"}
    with dask.config.set(quiet), _connect(address) as client:
        threads = -1
        while (waiting or running) and not should_stop():
            before, threads = threads, _thread_count(client, address)
            if before and not threads:
                print_note(f"waiting for a worker to join {printable(address)}")
            while waiting and len(running) < _JOBS_PER_THREAD * threads:
                job = waiting.popleft()
                try:
                    content = job.path.read_bytes()
                except OSError as error:
                    yield job.lost(f"{job.name}: {error.strerror}")
                    continue
                future = client.submit(solve_shipped, job, content, pure=False)
                future.add_done_callback(finished.put)
                running[future] = job
            with contextlib.suppress(queue.Empty):
                future = finished.get(timeout=2 * POLL_SECONDS)
                if future.cancelled():
                    raise InputError(f"the scheduler {address} was lost, or dropped our jobs")
                yield _row_of(future, running.pop(future))
                future.release()


def solve_shipped(job: Job, content: bytes) -> Row:
    """The task. It solves in a child process, so that a crash cannot take the Dask worker down."""
    host: Any = get_worker()
    task = host.state.tasks[host.get_current_task()]
    with (
        tempfile.TemporaryDirectory(dir=host.local_directory) as folder,
        contextlib.closing(Worker()) as worker,
    ):
        path = Path(folder, job.path.name)
        path.write_bytes(content)
        return worker.solve(replace(job, path=path), lambda: task.state == "cancelled")


def _connect(address: str) -> Any:
    logging.disable()  # Dask logs a traceback for each failure that is reported here in a line
    connect: Callable[..., Any] = Client
    try:
        return connect(address, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot reach the scheduler {address}: {error}") from None


def _thread_count(client: Any, address: str) -> int:
    with contextlib.suppress(OSError, AttributeError, RuntimeError):
        if client.status == "running":
            return int(sum(client.nthreads().values()))
    raise InputError(f"lost the scheduler {address}")


def _row_of(future: Any, job: Job) -> Row:
    try:
        row: Row = future.result()
    except KilledWorker:
        return job.lost("every Dask worker that took this problem died")
    except Exception as error:
        return job.lost(f"the cluster failed, {type(error).__name__}: {error}")
    return row
