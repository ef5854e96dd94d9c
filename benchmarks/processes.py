"""Run work in processes of its own, on one thread, with hard limits and a measured peak memory."""

from __future__ import annotations

import multiprocessing
import os
import re
import resource
import subprocess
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
_WARM_UP_SECONDS = 120
_REUSE_BELOW_MB = 250  # a worker that grew beyond this would inflate the next job's peak


class WorkerError(Exception):
    """The job raised an exception, or its process died."""


class Worker:
    """One process that runs ``warm_up`` once, untimed, and then one job after another."""

    def __init__(self, warm_up: Callable[[], object], memory_gb: float | None = None) -> None:
        self._warm_up, self._memory_gb = warm_up, memory_gb
        self._process: multiprocessing.process.BaseProcess | None = None

    def call(self, job: Callable[[], Any], timeout: float) -> tuple[Any, float | None]:
        """The job's value and the process's peak memory in MB; TimeoutError if it was killed."""
        if self._process is None:
            self._start()
        value, peak = self._exchange(job, timeout)
        if peak is not None and peak > _REUSE_BELOW_MB:
            self.close()
        return value, peak

    def close(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join()
            self._pipe.close()
            self._process = None

    def _start(self) -> None:
        os.environ.update(ONE_THREAD)
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end, self._memory_gb), daemon=True)
        self._process.start()
        far_end.close()
        self._exchange(self._warm_up, _WARM_UP_SECONDS)

    def _exchange(self, job: Callable[[], Any], timeout: float) -> tuple[Any, float | None]:
        try:
            self._pipe.send(job)
            reply = self._pipe.recv() if self._pipe.poll(timeout) else TimeoutError()
        except (EOFError, ConnectionError):
            reply = WorkerError("the process died")
        if isinstance(reply, Exception):
            self.close()
            raise reply
        return reply


def _serve(pipe: Connection, memory_gb: float | None) -> None:
    if memory_gb is not None:
        resource.setrlimit(resource.RLIMIT_AS, (int(memory_gb * 2**30),) * 2)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # some solvers print whatever they are told
    with suppress(EOFError, KeyboardInterrupt):
        while True:
            job = pipe.recv()
            with suppress(OSError):
                Path("/proc/self/clear_refs").write_text("5")  # resets the peak
            try:
                pipe.send((job(), peak_memory(os.getpid())))
            except TimeoutError as error:
                pipe.send(error)
            except Exception as error:
                pipe.send(WorkerError(f"{type(error).__name__}: {error}"))


def peak_memory(pid: int) -> float | None:
    """The most resident memory that a live process has held, in MB; known on Linux only."""
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text()):
            return int(found[1]) / 1024
    return None


@dataclass(frozen=True)
class Finished:
    """A command's exit code, its first line of output and when that came, and its whole time."""

    code: int
    first_line: str
    first_line_seconds: float
    seconds: float
    peak_mb: float | None


def run_command(command: Sequence[str], timeout: float, folder: str | None = None) -> Finished:
    """Run a command on one thread; TimeoutError if it has printed nothing in time."""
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
        line, line_seconds = process.stdout.readline(), time.perf_counter() - started
        killer.cancel()
        while process.stdout.read(1 << 20):
            pass
    seconds = time.perf_counter() - started
    over.set()
    if not line and seconds >= timeout:
        raise TimeoutError
    peak = max(peaks, default=0.0) or None
    return Finished(process.returncode, line.decode(), line_seconds, seconds, peak)
