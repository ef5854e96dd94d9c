"""Who may use the cores.

NumPy and SciPy each bring a pool of BLAS threads that spin while they wait, so on short products
two threads are slower than one, often threefold. BLAS therefore gets one thread, and only work
that is long enough asks for the rest.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import cache

import cvxopt.cholmod  # noqa: F401  its BLAS must be loaded to be found, as must NumPy's
import numpy  # noqa: F401
from threadpoolctl import ThreadpoolController

_allowed = ContextVar("allowed", default=1)


@contextmanager
def thread_budget(threads: int | None) -> Iterator[None]:
    """Allow this many threads, by default as many as BLAS has, and leave BLAS one."""
    own = max((library["num_threads"] for library in _pools().info()), default=1)
    token = _allowed.set(threads or own)
    try:
        with blas_threads(1):
            yield
    finally:
        _allowed.reset(token)


def allowed_threads() -> int:
    """How many threads this run may use."""
    return _allowed.get()


def blas_threads(count: int) -> AbstractContextManager[object]:
    """Give every BLAS that is loaded this many threads."""
    limit: AbstractContextManager[object] = _pools().limit(limits=count)
    return limit


def _pools() -> ThreadpoolController:
    return _find_pools("scipy.linalg" in sys.modules)


@cache
def _find_pools(with_scipy: bool) -> ThreadpoolController:
    """Finding the libraries takes longer than solving a small LP, so it is not done again."""
    return ThreadpoolController().select(user_api="blas")


_pools()  # as part of loading, beside the libraries that it finds
