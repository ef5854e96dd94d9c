"""Write problems. Every number reads back exactly, and what a format cannot hold is refused."""

from __future__ import annotations

import bz2
import gzip
import lzma
from collections.abc import Callable
from functools import partial
from pathlib import Path

from radialsolve.errors import InputError
from radialsolve.formats.writers.cbf import cbf_text
from radialsolve.formats.writers.lp import lp_text
from radialsolve.formats.writers.mps import mps_text
from radialsolve.formats.writers.sdpa import sdpa_text
from radialsolve.formats.writers.target import Target
from radialsolve.model.problem import Problem

_WRITERS = {"mps": mps_text, "lp": lp_text, "cbf": cbf_text, "sdpa": sdpa_text}
_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": partial(gzip.compress, compresslevel=6, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}


def encoded(problem: Problem, path: Path, format: str) -> tuple[bytes, tuple[str, ...]]:
    """The content of the file, and a warning for each thing that had to change its form."""
    if not len(problem.c):
        raise InputError("a problem without variables cannot be written")
    target = Target(format)
    content = _WRITERS[format](problem, target).encode()
    return _COMPRESSORS.get(path.suffix.lower(), bytes)(content), tuple(target.warnings)
