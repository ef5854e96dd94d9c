"""Cut LP text into tokens, and give each its kind."""

from __future__ import annotations

import re
from enum import IntEnum

import numpy as np

from radialsolve.arrays import Floats, Ints
from radialsolve.formats.source import Source
from radialsolve.formats.tokens import Tokens, offset_type

_SCAN = 1 << 18  # bytes of text whose tokens exist as Python objects at one time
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
_INFINITE = {b"INF": 0, b"INFINITY": 0}
AT_MOST, EQUAL, AT_LEAST = -1, 0, 1


class Kind(IntEnum):
    """A LABEL is whatever a colon follows. NOTHING stands beyond the ends of an expression."""

    NAME, NUMBER, SIGN, RELATION, COLON, LABEL, OPEN, CLOSE = range(8)
    TIMES, POWER, OVER, ARROW, NOTHING = range(8, 13)


_KIND_BY_INITIAL = np.full(256, Kind.NAME, dtype=np.uint8)
for _initials, _kind in {
    b"0123456789.": Kind.NUMBER,
    b"+-": Kind.SIGN,
    b"<>=": Kind.RELATION,
    b":": Kind.COLON,
    b"[": Kind.OPEN,
    b"]": Kind.CLOSE,
    b"*": Kind.TIMES,
    b"^": Kind.POWER,
    b"/": Kind.OVER,
}.items():
    _KIND_BY_INITIAL[list(_initials)] = _kind


class Lexed(Tokens):
    """Tokens with their kinds."""

    def __init__(self, source: Source, start: Ints, end: Ints) -> None:
        super().__init__(source, start, end)
        self.kind = kind = _KIND_BY_INITIAL[self.initial]
        kind[(kind == Kind.SIGN) & (end - start == 2)] = Kind.ARROW
        kind[:-1][(kind[1:] == Kind.COLON) & (kind[:-1] <= Kind.NUMBER)] = Kind.LABEL

    def infinities(self, which: Ints) -> Ints:
        """Those of the tokens that spell infinity."""
        maybe = which[self.begins_with(which, b"iI") & (self.kind[which] == Kind.NAME)]
        found: Ints = maybe[self.find(maybe, _INFINITE, any_case=True) >= 0]
        return found

    def directions(self, relations: Ints) -> Ints:
        """AT_MOST, EQUAL or AT_LEAST for each relation."""
        ends = np.array([self.initial[relations], self.bytes[self.end[relations] - 1]])
        found: Ints = (ends == ord(">")).any(axis=0).astype(int) - (ends == ord("<")).any(axis=0)
        return found

    def signs(self, first: Ints, last: Ints) -> Floats:
        """The product of the signs among the tokens from ``first`` to before ``last``."""
        minuses = np.flatnonzero(self.initial == ord("-"))
        odd = (np.searchsorted(minuses, last) - np.searchsorted(minuses, first)) % 2
        return 1.0 - 2.0 * odd


def lex(source: Source) -> Lexed:
    """All tokens but the comments."""
    data, starts, ends = source.data, [], []
    begin = len(data) - len(data.lstrip())
    next_line = re.compile(rb"\n\s*+|\Z")
    while begin < len(data):
        found = next_line.search(data, min(begin + _SCAN, len(data)))
        stop = found.end() if found else len(data)
        words = _TOKEN.findall(data, begin, stop)
        spans = np.fromiter(map(len, words), offset_type(source), len(words))
        start = begin + np.cumsum(spans, dtype=spans.dtype) - spans
        starts.append(start)
        ends.append(
            start + np.fromiter(map(len, map(bytes.rstrip, words)), spans.dtype, len(words))
        )
        begin = stop
    start, end = np.concatenate(starts), np.concatenate(ends)
    kept = np.frombuffer(data, np.uint8)[start] != ord("\\")
    return Lexed(source, start[kept], end[kept])
