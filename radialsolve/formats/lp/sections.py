"""The keywords of an LP file. One opens a line, is a whole word, and has no colon after it."""

from __future__ import annotations

import re
from itertools import pairwise

import numpy as np

from radialsolve.arrays import Ints
from radialsolve.formats.lp.lexer import Kind, Lexed

_SPELLINGS = {
    "objective": "min minimize minimise minimum max maximize maximise maximum",
    "rows": "subject_to such_that st s.t. st. s.t lazy_constraints",
    "cuts": "user_cuts",
    "bounds": "bounds bound",
    "general": "general generals gen integer integers",
    "binary": "binary binaries bin",
    "semi-continuous variables": "semi_-_continuous semi_continuous semis semi",
    "special ordered sets (SOS)": "sos",
    "general constraints": "general_constraints general_constraint gencons",
    "piecewise-linear terms": "pwlobj pwl",
    "end": "end",
}
_SUPPORTED = ("objective", "rows", "cuts", "bounds", "general", "binary", "end")
_KEYWORDS = {
    tuple(spelling.upper().encode().split(b"_")): section
    for section, spellings in _SPELLINGS.items()
    for spelling in spellings.split()
}
_OPENERS = {words[0]: 0 for words in _KEYWORDS}
_MULTIPLE = re.compile(rb"\w+\s+multi-objective", re.IGNORECASE)


class Sections:
    """The tokens under each kind of keyword."""

    def __init__(self, text: Lexed) -> None:
        self._bodies: dict[str, list[Ints]] = {}
        found = _keywords(text)
        if not found or found[0][:2] != ("objective", 0):
            raise text.error(0, "an LP file begins with Minimize or Maximize, not {}")
        if _MULTIPLE.match(text.source.data, int(text.start[0])):
            raise text.error(0, "multiple objectives are not supported")
        if found[-1][0] != "end":
            raise text.source.error_at_end("End is missing, so the file may be cut short")
        self.maximize = text.word(0).upper().startswith(b"MAX")
        for (section, keyword, begin), (_, end, _) in pairwise(found):
            if section not in _SUPPORTED and end > begin:
                raise text.error(keyword, f"{section} are not supported: they are not convex")
            if section == "cuts" and end > begin:
                text.warn(np.array([begin]), "user cuts are dropped")
            self._bodies.setdefault(section, []).append(np.arange(begin, end))
        text.warn(np.arange(found[-1][2], len(text))[:1], "the text after End is ignored")

    def __getitem__(self, section: str) -> Ints:
        return np.concatenate(self._bodies.get(section, [np.arange(0)]))


def _keywords(text: Lexed) -> list[tuple[str, int, int]]:
    """Each keyword's section, its first token and the token after it."""
    lines = text.lines[text.kind[text.lines.first] == Kind.NAME]
    lines = lines[text.find(lines.first, _OPENERS, any_case=True) >= 0]
    found: list[tuple[str, int, int]] = []
    for first, count in zip(lines.first.tolist(), lines.count.tolist(), strict=True):
        words = tuple(text.word(k).upper() for k in range(first, first + min(count, 3)))
        length = next((k for k in range(len(words), 0, -1) if words[:k] in _KEYWORDS), 0)
        if not length:
            continue
        section = _KEYWORDS[words[:length]]
        if length == 1 and found and _is_variable(text, first, count - 1, section, found[-1][0]):
            continue
        if found and found[-1][0] == "end":
            raise text.error(first, "{} follows End; a file holds one model, and no variable 'end'")
        found.append((section, first, first + length))
    return found


def _is_variable(text: Lexed, first: int, following: int, section: str, inside: str) -> bool:
    """Whether a word that spells a keyword stands where only a variable can."""
    if text.kind[first - 1] in (Kind.SIGN, Kind.TIMES, Kind.OPEN, Kind.RELATION):
        return True
    if section == "objective":
        return inside != "end"
    if not following:
        return inside == "rows" and text.kind[first - 1] == Kind.COLON
    after = text.kind[first + 1]
    if after in (Kind.RELATION, Kind.POWER, Kind.TIMES) or text.word(first + 1).upper() == b"FREE":
        return True
    # Rows and bounds may begin with a sign on their keyword's line; nothing else may.
    opens_next = (inside, section) in (("objective", "rows"), ("rows", "bounds"))
    return bool(after == Kind.SIGN and not opens_next)
