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
        if not _is_stream(path):
            with _draft_beside(path):
                pass
    except OSError as error:
        raise OutputError(path, error) from None


def replace_file(path: Path, content: bytes) -> None:
    """Give the file this content, or leave it as it was. Links and permissions are kept."""
    try:
        if _is_stream(path):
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


class Journal:
    """A file that grows by whole lines, each of which reaches the system at once.

    A failed write must not end the run that feeds it, so it is kept in ``failure`` instead.
    """

    def __init__(self, path: Path, beginning: str) -> None:
        self.failure: OutputError | None = None
        self._path = path
        is_stream = _is_stream(path)
        try:
            if not is_stream:
                replace_file(path, beginning.encode())
            self._file = path.open("ab", buffering=0)
        except OSError as error:
            raise OutputError(path, error) from None
        if is_stream:
            self.append(beginning)

    def append(self, line: str) -> None:
        """Add the line, or nothing."""
        if self.failure is not None:
            return
        content, written = line.encode(), 0
        try:
            while written < len(content):
                written += self._file.write(content[written:])
        except OSError as error:
            self.failure = OutputError(self._path, error)
            with contextlib.suppress(OSError):
                self._file.truncate(self._file.tell() - written)

    def close(self) -> None:
        """Release the file."""
        with contextlib.suppress(OSError):
            self._file.close()


def _is_stream(path: Path) -> bool:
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
