"""Solve in a child process, so that a crash or an overrun costs one row."""

import contextlib
import math
import os
import pickle
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from radialsolve.batch.job import Job, Row
from radialsolve.model.status import Status

POLL_SECONDS = 0.1
# A solve looks at the clock between steps, so it is killed only well past its time limit.
OVERRUN_FACTOR, OVERRUN_SECONDS = 1.5, 10.0


class Worker:
    """One child process at a time, kept from job to job and replaced when it is lost."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None

    def solve(self, job: Job, abandoned: Callable[[], bool]) -> Row:
        """The job's row, whatever happens to the child."""
        if self._child is not None and self._child.poll() is not None:
            self.close()
        try:
            child = self._child = self._child or _start_child()
        except OSError as error:
            return job.lost(f"cannot start a worker: {error.strerror}")
        limit = math.inf if job.settings.time_limit is None else job.settings.time_limit
        deadline = time.monotonic() + OVERRUN_FACTOR * limit + OVERRUN_SECONDS
        with ThreadPoolExecutor(1) as courier:
            answer = courier.submit(_ask, child, job)
            while wait([answer], POLL_SECONDS).not_done:
                if abandoned():
                    self.close()
                    return job.lost("the batch was stopped", Status.INTERRUPTED)
                if time.monotonic() > deadline:
                    self.close()
                    return job.lost("killed for overrunning the time limit", Status.TIME_LIMIT)
        if answer.exception() is None:
            return answer.result()
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(1)
        self.close()
        return job.lost(f"the worker died: {_cause_of_death(child.returncode)}")

    def close(self) -> None:
        """End the child, if there is one."""
        child, self._child = self._child, None
        if child is not None:
            with contextlib.suppress(OSError), child:
                child.kill()
            child.wait()


def _start_child() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "radialsolve.batch.child"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        start_new_session=True,  # Ctrl-C is for the parent to act on
    )


def _ask(child: subprocess.Popen[bytes], job: Job) -> Row:
    assert child.stdin is not None and child.stdout is not None
    pickle.dump(job, child.stdin)
    child.stdin.flush()
    row: Row = pickle.load(child.stdout)
    return row


def _cause_of_death(code: int) -> str:
    return f"exit code {code}" if code >= 0 else f"{signal.strsignal(-code)} (signal {-code})"
