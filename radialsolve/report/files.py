"""A file that grows while a run goes on."""

import contextlib
from pathlib import Path

from radialsolve.formats.saving import OutputError, is_stream, replace_file


class Journal:
    """A file that grows by whole lines, each of which reaches the system at once.

    A failed write must not end the run that feeds it, so it is kept in ``failure`` instead.
    """

    def __init__(self, path: Path, beginning: str) -> None:
        self.failure: OutputError | None = None
        self._path = path
        streams = is_stream(path)
        try:
            if not streams:
                replace_file(path, beginning.encode())
            self._file = path.open("ab", buffering=0)
        except OSError as error:
            raise OutputError(path, error) from None
        if streams:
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
