"""Cut LP text into tokens, and give each its kind."""

from __future__ import annotations

import re
from itertools import chain

import numpy as np

from radialsolve.arrays import Floats, Ints
from radialsolve.formats.source import Source
from radialsolve.formats.tokens import WHITE_SPACE, Tokens, offset_type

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
_NEXT_LINE = re.compile(rb"\n\s*+")
_IS_SOLID = bytes(b not in WHITE_SPACE for b in range(256))
_INFINITE = {b"INF": 0, b"INFINITY": 0}
_NO_TOKENS = np.zeros(0, dtype=np.int64)
AT_MOST, EQUAL, AT_LEAST = -1, 0, 1


class Kind:
    """A LABEL is whatever a colon follows. NOTHING stands beyond the ends of an expression.

    These are plain integers, since NumPy widens a whole array to compare it with an enum.
    """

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
    """Tokens with their kinds. Those in ``joined`` are names, whatever they begin with."""

    def __init__(self, source: Source, start: Ints, end: Ints, joined: Ints = _NO_TOKENS) -> None:
        super().__init__(source, start, end)
        self.joined = joined
        self.kind = kind = _KIND_BY_INITIAL[self.initial]
        kind[(kind == Kind.SIGN) & (end - start == 2)] = Kind.ARROW
        kind[joined] = Kind.NAME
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
        odd = np.logical_xor.accumulate(np.append(False, self.initial == ord("-")))
        return np.where(odd[first] == odd[last], 1.0, -1.0)


def lex(source: Source) -> Lexed:
    """All tokens but the comments."""
    data, begin = source.data, len(source.data) - len(source.data.lstrip())
    starts, ends = [], []
    while begin < len(data):
        found = _NEXT_LINE.search(data, begin + _SCAN)
        stop = found.end() if found else len(data)
        words = _TOKEN.findall(data, begin, stop)
        edges = np.cumsum(np.fromiter(chain([0], map(len, words)), np.int64, len(words) + 1))
        chunk = data[begin:stop]
        solid = np.flatnonzero(np.frombuffer(chunk.translate(_IS_SOLID), np.bool_))
        start, end = edges[:-1], solid[np.searchsorted(solid, edges[1:]) - 1] + 1
        kept = np.frombuffer(chunk, np.uint8)[start] != ord("\\")
        starts.append((begin + start[kept]).astype(offset_type(source)))
        ends.append((begin + end[kept]).astype(offset_type(source)))
        begin = stop
    return Lexed(source, np.concatenate(starts), np.concatenate(ends))
