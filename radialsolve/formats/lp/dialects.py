"""Habits of particular writers, which the plain rules of the LP format would misread."""

from __future__ import annotations

import re

import numpy as np

from radialsolve.arrays import Ints, Mask, ranges
from radialsolve.formats.lp.lexer import Kind, Lexed
from radialsolve.formats.lp.scanning import Cuts
from radialsolve.formats.source import Source
from radialsolve.formats.tokens import Names, number_or_nan

_GUROBI_HEADER = re.compile(rb"(?:\s*+\\.*+)*?\s*+\\ *LP format \S+ for model browsing")
_GLPK_CONSTANT = re.compile(rb"\\\*\s*constant term\s*=\s*(\S+)\s*\*\\")
_HYPHENATED_KEYWORDS = {b"SEMI": 0, b"MULTI": 0}
_OPERANDS = re.compile(rb"[^-+*<>=:\d.][^-+*<>=:]*")


def with_whole_names(text: Lexed) -> Lexed:
    """Join the tokens that are one name, though operators stand in it or a digit opens it."""
    first, last = _labels(text)
    if _GUROBI_HEADER.match(text.source.data):
        text = _joined(text, first, last)
        first, last = _spaced_words(text)
    return _joined(text, first, last)


def commented_constant(source: Source) -> float:
    """The objective's constant, which GLPK writes only as a comment."""
    comment = _GLPK_CONSTANT.search(source.data, 0, source.data.rfind(b"\\") + 1)
    if comment is None:
        return 0.0
    constant = number_or_nan(comment[1])
    if not np.isfinite(constant):
        raise source.error(comment.start(1), "the constant term is not a number")
    cause = "only a comment gives the objective's constant; it counts here, as in GLPK's model"
    source.warn(comment.start(), cause)
    return constant


def warn_of_other_readings(text: Lexed, columns: Names) -> None:
    """Say where ``a-b`` was taken as one name and may be two, or the reverse."""
    if _GUROBI_HEADER.match(text.source.data):
        doubtful = {
            word: 0
            for word in text.words(text.joined)
            if word in columns and any(part in columns for part in _OPERANDS.findall(word))
        }
        cause = "under Gurobi's header comment only spaces part words, so this is one name"
        text.warn(text.joined[text.find(text.joined, doubtful) == 0], cause)
        return
    glued = _glued(text)
    hyphen = np.flatnonzero((text.initial[1:-1] == ord("-")) & glued[1:-2] & glued[2:-1]) + 1
    stems = (
        hyphen[(text.kind[hyphen - 1] == Kind.NAME) & (text.kind[hyphen + 1] <= Kind.NUMBER)] - 1
    )
    if len(stems):
        elsewhere = text.kind == Kind.NAME
        elsewhere[stems] = False
        column = text.find(stems, columns)
        alone = np.isin(column, text.find(np.flatnonzero(elsewhere), columns))
        cause = "a hyphen is read as a minus, though the word before it never stands alone"
        text.warn(stems[(column >= 0) & ~alone], cause)


def _glued(text: Lexed) -> Mask:
    """Whether each token, and one past the last, touches the one before it."""
    glued = np.zeros(len(text) + 1, dtype=bool)
    glued[1:-1] = text.start[1:] == text.end[:-1]
    return glued


def _labels(text: Lexed) -> tuple[Ints, Ints]:
    """PuLP's row names may hold ``<=``: a line's first word is a name if it ends in a colon."""
    glued, first = _glued(text), text.lines.first
    first = first[glued[first + 1] & glued[np.minimum(first + 2, len(text))]]
    if not len(first):
        return first, first
    apart = np.flatnonzero(~glued)
    colon = apart[np.searchsorted(apart, first, side="right")] - 1
    named = text.kind[colon] == Kind.COLON
    return first[named], colon[named] - 1


def _spaced_words(text: Lexed) -> tuple[Ints, Ints]:
    """Gurobi sets every operator between spaces, apart from a number's sign and a square's ^."""
    apart = np.flatnonzero(~_glued(text))
    first, last = apart[:-1], apart[1:] - 1
    last = last - (text.kind[last] == Kind.COLON)
    word = (last > first) & np.isin(text.kind[first], (Kind.NAME, Kind.NUMBER, Kind.LABEL))
    first, last = first[word], last[word]
    last = last - 2 * (text.kind[last - 1] == Kind.POWER)
    named = (last > first) & (text.find(first, _HYPHENATED_KEYWORDS, any_case=True) < 0)
    return first[named], last[named]


def _joined(text: Lexed, first: Ints, last: Ints) -> Lexed:
    if not len(first):
        return text
    end, kept = text.end.copy(), np.ones(len(text), dtype=bool)
    end[first] = end[last]
    kept[ranges(first + 1, last - first)] = False
    place = np.cumsum(kept) - 1
    cuts = Cuts(text.start[kept], end[kept], text.values[kept])
    cuts.values[place[first]] = np.nan
    return Lexed(text.source, cuts, place[np.r_[text.joined, first]])
