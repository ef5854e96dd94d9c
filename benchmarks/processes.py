"""Run work in processes of its own, on one thread, with hard limits and a measured peak memory."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import re
import resource
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"), "1"
)
_ROOT = Path(__file__).resolve().parent.parent
_WARM_UP_SECONDS = 120
_REUSE_BELOW_MB = 250  # a worker that grew beyond this would inflate the next job's peak


class WorkerError(Exception):
    """The job raised an exception, or its process died."""


class Worker:
    """One process that runs ``warm_up`` once, untimed, and then one job after another."""

    def __init__(
        self, warm_up: Callable[[], object], memory_gb: float = 0.0, python: str | None = None
    ) -> None:
        self._warm_up, self._memory_gb, self._python = warm_up, memory_gb, python or sys.executable
        self._process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        """Start the process and warm it up, unless it is running."""
        if self._process is not None:
            return
        self._pipe, far_end = multiprocessing.Pipe()
        serve = f"import {__name__} as p; p.serve({far_end.fileno()}, {self._memory_gb})"
        with far_end:
            self._process = subprocess.Popen(
                [self._python, "-c", serve],
                env=os.environ | ONE_THREAD | {"PYTHONPATH": str(_ROOT)},
                stdout=subprocess.DEVNULL,  # some solvers print whatever they are told
                pass_fds=[far_end.fileno()],
                start_new_session=True,  # so that a command it has started ends with it
            )
        self._exchange(self._warm_up, _WARM_UP_SECONDS)

    def call(self, job: Callable[[], Any], timeout: float) -> tuple[Any, float | None]:
        """The job's value and the process's peak memory in MB; TimeoutError if it was killed."""
        self.start()
        value, peak = self._exchange(job, timeout)
        if peak is not None and peak > _REUSE_BELOW_MB:
            self.close()
        return value, peak

    def close(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def _exchange(self, job: Callable[[], Any], timeout: float) -> tuple[Any, float | None]:
        try:
            self._pipe.send_bytes(pickle.dumps((job, timeout), pickle.HIGHEST_PROTOCOL))
            reply = self._pipe.recv() if self._pipe.poll(timeout) else TimeoutError()
        except (EOFError, ConnectionError):
            reply = WorkerError("the process died")
        if isinstance(reply, Exception):
            self.close()
            raise reply
        return reply


def serve(descriptor: int, memory_gb: float) -> None:
    """The worker's side of the pipe."""
    size, most = int(memory_gb * 2**30), resource.getrlimit(resource.RLIMIT_AS)[1]
    if size and not 0 <= most < size:
        resource.setrlimit(resource.RLIMIT_AS, (size, size))
    with Connection(descriptor) as pipe, suppress(EOFError, ConnectionError):
        while True:
            job, timeout = pipe.recv()
            with suppress(OSError):
                Path("/proc/self/clear_refs").write_text("5")  # resets the peak
            signal.alarm(int(timeout) + 2)  # ends this process if its parent has been killed
            try:
                reply = job(), peak_memory(os.getpid())
            except TimeoutError as error:
                reply = error
            except Exception as error:
                reply = WorkerError(f"{type(error).__name__}: {error}")
            signal.alarm(0)
            pipe.send(reply)


def peak_memory(pid: int) -> float | None:
    """The most resident memory that a live process has held, in MB; known on Linux only."""
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text()):
            return int(found[1]) / 1024
    return None


@dataclass(frozen=True)
class Finished:
    """A command's exit code, the output that was awaited and when it came, and its whole time."""

    code: int
    output: str
    output_seconds: float
    seconds: float
    peak_mb: float | None


def run_command(
    command: Sequence[str], timeout: float, folder: str | None = None, whole: bool = False
) -> Finished:
    """Run a command on one thread; TimeoutError if its first line, or ``whole`` output, is late."""
    peaks: list[float] = []
    over, environment = threading.Event(), os.environ | ONE_THREAD
    streams: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    started = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, env=environment, **streams) as process:

        def watch() -> None:
            # The peak that wait4 reports would include this process's own, from before the exec.
            while not over.wait(0.02):
                peaks.append(peak_memory(process.pid) or 0.0)

        killer = threading.Timer(timeout, process.kill)
        killer.start()
        threading.Thread(target=watch, daemon=True).start()
        line = process.stdout.read() if whole else process.stdout.readline()
        line_seconds = time.perf_counter() - started
        killer.cancel()
        while process.stdout.read(1 << 20):
            pass
    seconds = time.perf_counter() - started
    over.set()
    if (whole or not line) and seconds >= timeout:
        raise TimeoutError
    peak = max(peaks, default=0.0) or None
    return Finished(process.returncode, line.decode(), line_seconds, seconds, peak)
