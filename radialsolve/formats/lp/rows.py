"""The rows of an LP file: ``[label:] [number relation] expression relation number``."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats, Ints, Mask
from radialsolve.formats.draft import refuse_unreachable
from radialsolve.formats.lp.expressions import Monomials, read_terms
from radialsolve.formats.lp.lexer import AT_LEAST, AT_MOST, EQUAL, Kind, Lexed
from radialsolve.formats.lp.statements import Statements
from radialsolve.formats.tokens import Names, repeats


@dataclass(frozen=True)
class Constraints:
    """``lower <= terms <= upper``, where the terms' constants have been moved to the limits."""

    names: list[str]
    terms: Monomials
    lower: Floats
    upper: Floats


def read_rows(text: Lexed, which: Ints) -> Constraints:
    """A row ends at the number after its last relation, wherever the lines end."""
    section = Statements(text, which)
    kind, relations = section.kind, section.relations
    text.refuse(which, kind[: len(which)] == Kind.ARROW, "indicator constraints are not supported")
    opening = _opens_range(section)
    closing = relations[~opening]
    number = section.past_signs(closing + 1)
    moved = "expected a number after the relation, not {}; variables belong on the left"
    section.refuse(number, kind[number] != Kind.NUMBER, moved)
    _require_line_ends(section, number)
    begin = np.r_[0, number + 1]
    section.refuse(begin[-1:], begin[-1:] < len(which), "the row that begins at {} has no relation")

    begin = begin[:-1]
    labelled = kind[begin] == Kind.LABEL
    body = begin + 2 * labelled
    ranged = np.searchsorted(closing, relations[opening])
    body[ranged] = relations[opening] + 1
    owner = np.repeat(np.arange(len(body), dtype=text.start.dtype), closing - body)
    runs = np.diff(np.c_[body, closing].ravel(), prepend=0, append=len(which))
    members = which[np.repeat(np.arange(len(runs)) % 2 == 1, runs)]
    text.refuse(members, text.kind[members] == Kind.LABEL, "the row before {} has no relation")
    terms = read_terms(text, members, owner)
    text.warn(
        terms.token[(terms.column < 0) & (terms.value != 0)], "a row's constant is moved right"
    )

    direction, value = text.directions(which[closing]), section.values(number)
    lower = np.where(direction == AT_MOST, -np.inf, value)
    upper = np.where(direction == AT_LEAST, np.inf, value)
    agrees = (text.directions(which[relations[opening]]) == direction[ranged]) & (
        direction[ranged] != EQUAL
    )
    section.refuse(closing[ranged], ~agrees, "a range needs <= twice or >= twice")
    other, rising = section.values(relations[opening] - 1), direction[ranged] == AT_MOST
    lower[ranged[rising]], upper[ranged[~rising]] = other[rising], other[~rising]
    refuse_unreachable(text, which[number], lower, upper)
    constants = terms.constants(len(body))
    names = _names(text, which[begin], labelled)
    return Constraints(names, terms, lower - constants, upper - constants)


def _opens_range(section: Statements) -> Mask:
    """Which relations have only a number between the row's start and them, and terms after."""
    kind, relations = section.kind, section.relations
    first = section.first_sign(np.maximum(relations - 1, 0))
    number = section.past_signs(relations + 1)
    after_row = np.r_[0, number + 1][:-1] == first
    alone = (kind[relations - 1] == Kind.NUMBER) & (after_row | (kind[first - 1] == Kind.COLON))
    # "0 >= -1" is a whole row, if its line ends there or a label follows.
    whole = (kind[number] == Kind.NUMBER) & (
        _ends_line(section, number) | (kind[number + 1] == Kind.LABEL)
    )
    opens: Mask = alone & ~whole
    misplaced = opens & np.r_[opens, True][1:]
    section.refuse(
        relations, misplaced, "write the terms on the left of {} and the number on its right"
    )
    return opens


def _ends_line(section: Statements, places: Ints) -> Mask:
    text = section.text
    is_last = np.zeros(len(text) + 1, dtype=bool)
    is_last[text.lines.first + text.lines.count - 1] = True
    ends: Mask = is_last[section.which.take(places, mode="clip")] & (places < len(section.which))
    return ends


def _require_line_ends(section: Statements, number: Ints) -> None:
    """Otherwise the ``y`` of ``x >= 2 y`` would become the first term of the next row."""
    follows = np.isin(section.kind[number + 1], (Kind.LABEL, Kind.NOTHING))
    cause = "the row must end before {}: its right side is one number, with a decimal point if any"
    section.refuse(number + 1, ~_ends_line(section, number) & ~follows, cause)


def _names(text: Lexed, first: Ints, labelled: Mask) -> list[str]:
    """An unnamed row is called R and its number."""
    labels = first[labelled]
    given = list(map(bytes.decode, text.words(labels)))
    if len(set(given)) < len(given):
        again = repeats(text.number_names(labels, Names()))[0]
        text.warn(labels[again], "a row name is used again, and both rows are kept")
    names = np.empty(len(first), dtype=object)
    names[labelled] = np.array(given, dtype=object)
    names[~labelled] = [f"R{k + 1}" for k in np.flatnonzero(~labelled).tolist()]
    return list(names)
