"""Who may use the cores.

NumPy and SciPy each bring a pool of BLAS threads that spin while they wait, so on short products
two threads are slower than one, often threefold. BLAS therefore gets one thread, and only work
that is long enough asks for the rest.

A pool's size belongs to the whole process. So the solves that are running are counted, and the
last one to end gives each pool back the size that it had.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache
from importlib import import_module
from typing import Any

import cvxopt.cholmod  # noqa: F401  its BLAS must be loaded to be found, as must NumPy's
import numpy  # noqa: F401
from threadpoolctl import ThreadpoolController

_allowed = ContextVar("allowed", default=1)


class _Pools:
    def __init__(self) -> None:
        self._lock, self._requests = threading.RLock(), list[int]()
        self._own_sizes: dict[str, int] = {}

    def own_size(self) -> int:
        """The most threads that any pool has when no solve is running."""
        with self._lock:
            sizes = (self._own_sizes.get(pool.filepath) or pool.num_threads for pool in _loaded())
            return max(sizes, default=1)

    @contextmanager
    def held_at(self, size: int) -> Iterator[None]:
        """While requests overlap, the largest counts."""
        with self._lock:
            self._requests.append(size)
        try:
            self.resize()
            yield
        finally:
            with self._lock:
                self._requests.remove(size)
                self.resize()

    def resize(self) -> None:
        with self._lock:
            for pool in _loaded():
                own = self._own_sizes.setdefault(pool.filepath, pool.num_threads)
                pool.set_num_threads(max(self._requests, default=own))
                # Recent threadpoolctl ignores all other threads until the first one lets go.
                getattr(pool, "clear_controlling_thread", lambda: None)()
            if not self._requests:
                self._own_sizes.clear()


_pools = _Pools()


@contextmanager
def thread_budget(threads: int | None) -> Iterator[None]:
    """Allow this many threads, by default as many as BLAS has, and leave BLAS one."""
    token = _allowed.set(threads or _pools.own_size())
    try:
        with blas_threads(1):
            yield
    finally:
        _allowed.reset(token)


def allowed_threads() -> int:
    """How many threads this run may use."""
    return _allowed.get()


def blas_threads(count: int) -> AbstractContextManager[None]:
    """Give every BLAS that is loaded this many threads."""
    return _pools.held_at(count)


def all_threads() -> AbstractContextManager[None]:
    """Give BLAS all the threads that this run may use."""
    return blas_threads(allowed_threads()) if allowed_threads() > 1 else nullcontext()


def load_scipy_blas() -> None:
    """Call before a late import of ``scipy.linalg``, so that its BLAS keeps to the budget too."""
    if "scipy.linalg" not in sys.modules:
        import_module("scipy.linalg")
        _pools.resize()


def _loaded() -> list[Any]:
    return _find_pools("scipy.linalg" in sys.modules)


@cache
def _find_pools(with_scipy: bool) -> list[Any]:
    """Finding the libraries takes longer than solving a small LP, so it is not done again."""
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


_loaded()  # as part of loading, beside the libraries that it finds
