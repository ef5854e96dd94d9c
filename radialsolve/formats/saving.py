"""Output files that are never left half written."""

import contextlib
import errno
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from radialsolve.errors import InputError


class OutputError(InputError):
    """A file cannot be written."""

    def __init__(self, path: Path | str, error: OSError) -> None:
        super().__init__(f"cannot write {path}: {error.strerror or error}")


def require_writable(path: Path) -> None:
    """Raise now if ``replace_file`` is bound to fail later. Nothing is changed."""
    try:
        if path.is_dir():
            raise IsADirectoryError(errno.EISDIR, "it is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, "it is read-only")
        if not is_stream(path):
            with _draft_beside(path):
                pass
    except OSError as error:
        raise OutputError(path, error) from None


def replace_file(path: Path, content: bytes) -> None:
    """Give the file this content, or leave it as it was. Links and permissions are kept."""
    try:
        if is_stream(path):
            path.write_bytes(content)
            return
        with _draft_beside(path) as draft:
            draft.write(content)
            draft.flush()
            os.fsync(draft.fileno())
            draft.close()
            with contextlib.suppress(OSError):
                shutil.copymode(path, draft.name)
            os.replace(draft.name, os.path.realpath(path))
    except OSError as error:
        raise OutputError(path, error) from None


def is_stream(path: Path) -> bool:
    """A device or a named pipe is written to, not replaced."""
    return path.exists() and not path.is_file()


@contextlib.contextmanager
def _draft_beside(path: Path) -> Iterator[BinaryIO]:
    draft = Path(os.path.realpath(path)).with_name(f".radialsolve-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            yield file
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
