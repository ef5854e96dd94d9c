"""Where the tokens of LP text begin and end.

One pattern defines them. What programs write is so regular that the bytes' classes give the same
cuts several times faster, so the pattern only runs on the pieces of text where they may not.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radialsolve.arrays import Floats, Ints, Mask, ranges
from radialsolve.formats.source import Source
from radialsolve.formats.tokens import WHITE_SPACE, Tokens, offset_type

_SCAN = 1 << 18  # bytes of text in one piece
_LARGEST_REUSED = 30 << 20
# Each token takes the space after it, so that the lengths add up to the offsets.
_TOKEN = re.compile(
    rb"""(?:
        [^-+*^<>=:\\\[\]/\s\d.] [^-+*^<>=:\\\[\]\s]*+         # a name,
            (?: \[ (?:[^\[\]\n^*\\]++|\[[^\[\]\n]*+\])*+ \] [^-+*^<>=:\\\[\]\s]*+ )*+  # subscripted
      | (?:\d++\.?+\d*+|\.\d++) (?:[eE][-+]?\d++)?+           # a number
      | \\.*+                                                 # a comment
      | <=|=<|>=|=>|==|->|::                                  # MOSEK labels a range with ::
      | \S
    )\s*+""",
    re.VERBOSE,
)
_IS_SOLID = bytes(b not in WHITE_SPACE for b in range(256))
_SPACE, _WORD, _RELATION, _COLON, _SINGLE = range(5)
_MEMBERS = {_SPACE: WHITE_SPACE, _RELATION: b"<>=", _COLON: b":", _SINGLE: b"+-*^[]\\"}
_CLASSES = bytes(next((c for c in _MEMBERS if b in _MEMBERS[c]), _WORD) for b in range(256))
_ENDS_SUBSCRIPT = bytes(b in b"[]\n^*\\" for b in range(256))


class Cuts(NamedTuple):
    """Tokens without the comments, and the values of those that are known to be numbers."""

    start: Ints
    end: Ints
    values: Floats


def scan(source: Source) -> Cuts:
    """The whole text."""
    # Once glibc has freed a block of this size, it reuses smaller ones. Otherwise each temporary
    # array gets new pages from the system, which takes a quarter of the time of a first reading.
    np.empty(min(8 * len(source.data), _LARGEST_REUSED), np.uint8)
    starts, ends, values = [], [], []
    for begin, piece in _pieces(source.data):
        cuts = by_classes(Source(source.name, piece, source.limits)) or by_pattern(piece)
        starts.append((begin + cuts.start).astype(offset_type(source)))
        ends.append((begin + cuts.end).astype(offset_type(source)))
        values.append(cuts.values)
    return Cuts(np.concatenate(starts), np.concatenate(ends), np.concatenate(values))


def by_pattern(piece: bytes) -> Cuts:
    """Right for any whole lines."""
    words, margin = _TOKEN.findall(piece), len(piece) - len(piece.lstrip())
    edges = np.cumsum(np.fromiter(chain([margin], map(len, words)), np.int64, len(words) + 1))
    solid = np.flatnonzero(np.frombuffer(piece.translate(_IS_SOLID), np.bool_))
    start, end = edges[:-1], solid[np.searchsorted(solid, edges[1:]) - 1] + 1
    kept = np.frombuffer(piece, np.uint8)[start] != ord("\\")
    return Cuts(start[kept], end[kept], np.full(kept.sum(), np.nan))


def by_classes(piece: Source) -> Cuts | None:
    """For lines between two line feeds. None if the pattern might cut them otherwise."""
    raw = np.frombuffer(piece.data, np.uint8)
    classes = np.frombuffer(bytearray(piece.data).translate(_CLASSES), np.uint8)
    if b"\\" in piece.data:
        _blank_comments(raw, classes)
    if b"[" in piece.data and not _join_subscripts(piece.data, raw, classes):
        return None
    exponents = _join_exponents(raw, classes)
    before, after = classes[:-1], classes[1:]
    edge = (before != after) | (after == _SINGLE)
    start, end = (np.flatnonzero(edge & (side != _SPACE)) + 1 for side in (after, before))

    tokens, values = Tokens(piece, start, end), np.full(len(start), np.nan)
    numbers = np.flatnonzero(_is_numeric(tokens.initial))
    values[numbers] = parsed = tokens.numbers_or_nan(numbers, fortran=False)
    # What is glued to a number, or to a sign that only looked like an exponent's.
    glued = np.isnan(parsed).any() or np.isnan(values[start.searchsorted(exponents) - 1]).any()
    divides = (classes[start[tokens.initial == ord("/")] + 1] == _WORD).any()
    return (
        None if glued or divides or _has_rare_operator(raw, classes) else Cuts(start, end, values)
    )


def _pieces(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Whole lines with a line feed before and after them, and the offset of the first of those."""
    begin = 0
    while begin < len(data):
        stop = data.find(b"\n", begin + _SCAN) + 1 or len(data)
        yield begin - 1, b"\n%b\n" % data[begin:stop]
        begin = stop


def _blank_comments(raw: NDArray[np.uint8], classes: NDArray[np.uint8]) -> None:
    marks, feeds = np.flatnonzero(raw == ord("\\")), np.flatnonzero(raw == ord("\n"))
    ends, first = np.unique(feeds[feeds.searchsorted(marks)], return_index=True)
    classes[ranges(marks[first], ends - marks[first])] = _SPACE


def _join_subscripts(data: bytes, raw: NDArray[np.uint8], classes: NDArray[np.uint8]) -> bool:
    """Make ``x[1,2]`` one word. False if a subscript is open, nested or followed by another."""
    marks = np.flatnonzero(np.frombuffer(data.translate(_ENDS_SUBSCRIPT), np.bool_))
    glued = np.flatnonzero((raw[marks] == ord("[")) & (classes[marks - 1] == _WORD))
    left, right = marks[glued], marks[glued + 1]
    if (raw[right] != ord("]")).any() or (raw[right + 1] == ord("[")).any():
        return False
    classes[ranges(left, right + 1 - left)] = _WORD
    return True


def _join_exponents(raw: NDArray[np.uint8], classes: NDArray[np.uint8]) -> Ints:
    """Make ``1e-05`` one word, and return where its sign is."""
    signs = np.flatnonzero((classes[1:] == _SINGLE) & ((raw[:-1] | 32) == ord("e"))) + 1
    signs = signs[_is_numeric(raw[signs - 2]) & _is_numeric(raw[signs + 1])]
    classes[signs] = _WORD
    return signs


def _has_rare_operator(raw: NDArray[np.uint8], classes: NDArray[np.uint8]) -> bool:
    """Whether there is an arrow, a ``::``, or a run of relation signs other than ``<=`` or such."""
    joins = (classes[:-1] == classes[1:]) & ((classes[1:] == _RELATION) | (classes[1:] == _COLON))
    equals, arrows = raw == ord("="), (raw[:-1] == ord("-")) & (raw[1:] == ord(">"))
    odd = joins & ~(equals[:-1] | equals[1:])
    return bool(odd.any() or arrows.any() or (joins[:-1] & joins[1:]).any())


def _is_numeric(letters: NDArray[np.uint8]) -> Mask:
    numeric: Mask = ((letters >= ord("0")) & (letters <= ord("9"))) | (letters == ord("."))
    return numeric
