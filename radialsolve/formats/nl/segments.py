"""The header of an NL file, and its segments, each of which opens with a letter and a number."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from radialsolve.arrays import Floats, Ints, ranges
from radialsolve.formats.source import Source
from radialsolve.formats.tokens import Lines, Tokens

_HEADER_LINES, _SIZES_LINE, _INTEGERS_LINE, _NONZEROS_LINE = 10, 1, 6, 7
_OPENERS = b"COVFLSJGdxrbk"
_UNSUPPORTED = {b"F": "external functions", b"L": "logical constraints"}
_SOS_SUFFIXES = {b"sosno": 0, b"sos": 0}


class Segments:
    """The sizes that the header declares, and the lines of each segment."""

    def __init__(self, source: Source) -> None:
        self.tokens = tokens = Tokens.split(source)
        lines = tokens.lines.cut_at(np.flatnonzero(tokens.initial == ord("#")))
        self._lines = lines = lines[lines.count > 0]
        if len(lines) < _HEADER_LINES or not tokens.word(lines.first[0]).startswith(b"g"):
            raise source.error(0, "an NL file in text has a header of ten lines, from a 'g' on")
        self.variables, self.rows, objectives = self._header(_SIZES_LINE, 3)
        self.integers = sum(self._header(_INTEGERS_LINE, 2, rest=True))
        self._nonzeros = dict(zip((b"J", b"G"), self._header(_NONZEROS_LINE, 2), strict=True))
        sizes = lines.first[_SIZES_LINE]
        source.require_dimension(tokens.start[sizes], "the size", max(self.variables, self.rows))
        if objectives > 1:
            raise tokens.error(sizes + 2, "multiple objectives are not supported")

        opens = np.flatnonzero(tokens.begins_with(lines.first, _OPENERS))
        self._opens = opens = opens[opens >= _HEADER_LINES]
        self._lengths = np.diff(opens, append=len(lines)) - 1
        self._heads = heads = lines.first[opens]
        # The number that is glued to each segment's letter.
        self._numbers = Tokens(source, tokens.start[heads] + 1, tokens.end[heads])
        for letter, feature in _UNSUPPORTED.items():
            tokens.refuse(heads, tokens.begins_with(heads, letter), f"{feature} are not supported")
        suffixes = (heads + lines.count[opens] - 1)[tokens.begins_with(heads, b"S")]
        cause = "special ordered sets (SOS) are not supported: they are not convex"
        tokens.refuse(suffixes, tokens.find(suffixes, _SOS_SUFFIXES) == 0, cause)

    def body_of(self, letter: bytes, size: int) -> Lines:
        """The lines of a segment that has one for each variable or row."""
        lines = self._bodies(self._named(letter))
        if len(lines) != size:
            cause = f"the segment {letter.decode()} has {len(lines):,} of its {size:,} lines"
            raise self.tokens.source.error_at_end(cause)
        return lines

    def linear_terms(self, letter: bytes, count: int) -> tuple[Ints, Ints, Floats]:
        """The row or objective, the variable and the coefficient of each term."""
        tokens, which = self.tokens, self._named(letter)
        lines = self._bodies(which)
        if len(lines) != self._nonzeros[letter]:
            counts = f"{len(lines):,} terms, and the header says {self._nonzeros[letter]:,}"
            raise tokens.source.error_at_end(f"the segments {letter.decode()} have {counts}")
        tokens.refuse(lines.first, lines.count != 2, "the line must hold a variable and a value")
        owners = self._numbers.indices(which, "segment's number", 0, count - 1)
        columns = tokens.indices(lines.first, "variable", 0, self.variables - 1)
        return np.repeat(owners, self._lengths[which]), columns, tokens.numbers(lines.first + 1)

    def expressions(self) -> Iterator[tuple[int, int, Lines]]:
        """The first token, the number and the body of each expression, but for rows' plain 0."""
        tokens, which = self.tokens, self._named(b"COV")
        tokens.refuse(self._heads[which], self._lengths[which] == 0, "{} has no expression")
        is_row = tokens.begins_with(self._heads[which], b"C")
        self._numbers.indices(which[is_row], "row", 0, self.rows - 1)
        is_zero = tokens.find(self._lines.first[self._opens[which] + 1], {b"n0": 0}) == 0
        which = which[~(is_row & is_zero & (self._lengths[which] == 1))]
        for k, number in zip(which, self._numbers.indices(which, "number").tolist(), strict=True):
            begin = self._opens[k] + 1
            yield int(self._heads[k]), number, self._lines[begin : begin + self._lengths[k]]

    def _header(self, line: int, count: int, *, rest: bool = False) -> list[int]:
        first, given = self._lines.first[line], self._lines.count[line]
        if given < count:
            raise self.tokens.error(first, f"this line of the header needs {count} numbers")
        which = first + np.arange(given if rest else count)
        return list(self.tokens.indices(which, "count").tolist())

    def _named(self, letters: bytes) -> Ints:
        return np.flatnonzero(self.tokens.begins_with(self._heads, letters))

    def _bodies(self, which: Ints) -> Lines:
        return self._lines[ranges(self._opens[which] + 1, self._lengths[which])]
