"""Words as offsets into the text, so that whole sections convert without a Python loop."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count, repeat

import numpy as np
from numpy.typing import NDArray

from radialsolve.arrays import Floats, Ints, Mask
from radialsolve.formats.decimals import LONGEST_DECIMAL, decimal_values
from radialsolve.formats.hashing import earlier_alike
from radialsolve.formats.source import LocatedError, Source, quoted
from radialsolve.model.coerce import INFINITE_FROM

WHITE_SPACE = b" \t\n\v\f"
_SCAN = 1 << 20  # bytes of text looked at in one step
_BATCH = 1 << 14  # words that exist as Python objects at one time
_MANY = 1 << 10  # from this many words on, array operations beat a Python call for each
_WIDEST = 256  # words up to this long are copied as one rectangle
_LARGEST_INDEX = 2**53


@dataclass(frozen=True)
class Lines:
    """Each line is the ``count`` tokens from number ``first`` on."""

    first: Ints
    count: Ints

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, which: slice | Mask | Ints) -> Lines:
        return Lines(self.first[which], self.count[which])

    def cut_at(self, marks: Ints) -> Lines:
        """End each line before the first of these tokens. None may precede the first line."""
        line, count = np.searchsorted(self.first, marks, side="right") - 1, self.count.copy()
        np.minimum.at(count, line, marks - self.first[line])
        return Lines(self.first, count)


class Names(defaultdict[bytes, int]):
    """Numbers names in the order in which they are first looked up."""

    def __init__(self) -> None:
        super().__init__(count().__next__)

    def decoded(self) -> list[str]:
        """The names as text, in order."""
        return list(map(bytes.decode, self))


class Tokens:
    """Token k is ``source.data[start[k]:end[k]]``. Methods take arrays of such numbers."""

    def __init__(self, source: Source, start: Ints, end: Ints) -> None:
        self.source, self.start, self.end = source, start, end
        self.bytes = np.frombuffer(source.data, np.uint8)

    @classmethod
    def split(cls, source: Source, separators: bytes = b"") -> Tokens:
        """Cut at white space and at any further separators."""
        data, in_word = source.data, bytes(b not in WHITE_SPACE + separators for b in range(256))
        edges, previous = [], b"\0"
        for begin in range(0, len(data) + 1, _SCAN):
            flags = previous + data[begin : begin + _SCAN].translate(in_word)
            inside = np.frombuffer(flags + b"\0" * (begin + _SCAN > len(data)), np.bool_)
            found = np.flatnonzero(inside[1:] != inside[:-1]) + begin
            edges.append(found.astype(offset_type(source)))
            previous = flags[-1:]
        both = np.concatenate(edges)
        return cls(source, both[0::2], both[1::2])

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def initial(self) -> NDArray[np.uint8]:
        """Each token's first byte."""
        return self.bytes[self.start]

    @cached_property
    def lines(self) -> Lines:
        """The lines that hold a token."""
        opens = np.zeros(len(self) + 1, dtype=bool)
        opens[np.searchsorted(self.start, self.line_starts)] = opens[-1] = True
        first = np.flatnonzero(opens)
        return Lines(first[:-1], np.diff(first))

    @cached_property
    def line_starts(self) -> Ints:
        """The offset of every line, blank or not."""
        after_feeds = np.flatnonzero(self.bytes == ord("\n")) + 1
        return np.concatenate(([0], after_feeds)).astype(self.start.dtype)

    def begins_with(self, which: Ints, characters: bytes) -> Mask:
        """Whether each token's first byte is one of these."""
        table = np.zeros(256, dtype=bool)
        table[list(characters)] = True
        return table[self.initial[which]]

    def word(self, k: int | np.integer) -> bytes:
        """One token."""
        return self.source.data[self.start[k] : self.end[k]]

    def words(self, which: Ints) -> Iterator[bytes]:
        """Many tokens."""
        return chain.from_iterable(self._batches(which))

    def line_words(self, lines: Lines, line: int) -> list[bytes]:
        """The tokens of one line."""
        first = int(lines.first[line])
        return [self.word(k) for k in range(first, first + lines.count[line])]

    def find(self, which: Ints, table: Mapping[bytes, int], *, any_case: bool = False) -> Ints:
        """Each token's number in the table, or -1. With ``any_case`` the keys are upper case."""
        which, place = self._without_repeats(which)
        words = map(bytes.upper, self.words(which)) if any_case else self.words(which)
        return np.fromiter(map(table.get, words, repeat(-1)), np.int64, len(which))[place]

    def number_names(self, which: Ints, names: Names) -> Ints:
        """Each token's number among the names, to which new ones are added."""
        which, place = self._without_repeats(which)
        return np.fromiter(map(names.__getitem__, self.words(which)), np.int64, len(which))[place]

    def numbers_or_nan(self, which: Ints, *, fortran: bool = True) -> Floats:
        """The tokens' values, with NaN for whatever is no number. Fortran's exponent is a D."""
        values = np.full(len(which), np.nan)
        for begin in range(0, len(which) - _MANY, _BATCH):
            part = which[begin : begin + _BATCH]
            values[begin : begin + _BATCH] = decimal_values(*self._letters(part, LONGEST_DECIMAL))
        left = np.flatnonzero(np.isnan(values))
        rest, place = self._without_repeats(which[left])
        parts = [_one_by_one(words, fortran) for words in self._batches(rest)]
        values[left] = np.concatenate([np.zeros(0), *parts])[place]
        return values

    def numbers(self, which: Ints) -> Floats:
        """The tokens' values, which must be finite."""
        values = self.numbers_or_nan(which)
        self.refuse(which, ~np.isfinite(values), _not_a_number)
        return values

    def limits(self, which: Ints) -> Floats:
        """The values of bounds or right-hand sides, where a huge one stands for infinity."""
        values = self.numbers_or_nan(which)
        self.refuse(which, np.isnan(values), _not_a_number)
        return huge_as_infinite(values)

    def indices(self, which: Ints, what: str, low: int = 0, high: int | Ints | None = None) -> Ints:
        """Whole numbers from ``low`` to ``high``, inclusive."""
        values = self.numbers_or_nan(which)
        whole = (np.abs(values) < _LARGEST_INDEX) & (values == np.floor(values))
        self.refuse(which, ~whole, f"the {what} must be a whole number, not {{}}")
        self.refuse(which, values < low, f"the {what} {{}} is below {low}")
        if high is not None and (beyond := values > high).any():
            largest = np.broadcast_to(high, len(which))[beyond][0]
            self.refuse(which, beyond, f"the {what} {{}} is above {largest}, the last declared")
        return values.astype(np.int64)

    def error(self, k: int | np.integer, cause: str) -> LocatedError:
        """An error at one token, whose text replaces ``{}`` in the cause."""
        if k >= len(self):
            return self.source.error_at_end(cause.replace("{}", "the end of the file"))
        return self.source.error(int(self.start[k]), cause.replace("{}", quoted(self.word(k))))

    def refuse(self, which: Ints, wrong: Mask, cause: str | Callable[[bytes], str]) -> None:
        """Raise an error at the first token that is wrong, if any is."""
        if wrong.any():
            k = which[wrong].min()
            raise self.error(k, cause if isinstance(cause, str) else cause(self.word(k)))

    def warn(self, which: Ints, cause: str) -> None:
        """Warn once about all these tokens, if there are any."""
        if len(which):
            k = which.min()
            self.source.warn(int(self.start[k]), cause, quoted(self.word(k)), len(which))

    def _without_repeats(self, which: Ints) -> tuple[Ints, Ints | slice]:
        """Fewer tokens, in order, and the place among them of one that is spelt like each."""
        if len(which) < _MANY:
            return which, slice(None)
        alike = earlier_alike(self.source.data, self.start[which], self.end[which])
        own, place = np.flatnonzero(alike == np.arange(len(which))), np.empty_like(alike)
        place[own] = np.arange(len(own))
        return which[own], place[alike]

    def _batches(self, which: Ints) -> Iterator[list[bytes]]:
        for begin in range(0, len(which), _BATCH):
            part = which[begin : begin + _BATCH]
            letters, lengths = self._letters(part, _WIDEST)
            words = letters.view(f"S{letters.shape[1]}").ravel().tolist()
            for k in np.flatnonzero(lengths == 0).tolist():
                words[k] = self.word(part[k])
            yield words

    def _letters(self, which: Ints, widest: int) -> tuple[NDArray[np.uint8], Ints]:
        """A row for each word, padded with zeros, and its length; 0 if it does not fit."""
        data, start = self.source.data, self.start[which]
        lengths = self.end[which] - start
        width = min(max(int(lengths.max()), 1), widest)
        last = len(data) - width
        lengths *= (lengths <= width) & (start <= last)
        windows = np.ndarray(last + 1, f"S{width}", data, strides=(1,))
        letters = windows[np.minimum(start, last)].view(np.uint8).reshape(-1, width)
        letters *= np.tri(width + 1, width, -1, np.uint8).take(lengths, axis=0)
        return letters, lengths


def offset_type(source: Source) -> type[np.signedinteger]:
    """The narrowest integer type for positions in this text."""
    return np.int32 if len(source.data) < 2**31 - _WIDEST else np.int64


def number_or_nan(word: bytes, fortran: bool = True) -> float:
    """A number as C or Fortran writes it."""
    try:
        plain = word.lower().replace(b"d", b"e") if fortran else word
        return math.nan if b"_" in word else float(plain)
    except ValueError:
        return math.nan


def _one_by_one(words: list[bytes], fortran: bool) -> Floats:
    if b"_" not in b"".join(words):  # Python would read 1_0 as 10
        with suppress(ValueError):
            return np.fromiter(map(float, words), np.float64, len(words))
    return np.fromiter(map(number_or_nan, words, repeat(fortran)), np.float64, len(words))


def huge_as_infinite(values: Floats) -> Floats:
    """Files write an absent limit as a huge number."""
    return np.where(np.abs(values) >= INFINITE_FROM, np.copysign(np.inf, values), values)


def repeats(keys: Ints) -> tuple[Ints, Ints]:
    """The places whose key occurred before, and where it last did."""
    order = np.argsort(keys, kind="stable")
    same = np.flatnonzero(np.diff(keys[order]) == 0)
    return order[same + 1], order[same]


def assign_last(target: Floats, places: Ints, values: Floats) -> None:
    """``target[places] = values``, where the last value for a place is sure to win."""
    last = np.full(len(target), -1)
    np.maximum.at(last, places, np.arange(len(places)))
    target[last >= 0] = values[last[last >= 0]]


def _not_a_number(word: bytes) -> str:
    if math.isinf(number_or_nan(word)):
        return "{} is infinite, and only a bound or a right-hand side may be"
    if b"," in word and not math.isnan(number_or_nan(word.translate(None, b",."))):
        return "{} is not a number; write a decimal point, and no thousands separator"
    return "{} is not a number"
