"""What belongs to the whole process: exit codes, signals, descriptors and BLAS threads."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from radialsolve.model.result import Result
from radialsolve.model.status import Status
from radialsolve.run import StopSwitch

SUCCEEDED, FAILED, ABORTED = 0, 1, 130
_STOPPED_WITH_POINT, _STOPPED_WITHOUT_POINT = 5, 6
_CODES = {
    Status.OPTIMAL: SUCCEEDED,
    Status.ERROR: FAILED,
    Status.INFEASIBLE: 3,
    Status.UNBOUNDED: 4,
}
# `timeout` and shells signal both a process and its group, so one request can arrive twice.
_ECHO_SECONDS = 0.3
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class Abandoned(BaseException):
    """The second Ctrl-C. It is no KeyboardInterrupt, which a solve would catch."""


def exit_code(result: Result) -> int:
    """The exit code of a solve."""
    stopped = _STOPPED_WITHOUT_POINT if result.objective is None else _STOPPED_WITH_POINT
    return _CODES.get(result.status, stopped)


@contextmanager
def signals_set(stop: StopSwitch) -> Iterator[None]:
    """The usual signals request a stop; a second Ctrl-C raises KeyboardInterrupt."""
    first_at: float | None = None

    def handle(number: int, _: object) -> None:
        nonlocal first_at
        if first_at is None:
            first_at = time.monotonic()
            stop.set()
        elif number == signal.SIGINT and time.monotonic() > first_at + _ECHO_SECONDS:
            raise Abandoned

    numbers = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    if hasattr(signal, "SIGUSR1"):
        numbers.append(signal.SIGUSR1)
    previous = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield
    except Abandoned:
        raise KeyboardInterrupt from None
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


@contextmanager
def native_output_to_stderr() -> Iterator[None]:
    """LAPACK prints its complaints on descriptor 1, where a script expects only the result."""
    import ctypes

    with ExitStack() as undo:
        with suppress(OSError, TypeError):  # a closed descriptor, or no C library by that name
            flush, kept = ctypes.CDLL(None).fflush, os.dup(1)
            undo.callback(os.close, kept)
            undo.callback(os.dup2, kept, 1)
            undo.callback(flush, None)
            os.dup2(2, 1)
        yield


def relay_sigterm() -> None:
    """Have SIGTERM arrive as SIGUSR1, for good. Call before any thread starts.

    METIS takes SIGTERM for an error of its own while it runs, whatever handler was set.
    """
    if not hasattr(signal, "sigwait"):
        return
    main_thread = threading.get_ident()

    def relay() -> None:
        signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
        while signal.sigwait({signal.SIGTERM}):
            signal.pthread_kill(main_thread, signal.SIGUSR1)

    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTERM})
    threading.Thread(target=relay, daemon=True).start()


def limit_blas_threads(threads: int | None) -> None:
    """Call before NumPy loads, so that it and any child process start no threads in vain."""
    if threads is not None:
        os.environ.update(dict.fromkeys(_THREAD_VARIABLES, str(threads)))
