"""The tokens of LP text, each with its kind."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from radialsolve.arrays import Floats, Ints, Mask
from radialsolve.formats.lp.scanning import Cuts
from radialsolve.formats.source import Source
from radialsolve.formats.tokens import Tokens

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

    def __init__(self, source: Source, cuts: Cuts, joined: Ints = _NO_TOKENS) -> None:
        start, end, self.values = cuts
        super().__init__(source, start, end)
        self.joined = joined
        self.kind = kind = _KIND_BY_INITIAL[self.initial]
        kind[(kind == Kind.SIGN) & (end - start == 2)] = Kind.ARROW
        kind[joined] = Kind.NAME
        kind[:-1][(kind[1:] == Kind.COLON) & (kind[:-1] <= Kind.NUMBER)] = Kind.LABEL

    def infinities(self, which: Ints) -> Ints:
        """Those of the tokens that spell infinity."""
        maybe = which[((self.initial | 32 == ord("i")) & (self.kind == Kind.NAME))[which]]
        found: Ints = maybe[self.find(maybe, _INFINITE, any_case=True) >= 0]
        return found

    def directions(self, relations: Ints) -> Ints:
        """AT_MOST, EQUAL or AT_LEAST for each relation."""
        ends = np.array([self.initial[relations], self.bytes[self.end[relations] - 1]])
        found: Ints = (ends == ord(">")).any(axis=0).astype(int) - (ends == ord("<")).any(axis=0)
        return found

    def numbers_or_nan(self, which: Ints, *, fortran: bool = True) -> Floats:
        values = self.values[which]
        unknown = np.flatnonzero(np.isnan(values))
        values[unknown] = super().numbers_or_nan(which[unknown], fortran=fortran)
        return values

    def signs(self, which: Ints) -> Ints:
        """The product of the signs directly before each token."""
        return 1 - 2 * self._negated[which].view(np.int8)

    @cached_property
    def _negated(self) -> Mask:
        negated, signed = np.zeros((2, len(self) + 2), dtype=bool)
        signed[1:-1] = self.kind == Kind.SIGN
        negated[1:-1] = signed[1:-1] & (self.initial == ord("-"))
        if (signed[1:] & signed[:-1]).any():
            odd, edges = np.logical_xor.accumulate(negated), np.flatnonzero(np.diff(signed))
            negated[edges[1::2]] = odd[edges[1::2]] != odd[edges[0::2]]
        return negated
