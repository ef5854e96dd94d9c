"""Refuse work that cannot fit in memory, before anything is allocated for it."""

import contextlib
import math
import os
from functools import cache
from pathlib import Path

from radialsolve.errors import InputError

_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class TooLargeError(InputError):
    """The problem needs more memory than this process may have."""


def require_memory(size: float, purpose: str) -> None:
    """Raise unless ``size`` bytes can fit."""
    if size > memory_limit():
        raise TooLargeError(
            f"{purpose} needs {size / 2**30:,.1f} GiB of memory, "
            f"and {memory_limit() / 2**30:,.1f} GiB is available"
        )


@cache
def memory_limit() -> float:
    """The least of the machine's memory, the container's and the process's, in bytes."""
    limits = [math.inf]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _CGROUP_LIMITS:
        with contextlib.suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text()))
    with contextlib.suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)
