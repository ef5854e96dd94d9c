"""Problem and solution files. Each reader and writer loads on first use."""

from __future__ import annotations

import os
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from radialsolve.errors import InputError
from radialsolve.formats.options import (
    DEFAULT_LIMITS,
    FORMATS,
    Limits,
    format_from_name,
    format_to_write,
    split_name,
)

if TYPE_CHECKING:
    from radialsolve.model.problem import Problem

__all__ = ["Limits", "read", "write"]


def read(
    source: str | os.PathLike[str],
    *,
    format: str | None = None,
    maximize: bool | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Problem:
    """Read a problem from a file, compressed or not, or from standard input for "-".

    ``format`` is "mps", "lp", "sdpa", "sdpa-dense" or "cbf"; without it the extension decides,
    or else the content. ``maximize`` overrides the file's sense. What had to be assumed is in
    ``Problem.warnings``.

    Raises :class:`InputError`, with the file, the line and the cause, for input that is
    malformed, unsupported or beyond the limits.
    """
    import numpy as np

    from radialsolve.formats.detect import format_from_content
    from radialsolve.formats.text import read_source

    if format is not None and format.lower() not in FORMATS:
        raise InputError(f"{format!r} is not a format; choose from {', '.join(FORMATS)}")
    path = os.fspath(source)
    text = read_source(path, limits)
    if not text.data or text.data.isspace():
        raise InputError(f"{text.name}: it is empty")
    chosen = format.lower() if format else format_from_name(path) or format_from_content(text)
    if chosen is None:
        cause = "this is not the start of an MPS, LP, SDPA or CBF file"
        raise text.error(len(text.data) - len(text.data.lstrip()), cause)
    module = import_module(f"{__name__}.{chosen.partition('-')[0]}")
    try:
        with np.errstate(all="ignore"):  # readers look for overflow themselves
            problem: Problem = getattr(module, f"read_{chosen.replace('-', '_')}")(text)
    except InputError as error:
        other = format_from_content(text)
        if other is None or chosen.startswith(other):
            raise
        raise InputError(f"{error}; the content looks like --format {other}") from None
    return replace(
        problem,
        name=problem.name or ("" if path == "-" else split_name(path)[0]),
        maximize=problem.maximize if maximize is None else maximize,
    )


def write(
    problem: Problem, path: str | os.PathLike[str], *, format: str | None = None
) -> tuple[str, ...]:
    """Write a problem as .mps, .lp, .cbf or .dat-s; a further .gz, .bz2 or .xz compresses it.

    ``format`` is "mps", "lp", "sdpa" or "cbf", and overrides the extension. Every number is kept
    exactly. Returns a warning for each thing that had to change its form, such as a name.

    Raises :class:`InputError`, and leaves any old file as it was, if the format cannot hold the
    problem or the file cannot be written.
    """
    from radialsolve.formats.saving import replace_file, require_writable
    from radialsolve.formats.writers import encoded

    chosen, path = format_to_write(os.fspath(path), format), Path(path)
    require_writable(path)
    content, warnings = encoded(problem, path, chosen)
    replace_file(path, content)
    return warnings
