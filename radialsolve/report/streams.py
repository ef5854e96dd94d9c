"""Standard output and standard error, either of which may be closed or full."""

import contextlib
import io
import os
import sys
from typing import TextIO

import click

from radialsolve.formats.saving import OutputError
from radialsolve.report.text import printable


def print_result(text: str, styled: bool = True) -> None:
    """Write to standard output. A reader that has left is no error, but a full disk is."""
    try:
        _write(sys.stdout, text, styled)
    except BrokenPipeError:
        pass
    except OSError as error:
        raise OutputError("standard output", error) from None


def print_data(text: str) -> None:
    """Write a file's content to standard output: exactly, unless a terminal would obey it."""
    if sys.stdout is not None and sys.stdout.isatty():
        text = "\n".join(map(printable, text.split("\n")))
    elif isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    print_result(text.removesuffix("\n"), styled=False)


def print_note(text: str) -> None:
    """Write to standard error. The run matters more than its commentary, so this never fails."""
    with contextlib.suppress(OSError):
        _write(sys.stderr, text)


def print_warning(message: str) -> None:
    """Write one warning to standard error."""
    print_note(f"{click.style('warning:', fg='yellow', bold=True)} {printable(message)}")


def print_error(message: str) -> None:
    """Write one error to standard error."""
    print_note(f"{click.style('error:', fg='red', bold=True)} {printable(message)}")


def is_terminal(stream: TextIO | None) -> bool:
    """Whether the stream is a terminal that understands escape codes."""
    return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"


def _write(stream: TextIO | None, text: str, styled: bool = True) -> None:
    if stream is None:
        return
    if styled and (os.environ.get("NO_COLOR") or not is_terminal(stream)):
        text = click.unstyle(text)
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding) + "\n")
        stream.flush()
    except OSError:
        # Python would try the buffered text again as it exits, and complain.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise
