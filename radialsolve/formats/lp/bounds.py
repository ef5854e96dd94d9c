"""The bounds of an LP file: ``[number relation] name [relation number]``, or ``name free``."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from radialsolve.arrays import Floats, Ints, Mask, ranges
from radialsolve.formats.draft import refuse_unreachable
from radialsolve.formats.lp.lexer import AT_LEAST, AT_MOST, Kind, Lexed
from radialsolve.formats.lp.statements import Statements
from radialsolve.formats.tokens import assign_last

_SHAPE = "{} does not fit a bound, such as '1 <= x <= 5', 'x >= -2' or 'x free'"


class GivenBounds(NamedTuple):
    """In the file's order: a variable's token, the bounds that are set or NaN, and if by Free."""

    names: Ints
    low: Floats
    high: Floats
    is_free: Mask


def final_bounds(text: Lexed, stated: GivenBounds, column: Ints, n: int) -> tuple[Floats, Floats]:
    """All n variables' bounds. ``column`` is the variable of each statement."""
    names, low, high, is_free = stated
    lower, upper = np.full(n, np.nan), np.full(n, np.inf)
    for limits, given in ((lower, low), (upper, high)):
        assign_last(limits, column[~np.isnan(given)], given[~np.isnan(given)])
    last_upper = np.full(n, -1)
    np.maximum.at(last_upper, column[~np.isnan(high)], names[~np.isnan(high)])
    stays = is_free & (last_upper[column] < names) & np.isfinite(upper[column])
    text.warn(
        names[stays], "Free clears only the lower bound, as CBC means it; the upper one stays"
    )
    cause = "a negative upper bound leaves the lower bound at 0, so no value is feasible"
    text.warn(names[(np.isnan(lower) & (upper < 0))[column]], cause)
    lower[np.isnan(lower)] = 0.0
    return lower, upper


def read_bounds(text: Lexed, which: Ints) -> GivenBounds:
    """The statements of the section."""
    section = Statements(text, which)
    kind, relations = section.kind, section.relations
    name_first = kind[relations - 1] == Kind.NAME
    name = np.where(name_first, relations - 1, relations + 1)
    number = np.where(name_first, section.past_signs(relations + 1), relations - 1)
    section.refuse(relations, (kind[name] != Kind.NAME) | (kind[number] != Kind.NUMBER), _SHAPE)
    uses = np.zeros(len(kind), dtype=np.int64)
    first = section.first_sign(number)
    np.add.at(uses, np.r_[relations, ranges(first, number + 1 - first)], 1)
    uses[name] = 1

    rest = np.flatnonzero(uses[: len(which)] != 1)
    free, word = rest[0::2], rest[1::2]
    paired = np.zeros(len(free), dtype=bool)
    paired[: len(word)] = (word == free[: len(word)] + 1) & (
        text.find(which[word], {b"FREE": 0}, any_case=True) == 0
    )
    section.refuse(free, ~paired | (kind[free] != Kind.NAME), _SHAPE)

    direction = text.directions(which[relations]) * np.where(name_first, 1, -1)
    twice = (name[1:] == name[:-1]) & (direction[1:] * direction[:-1] != -1)
    section.refuse(relations[1:], twice, "a two-sided bound needs <= twice or >= twice")
    value = section.values(number)
    low = np.where(direction == AT_MOST, np.nan, value)
    high = np.where(direction == AT_LEAST, np.nan, value)
    refuse_unreachable(text, which[number], np.fmax(low, 0), np.fmin(high, 0))
    places = np.r_[name, free]
    order = np.argsort(places, kind="stable")
    low, high = np.r_[low, np.full(len(free), -np.inf)], np.r_[high, np.full(len(free), np.nan)]
    return GivenBounds(which[places[order]], low[order], high[order], order >= len(name))
