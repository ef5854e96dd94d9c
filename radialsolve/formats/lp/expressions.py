"""Sums of constant, linear and bracketed quadratic terms, all expressions at once."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from radialsolve.arrays import Floats, Ints, Mask, ranges, sum_by
from radialsolve.formats.draft import Products
from radialsolve.formats.lp.lexer import Kind, Lexed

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
_MAY_FOLLOW = bytes(b in _FOLLOWERS.get(a, ()) for a in range(16) for b in range(16))


@dataclass(frozen=True)
class Monomials:
    """Term k is ``value * x[column] * x[second]`` in expression ``owner``; -1 is no variable.

    Until :meth:`numbered`, a variable is a place in ``names``, the tokens that name one.
    """

    names: Ints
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

    def numbered(self, columns: Ints) -> Monomials:
        """The terms, given the variable that each of ``names`` stands for."""
        columns = np.concatenate((columns, [-1]), dtype=self.column.dtype)
        return replace(self, column=columns[self.column], second=columns[self.second])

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


def read_terms(text: Lexed, which: Ints, owner: Ints) -> Monomials:
    """``which`` are the tokens of all expressions, and ``owner`` numbers each one's expression."""
    kind = text.kind[which]
    before, after = _neighbours(kind, owner)
    _require_grammar(text, which, kind, before, after)
    is_name, is_number = kind == Kind.NAME, kind == Kind.NUMBER
    names, column = np.flatnonzero(is_name), np.full(len(which), -1, dtype=text.start.dtype)
    column[names] = np.arange(len(names), dtype=column.dtype)

    opens = (before == Kind.NOTHING) | (before == Kind.SIGN) | (before == Kind.OPEN)
    begin = np.flatnonzero(opens & (is_name | is_number))
    token, weighted, follower = which[begin], is_number[begin], after[begin]
    value = np.ones(len(token))
    value[weighted] = text.numbers(token[weighted])
    value *= text.signs(token)
    steps = (follower == Kind.NAME) + (follower == Kind.TIMES) * np.uint8(2)
    name = begin + weighted * steps
    squared, crossed = (follower := after[name]) == Kind.POWER, follower == Kind.TIMES
    curved, second = squared | crossed, np.full(len(begin), -1, dtype=column.dtype)
    second[curved] = column[name[curved] + 2 * crossed[curved]]
    exponents, last = which[name[squared] + 2], name[curved] + 2
    text.refuse(exponents, text.numbers(exponents) != 2, "the exponent must be 2, not {}")
    ended = np.isin(after[last], (Kind.SIGN, Kind.CLOSE, Kind.NOTHING))
    text.refuse(which[last], ~ended, "a quadratic term must end after {}")

    left, right = _brackets(text, which, kind, owner)
    first, inside = np.searchsorted(begin, left), np.zeros(len(begin), dtype=bool)
    counts = np.searchsorted(begin, right) - first
    inside[ranges(first, counts)] = True
    wrong = np.flatnonzero(curved != inside)
    text.refuse(which[name[wrong]], curved[wrong], "a product or a square must stand inside [ ]")
    text.refuse(which[name[wrong]], inside[wrong], "only products and squares may stand inside [ ]")
    divided, scale = after[right] == Kind.OVER, text.signs(which[left])
    divisors = right[divided] + 2
    halves = (text.numbers(which[divisors]) == 2) & np.isin(
        after[divisors], (Kind.SIGN, Kind.NOTHING)
    )
    text.refuse(which[divisors], ~halves, "only / 2 and then a sign may follow ]")
    value[inside] *= np.repeat(np.where(divided, scale / 2, scale), counts)
    undivided = which[right[~divided]]
    return Monomials(which[names], token, owner[begin], value, column[name], second, undivided)


def _neighbours(kind: Ints, owner: Ints) -> tuple[Ints, Ints]:
    before, after = np.full((2, len(kind)), Kind.NOTHING, dtype=np.uint8)
    joined = owner[1:] == owner[:-1]
    np.copyto(before[1:], kind[:-1], where=joined)
    np.copyto(after[:-1], kind[1:], where=joined)
    return before, after


def _require_grammar(text: Lexed, which: Ints, kind: Ints, before: Ints, after: Ints) -> None:
    # Otherwise "2,5" would be twice a variable called ",5".
    marked = ((text.initial == ord(",")) | (text.initial == ord("'")))[which]
    glued = which[marked & (before == Kind.NUMBER)]
    comma = text.start[glued] == text.end[glued - 1]
    text.refuse(glued, comma, "write a decimal point, and no thousands separator, before {}")
    if (wrong := np.flatnonzero(~_may_follow(before, kind))).size:
        k = wrong[0]
        adjacent = kind[k] <= Kind.NUMBER and before[k] <= Kind.NUMBER
        cause = "a sign or a relation is missing before {}" if adjacent else "{} cannot stand here"
        raise text.error(which[k], cause)
    unfinished = (after == Kind.NOTHING) & ~_may_follow(kind, Kind.NOTHING)
    text.refuse(which, unfinished, "a term is missing after {}")


def _may_follow(first: Ints, second: Ints | int) -> Mask:
    """A pair of kinds fits in a byte, and translating is the quickest way to look bytes up."""
    return np.frombuffer((first * 16 + second).tobytes().translate(_MAY_FOLLOW), np.bool_)


def _brackets(text: Lexed, which: Ints, kind: Ints, owner: Ints) -> tuple[Ints, Ints]:
    both = np.flatnonzero((kind == Kind.OPEN) | (kind == Kind.CLOSE))
    left, right = both[0::2], both[1::2]
    text.refuse(which[left], kind[left] != Kind.OPEN, "this ] closes nothing")
    closed = np.zeros(len(left), dtype=bool)
    closed[: len(right)] = (kind[right] == Kind.CLOSE) & (owner[right] == owner[left[: len(right)]])
    text.refuse(which[left], ~closed, "this [ is not closed")
    return left, right
