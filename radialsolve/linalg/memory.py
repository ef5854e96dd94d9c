"""Refuse work that cannot fit in memory, before anything is allocated for it."""

import contextlib
import math
import mmap
import os
from functools import cache
from pathlib import Path

import numpy as np

from radialsolve.errors import InputError

_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_LARGEST_LESSON = 31 * 2**20  # bytes; glibc learns nothing from a block over 32 MiB
_NEGLIGIBLE = 2**22  # bytes; asking the system would take longer than filling them


class TooLargeError(InputError):
    """The problem needs more memory than this process may have."""


def fits(size: float) -> bool:
    return size <= _NEGLIGIBLE or size <= memory_left()


def require_memory(size: float, purpose: str) -> None:
    """Raise unless ``size`` more bytes can fit."""
    if not fits(size):
        raise TooLargeError(
            f"{purpose} needs {size / 2**30:,.1f} GiB of memory, "
            f"and {memory_left() / 2**30:,.1f} GiB is available"
        )


@cache
def reuse_freed_memory() -> None:
    """Spare a run's temporary arrays the page faults that can take a fifth of its time.

    glibc hands freed memory back at once, unless it has seen a larger block freed. So it is shown
    one, which is never touched; it then keeps up to twice as much.
    """
    with contextlib.suppress(MemoryError):
        np.empty(_LARGEST_LESSON, np.uint8)


def memory_left() -> float:
    """The limit less what this process holds already, where the system tells that."""
    mapped, resident = _in_use()
    return max(0.0, min(memory_limit() - resident, _address_limit() - mapped))


@cache
def memory_limit() -> float:
    """The least of the machine's memory, the container's and the process's, in bytes."""
    limits = [_address_limit()]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _CGROUP_LIMITS:
        with contextlib.suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text()))
    return min(limit for limit in limits if limit > 0)


def _address_limit() -> float:
    with contextlib.suppress(ImportError):
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
            return limit
    return math.inf


def _in_use() -> tuple[int, int]:
    """The bytes that are mapped, and those that are resident."""
    try:
        mapped, resident = Path("/proc/self/statm").read_text().split()[:2]
    except OSError:
        return 0, 0
    return int(mapped) * mmap.PAGESIZE, int(resident) * mmap.PAGESIZE
