"""Guards on output files: before the work, and when a write fails after it."""

import os
from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path

import click

from radialsolve.errors import InputError
from radialsolve.formats.saving import OutputError, replace_file, require_writable


def guard_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | str | None]) -> None:
    """Refuse an output that is an input, is named twice, or cannot be written."""
    read = {_identity(path) for path in inputs if path is not None}
    written = set()
    for path in filter(None, outputs):
        identity = _identity(path)
        if identity in read:
            raise click.UsageError(f"{path} is an input, and would be overwritten")
        if identity in written:
            raise click.UsageError(f"{path} is named for two outputs")
        written.add(identity)
        require_writable(path)


def require_extra(option: str, module: str, extra: str) -> None:
    """Refuse an option whose library is not installed."""
    if find_spec(module) is None:
        raise InputError(f"{option} needs {module}; install radialsolve with its [{extra}] extra")


def save(path: Path, content: bytes) -> Sequence[str]:
    """Write a file, or else keep its content in the temporary folder; return any complaint."""
    try:
        replace_file(path, content)
    except OutputError as error:
        return [f"{error}{_rescue(content, path.suffix)}"]
    return []


def _rescue(content: bytes, suffix: str) -> str:
    import tempfile

    spare = None
    try:
        descriptor, spare = tempfile.mkstemp(suffix, "radialsolve-")
        with open(descriptor, "wb") as file:
            file.write(content)
    except OSError:
        if spare is not None:
            os.unlink(spare)
        return ""
    return f"; it was saved as {spare} instead"


def _identity(path: Path | str) -> object:
    """The same for every name of one file, links included."""
    try:
        status = os.stat(0 if path == "-" else path)
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino
