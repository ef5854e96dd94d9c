"""The one text layer: whatever an editor saved becomes UTF-8 with plain spaces and line feeds."""

import codecs
import os
import re

from radialsolve.errors import InputError
from radialsolve.formats.options import DEFAULT_LIMITS, Limits
from radialsolve.formats.source import Source
from radialsolve.formats.streams import read_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors and web pages put in place of plain characters.
_LOOKALIKES = {
    " ": "[\u00a0\u2000-\u200a\u202f\u205f\u3000]",
    "\n": "[\u0085\u2028\u2029]",
    "-": "\u2212",
    "": "[\ufeff\u200b\u200e\u200f\u2060]",
}
_COLOURS = re.compile(rb"\x1b\[[0-9;]*m")  # as text captured from a terminal has them
_WINDOWS_1252 = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(256))


def read_text(path: str | os.PathLike[str], limits: Limits = DEFAULT_LIMITS) -> str:
    """The text of a file, or of standard input for "-"."""
    return read_source(path, limits).data.decode()


def read_source(path: str | os.PathLike[str], limits: Limits = DEFAULT_LIMITS) -> Source:
    """The text as bytes, with the means to point into it."""
    path = os.fspath(path)
    name = "standard input" if path == "-" else path
    data = read_bytes(path, name, limits)
    guessed = False
    if encoding := _wide_encoding(data):
        try:
            data = _plain(data.decode(encoding))
        except UnicodeDecodeError as error:
            cause = f"it begins as {encoding.upper()} text, but is damaged at byte {error.start}"
            raise InputError(f"{name}: {cause}; save it as UTF-8") from None
    elif not data.isascii():
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            data = _plain(data.decode())
        except UnicodeDecodeError:
            data, guessed = _plain(codecs.charmap_decode(data, "strict", _WINDOWS_1252)[0]), True
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\x1b" in data:
        data = _COLOURS.sub(b"", data)
    data = data.rstrip(b"\x1a\0")  # DOS ends a file with Ctrl-Z, and block devices pad it
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InputError(f"{name}:{line}: it holds binary data (a NUL byte); give plain text")
    source = Source(name, data, limits, "; the text is not UTF-8, so save it as that" * guessed)
    if guessed and (foreign := re.search(rb"[\x80-\xff]", data)):
        cause = "the text is not UTF-8 and was read as Windows-1252, so names may look wrong"
        source.warn(foreign.start(), cause)
    return source


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = data[0:400:2], data[1:400:2]
    for low, high, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if 2 * high.count(0) > len(high) > 10 * low.count(0):
            return encoding
    return None


def _plain(text: str) -> bytes:
    if not text.isascii():
        for plain, pattern in _LOOKALIKES.items():
            text = re.sub(pattern, plain, text)
    return text.encode()
