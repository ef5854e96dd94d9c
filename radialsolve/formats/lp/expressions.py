"""Sums of constant, linear and bracketed quadratic terms, all expressions at once."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats, Ints, Mask, sum_by
from radialsolve.formats.draft import Products
from radialsolve.formats.lp.lexer import Kind, Lexed
from radialsolve.formats.tokens import Names

_FOLLOWERS = {
    Kind.NOTHING: (Kind.SIGN, Kind.NUMBER, Kind.NAME, Kind.OPEN),
    Kind.SIGN: (Kind.SIGN, Kind.NUMBER, Kind.NAME, Kind.OPEN),
    Kind.NUMBER: (Kind.NAME, Kind.SIGN, Kind.CLOSE, Kind.TIMES, Kind.NOTHING),
    Kind.NAME: (Kind.SIGN, Kind.TIMES, Kind.POWER, Kind.CLOSE, Kind.NOTHING),
    Kind.OPEN: (Kind.SIGN, Kind.NUMBER, Kind.NAME, Kind.CLOSE),
    Kind.CLOSE: (Kind.OVER, Kind.SIGN, Kind.NOTHING),
    Kind.TIMES: (Kind.NAME,),
    Kind.POWER: (Kind.NUMBER,),
    Kind.OVER: (Kind.NUMBER,),
}
_KINDS = range(Kind.NOTHING + 1)
_MAY_FOLLOW = np.array([[b in _FOLLOWERS.get(a, ()) for b in _KINDS] for a in _KINDS])


@dataclass(frozen=True)
class Terms:
    """Term k is ``value * x[column] * x[second]`` in expression ``owner``; -1 is no variable."""

    token: Ints
    owner: Ints
    value: Floats
    column: Ints
    second: Ints
    #: The closing brackets that no divisor follows.
    undivided: Ints

    @property
    def linear(self) -> Mask:
        """Which terms have exactly one variable."""
        return (self.column >= 0) & (self.second < 0)

    def entries(self) -> tuple[Floats, Ints, Ints]:
        """The linear terms' values, expressions and columns."""
        linear = self.linear
        return self.value[linear], self.owner[linear], self.column[linear]

    def constants(self, count: int) -> Floats:
        """The sum of each expression's constants."""
        return sum_by(self.owner[self.column < 0], self.value[self.column < 0], count)

    def products(self) -> Iterator[tuple[int, Products]]:
        """Each expression that has quadratic terms, with those."""
        curved = np.flatnonzero(self.second >= 0)
        for part in np.split(curved, np.flatnonzero(np.diff(self.owner[curved])) + 1):
            if len(part):
                products = Products(self.column[part], self.second[part], self.value[part])
                yield int(self.owner[part[0]]), products


def read_terms(text: Lexed, which: Ints, owner: Ints, columns: Names) -> Terms:
    """``which`` are the tokens of all expressions, and ``owner`` numbers each one's expression."""
    kind = text.kind[which]
    before, after = _neighbours(kind, owner)
    _require_grammar(text, which, kind, before, after)
    is_name, is_number = kind == Kind.NAME, kind == Kind.NUMBER
    column = np.full(len(which) + 4, -1)  # the spare places let a term look ahead
    column[:-4][is_name] = text.number_names(which[is_name], columns)

    opens = (before == Kind.NOTHING) | (before == Kind.SIGN) | (before == Kind.OPEN)
    begin = np.flatnonzero(opens & (is_name | is_number))
    weighted, value = is_number[begin], _signs(text, which, before, begin)
    value[weighted] *= text.numbers(which[begin[weighted]])
    has_name = ~weighted | (after[begin] == Kind.NAME) | (after[begin] == Kind.TIMES)
    name = begin + (weighted & has_name) + (weighted & (after[begin] == Kind.TIMES))
    squared, crossed = after[name] == Kind.POWER, after[name] == Kind.TIMES
    curved = squared | crossed
    second = np.where(curved, column[name + 2 * crossed], -1)
    exponents, last = which[name[squared] + 2], name[curved] + 2
    text.refuse(exponents, text.numbers(exponents) != 2, "the exponent must be 2, not {}")
    ended = np.isin(after[last], (Kind.SIGN, Kind.CLOSE, Kind.NOTHING))
    text.refuse(which[last], ~ended, "a quadratic term must end after {}")

    left, right = _brackets(text, which, kind, owner)
    bracket = np.searchsorted(left, begin) - 1
    inside = bracket == np.searchsorted(right, begin)
    text.refuse(which[name], curved & ~inside, "a product or a square must stand inside [ ]")
    text.refuse(which[name], inside & ~curved, "only products and squares may stand inside [ ]")
    divided, scale = after[right] == Kind.OVER, _signs(text, which, before, left)
    divisors = right[divided] + 2
    halves = (text.numbers(which[divisors]) == 2) & np.isin(
        after[divisors], (Kind.SIGN, Kind.NOTHING)
    )
    text.refuse(which[divisors], ~halves, "only / 2 and then a sign may follow ]")
    value[inside] *= np.where(divided, scale / 2, scale)[bracket[inside]]
    return Terms(which[begin], owner[begin], value, column[name], second, which[right[~divided]])


def _neighbours(kind: Ints, owner: Ints) -> tuple[Ints, Ints]:
    before, after = np.full((2, len(kind)), Kind.NOTHING, dtype=np.uint8)
    joined = owner[1:] == owner[:-1]
    np.copyto(before[1:], kind[:-1], where=joined)
    np.copyto(after[:-1], kind[1:], where=joined)
    return before, after


def _require_grammar(text: Lexed, which: Ints, kind: Ints, before: Ints, after: Ints) -> None:
    # Otherwise "2,5" would be twice a variable called ",5".
    glued = which[(kind == Kind.NAME) & (before == Kind.NUMBER)]
    comma = text.begins_with(glued, b",'") & (text.start[glued] == text.end[glued - 1])
    text.refuse(glued, comma, "write a decimal point, and no thousands separator, before {}")
    if (wrong := np.flatnonzero(~_MAY_FOLLOW[before, kind])).size:
        k = wrong[0]
        adjacent = kind[k] <= Kind.NUMBER and before[k] <= Kind.NUMBER
        cause = "a sign or a relation is missing before {}" if adjacent else "{} cannot stand here"
        raise text.error(which[k], cause)
    unfinished = (after == Kind.NOTHING) & ~_MAY_FOLLOW[kind, Kind.NOTHING]
    text.refuse(which, unfinished, "a term is missing after {}")


def _signs(text: Lexed, which: Ints, before: Ints, places: Ints) -> Floats:
    """The product of the signs that directly precede each place."""
    runs = np.flatnonzero(before != Kind.SIGN)
    return text.signs(which[runs[np.searchsorted(runs, places, side="right") - 1]], which[places])


def _brackets(text: Lexed, which: Ints, kind: Ints, owner: Ints) -> tuple[Ints, Ints]:
    both = np.flatnonzero((kind == Kind.OPEN) | (kind == Kind.CLOSE))
    left, right = both[0::2], both[1::2]
    text.refuse(which[left], kind[left] != Kind.OPEN, "this ] closes nothing")
    closed = np.zeros(len(left), dtype=bool)
    closed[: len(right)] = (kind[right] == Kind.CLOSE) & (owner[right] == owner[left[: len(right)]])
    text.refuse(which[left], ~closed, "this [ is not closed")
    return left, right
