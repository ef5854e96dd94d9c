"""The keywords of an LP file. One opens a line, is a whole word, and has no colon after it."""

from __future__ import annotations

import re
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from radialsolve.arrays import Ints
from radialsolve.formats.lp.lexer import Kind, Lexed

_SUPPORTED = {
    "objective": "min minimize minimise minimum max maximize maximise maximum",
    "rows": "subject_to such_that st s.t. st. s.t",
    "lazy": "lazy_constraints",
    "cuts": "user_cuts",
    "bounds": "bounds bound",
    "general": "general generals gen integer integers",
    "binary": "binary binaries bin",
    "end": "end",
}
_UNSUPPORTED = {
    "semi-continuous variables": "semi_-_continuous semi_continuous semis semi",
    "special ordered sets (SOS)": "sos",
    "general constraints": "general_constraints general_constraint gencons",
    "piecewise-linear objectives": "pwlobj",
}
_KEYWORDS = {
    tuple(spelling.upper().encode().split(b"_")): section
    for section, spellings in (_SUPPORTED | _UNSUPPORTED).items()
    for spelling in spellings.split()
}
OPENERS = {words[0]: 0 for words in _KEYWORDS}
_MULTIPLE = re.compile(rb"\w+\s+multi-objective", re.IGNORECASE)


class _Keyword(NamedTuple):
    section: str
    first: int
    end: int


class Sections:
    """The tokens under each kind of keyword."""

    def __init__(self, text: Lexed) -> None:
        self._text = text
        self._bodies: dict[str, list[Ints]] = {}
        self._variables: set[bytes] = set()  # words that opened a line, and were no keyword
        found = self._keywords()
        if not found or (found[0].section, found[0].first) != ("objective", 0):
            raise text.error(0, "an LP file begins with Minimize or Maximize, not {}")
        if _MULTIPLE.match(text.source.data, int(text.start[0])):
            raise text.error(0, "multiple objectives are not supported")
        for keyword, following in pairwise(found):
            self._add(keyword, np.arange(keyword.end, following.first))
        if found[-1].section != "end":
            raise text.source.error_at_end("End is missing, so the file may be cut short")
        text.warn(np.arange(found[-1].end, len(text))[:1], "the text after End is ignored")
        self.maximize = text.word(0).upper().startswith(b"MAX")

    def __getitem__(self, section: str) -> Ints:
        bodies = self._bodies.get(section, [np.arange(0)])
        return bodies[0] if len(bodies) == 1 else np.concatenate(bodies)

    def _add(self, keyword: _Keyword, body: Ints) -> None:
        text, section = self._text, keyword.section
        if section == "end":
            raise text.error(keyword.first, "more sections follow {}; a file holds one model")
        if section in ("objective", "rows") and section in self._bodies:
            raise text.error(keyword.first, "{} opens a section that the model has already")
        if section in _UNSUPPORTED and len(body):
            raise text.error(keyword.first, f"{section} are not supported: they are not convex")
        if section == "cuts":
            text.warn(body[:1], "user cuts are dropped")
        self._bodies.setdefault("rows" if section == "lazy" else section, []).append(body)

    def _keywords(self) -> list[_Keyword]:
        text = self._text
        lines = text.lines[text.kind[text.lines.first] == Kind.NAME]
        lines = lines[text.find(lines.first, OPENERS, any_case=True) >= 0]
        found: list[_Keyword] = []
        for first, count in zip(lines.first.tolist(), lines.count.tolist(), strict=True):
            words = tuple(text.word(k).upper() for k in range(first, first + min(count, 3)))
            length = next((k for k in range(len(words), 0, -1) if words[:k] in _KEYWORDS), 0)
            if not length:
                continue
            section = _KEYWORDS[words[:length]]
            if length == 1 and found and self._is_variable(first, count, section, found[-1]):
                self._variables.add(text.word(first))
                continue
            if section == "lazy" and count == 3 and words[-1].isdigit():  # Gurobi's level
                length = 3
            found.append(_Keyword(section, first, first + length))
        return found

    def _is_variable(self, first: int, count: int, section: str, last: _Keyword) -> bool:
        """Whether a word that spells a keyword stands where a variable does."""
        text, inside = self._text, last.section
        if first == len(text) - 1:
            return False
        before, after = text.kind[first - 1], text.kind[first + 1]
        if before in (Kind.SIGN, Kind.TIMES, Kind.OPEN, Kind.RELATION):
            return True
        if after in (Kind.POWER, Kind.TIMES) or (inside, before) == ("rows", Kind.COLON):
            return True
        if inside in ("general", "binary") and self._is_known(first):
            text.warn(np.array([first]), "a word that could be a keyword is read as a variable")
            return True
        if count == 1:
            return False
        if after == Kind.RELATION or text.word(first + 1).upper() == b"FREE":
            return True
        # Rows and bounds may begin with a sign on their keyword's line; nothing else may.
        opens_next = (inside, section) in (("objective", "rows"), ("rows", "bounds"))
        return bool(after == Kind.SIGN and (not opens_next or self._is_known(first)))

    def _is_known(self, k: int) -> bool:
        word = self._text.word(k)
        return word in self._variables or word in self._inner_words

    @cached_property
    def _inner_words(self) -> set[bytes]:
        """The words that spell a keyword, and that the middle of some line uses as a name."""
        text = self._text
        inner = text.kind == Kind.NAME
        inner[text.lines.first] = False
        names = np.flatnonzero(inner)
        return set(text.words(names[text.find(names, OPENERS, any_case=True) >= 0]))
