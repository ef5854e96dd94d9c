"""The bytes of a file or of standard input, decompressed and within the limits."""

import bz2
import gzip
import io
import lzma
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from itertools import chain
from typing import IO

from radialsolve.errors import InputError
from radialsolve.formats.options import Limits

_MEGABYTE = 1 << 20
# Models shrink by less than this. What expands more is measured before any more of it is kept.
_USUAL_EXPANSION = 100
_DEEPEST_NESTING = 2  # a web server may compress a compressed file once more
_OPENERS: dict[bytes, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    b"\x1f\x8b": lambda stream: gzip.GzipFile(fileobj=stream),
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ\x00": lzma.LZMAFile,
}
_OTHER_PACKINGS = {
    b"PK\x03\x04": "a zip archive or a spreadsheet",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"\x1f\x9d": "compressed with compress",
}


def read_bytes(path: str, name: str, limits: Limits) -> bytes:
    """The content of ``path``, where "-" is standard input. Messages call it ``name``."""
    try:
        data = _read_raw(path, name, limits)
    except OSError as error:
        raise InputError(f"{name}: {error.strerror or error}") from None
    for _ in range(_DEEPEST_NESTING):
        for magic, opener in _OPENERS.items():
            if data.startswith(magic):
                data = _decompress(data, opener, name, limits)
                break
    for magic, packing in _OTHER_PACKINGS.items():
        if data.startswith(magic):
            raise InputError(f"{name}: it is {packing}; give plain text, or gzip, bzip2 or xz")
    return data


def _read_raw(path: str, name: str, limits: Limits) -> bytes:
    if path == "-" and sys.stdin is None:
        raise InputError(f"{name}: it is closed")
    with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as stream:
        if path != "-":
            _require_size(os.fstat(stream.fileno()).st_size, name, limits)
        head = stream.read(_MEGABYTE)
        packed = head.startswith((*_OPENERS, *_OTHER_PACKINGS))
        rest = _chunks(stream) if len(head) == _MEGABYTE else ()  # a terminal signals its end once
        chunks = _within_size(chain([head], rest), name, limits)
        return b"".join(chunks if packed else _within_line_length(chunks, name, limits))


def _decompress(
    packed: bytes, opener: Callable[[IO[bytes]], io.BufferedIOBase], name: str, limits: Limits
) -> bytes:
    def expand() -> Iterator[bytes]:
        with opener(io.BytesIO(packed)) as stream:
            yield from _within_line_length(
                _within_size(_chunks(stream), name, limits), name, limits
            )

    try:
        kept, chunks = [], expand()
        for chunk in chunks:
            kept.append(chunk)
            if len(kept) > 16 + _USUAL_EXPANSION * len(packed) // _MEGABYTE:
                kept.clear()
                for _ in chunks:
                    pass
                return b"".join(expand())
        return b"".join(kept)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{name}: the compressed data is damaged or cut short: {error}") from None


def _chunks(stream: IO[bytes] | io.BufferedIOBase) -> Iterator[bytes]:
    return iter(partial(stream.read, _MEGABYTE), b"")


def _require_size(size: int, name: str, limits: Limits) -> None:
    if size > limits.max_megabytes * _MEGABYTE:
        raise InputError(f"{name}: its size in megabytes is {limits.exceeded('max_megabytes')}")


def _within_size(chunks: Iterator[bytes], name: str, limits: Limits) -> Iterator[bytes]:
    size = 0
    for chunk in chunks:
        size += len(chunk)
        _require_size(size, name, limits)
        yield chunk


def _within_line_length(chunks: Iterator[bytes], name: str, limits: Limits) -> Iterator[bytes]:
    room, lines = limits.max_line_length, 1  # room is what the open line may still take
    for chunk in chunks:
        begin = 0
        while begin < len(chunk):
            stop = begin + room + 1
            end = max(chunk.rfind(b"\n", begin, stop), chunk.rfind(b"\r", begin, stop))
            if end >= 0:
                begin, room = end + 1, limits.max_line_length
            elif stop <= len(chunk):
                line = lines + chunk.count(b"\n", 0, begin)
                excess = limits.exceeded("max_line_length")
                raise InputError(f"{name}:{line}: the line's length is {excess}")
            else:
                begin, room = len(chunk), room - (len(chunk) - begin)
        lines += chunk.count(b"\n")
        yield chunk
