"""Where the sections and fields of an MPS file are."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Ints, Mask, ranges
from radialsolve.formats.source import Source
from radialsolve.formats.tokens import Lines, Tokens

QUADRATIC = (b"QUADOBJ", b"QMATRIX", b"QSECTION", b"QCMATRIX")
ROW_LISTS = (b"ROWS", b"LAZYCONS", b"USERCUTS")
SENSES = {b"MIN": False, b"MINIMIZE": False, b"MINIMISE": False}
SENSES |= {b"MAX": True, b"MAXIMIZE": True, b"MAXIMISE": True}

_REPEATABLE = (*QUADRATIC, b"CSECTION", b"NAME", b"ENDATA")
_WITH_ARGUMENTS = (b"NAME", b"OBJSENSE", b"OBJNAME", b"QSECTION", b"QCMATRIX", b"CSECTION")
_KNOWN = {*_REPEATABLE, *_WITH_ARGUMENTS, *ROW_LISTS, b"COLUMNS", b"RHS", b"RANGES", b"BOUNDS"}
_SYNONYMS = {b"OBJSENS": b"OBJSENSE", b"QUADS": b"QUADOBJ", b"HESSIAN": b"QUADOBJ"}
_UNSUPPORTED = {
    b"SOS": "special ordered sets (SOS)",
    b"SETS": "special ordered sets (SETS)",
    b"INDICATORS": "indicator constraints (INDICATORS)",
    b"GENCONS": "general constraints (GENCONS)",
    b"PWLOBJ": "piecewise-linear objectives (PWLOBJ)",
    b"PWLNAM": "piecewise-linear constraints (PWLNAM)",
    b"SCENARIOS": "multiple scenarios (SCENARIOS)",
}
_NAME_FIELDS = ((4, 12), (14, 22), (39, 47))  # columns from 0, the end excluded
_NO_LINES = Lines(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64))


@dataclass(frozen=True)
class Section:
    """``header`` and ``arguments`` are the tokens of the line that opens it."""

    name: bytes
    header: int
    arguments: Ints
    lines: Lines


class Outline:
    """The sections of a file, in order."""

    def __init__(self, tokens: Tokens) -> None:
        self.tokens = tokens
        lines = tokens.lines
        flush = _is_flush(tokens, lines.first)
        data = ~(flush & tokens.begins_with(lines.first, b"*"))
        self.sections = _sections(tokens, lines[data], np.flatnonzero(flush[data]))

    def named(self, *names: bytes) -> list[Section]:
        """The sections with any of these names."""
        return [section for section in self.sections if section.name in names]

    def lines_of(self, name: bytes) -> Lines:
        """The data of a section that occurs at most once."""
        return next((section.lines for section in self.named(name)), _NO_LINES)

    def value_of(self, name: bytes) -> int | None:
        """The one token that follows a header, on its line or the next."""
        for section in self.named(name):
            found = np.r_[section.arguments, ranges(section.lines.first, section.lines.count)]
            if len(found) != 1:
                raise self.tokens.error(section.header, "{} needs exactly one word after it")
            return int(found[0])
        return None

    def title(self) -> str:
        """What the NAME line calls the problem."""
        words = [self.tokens.words(section.arguments) for section in self.named(b"NAME")]
        return b" ".join(words[0]).decode().removesuffix(" FREE") if words else ""


def without_remarks(tokens: Tokens, lines: Lines, field: int, known: Mapping[bytes, int]) -> Lines:
    """Cut each line at a ``$`` word, from the given field on, that is no known name."""
    if not len(lines):
        return lines
    begin, end = lines.first[0], lines.first[-1] + lines.count[-1]
    marks = begin + np.flatnonzero(tokens.initial[begin:end] == ord("$"))
    if not len(marks):
        return lines
    place = marks - lines.first[np.searchsorted(lines.first, marks, side="right") - 1]
    return lines.cut_at(marks[(place >= field) & (tokens.find(marks, known) < 0)])


def pairs_of(tokens: Tokens, lines: Lines, named: Mask, shape: str) -> tuple[Ints, Ints]:
    """For each (name, value) pair, its line and its name's token. A leading name is passed over."""
    fields = lines.count - named
    tokens.refuse(lines.first, (fields != 2) & (fields != 4), f"the line must hold {shape}")
    line = np.repeat(np.arange(len(lines)), fields // 2)
    names = (lines.first + named)[line]
    names[1:] += 2 * (line[1:] == line[:-1])
    return line, names


def columns_of(tokens: Tokens, offsets: Ints, *, in_bytes: bool = False) -> Ints:
    """How many characters, or bytes, precede each offset on its line."""
    begin = tokens.line_starts[np.searchsorted(tokens.line_starts, offsets, side="right") - 1]
    if in_bytes or tokens.source.data.isascii():
        return offsets - begin
    continued = np.flatnonzero(tokens.bytes >> 6 == 2)  # the later bytes of UTF-8 characters
    return offsets - begin - np.searchsorted(continued, offsets) + np.searchsorted(continued, begin)


def fixed_fields(tokens: Tokens, source: Source, *, in_bytes: bool) -> Tokens:
    """The same tokens, with those that share a name field of the fixed format made one."""
    left, right = (columns_of(tokens, at, in_bytes=in_bytes) for at in (tokens.start, tokens.end))
    joins = np.zeros(len(tokens) + 1, dtype=bool)  # whether a token joins the one before it
    for begin, end in _NAME_FIELDS:
        inside = (left >= begin) & (right <= end)
        joins[1:-1] |= inside[1:] & inside[:-1]
    joins[tokens.lines.first] = False
    return Tokens(source, tokens.start[~joins[:-1]], tokens.end[~joins[1:]])


def _is_flush(tokens: Tokens, which: Ints) -> Mask:
    """Which tokens are in column 1, or at the margin of a file that is indented as a whole."""
    start = tokens.start[which]
    flush: Mask = (start == 0) | (tokens.bytes[start - 1] == ord("\n"))
    if not flush.any():
        columns = columns_of(tokens, start)
        flush = columns == columns.min()
    return flush


def _sections(tokens: Tokens, lines: Lines, flush: Ints) -> list[Section]:
    if len(lines) and (not len(flush) or flush[0]):
        raise tokens.error(lines.first[0], "a section header, such as NAME, must start in column 1")
    headers: list[tuple[bytes, int]] = []
    stop = len(lines)
    for line in flush.tolist():
        word = tokens.word(lines.first[line]).upper()
        last = headers[-1][0] if headers else None
        if last == b"ENDATA" and not _continues(tokens, lines.first[line]):
            stop = line
            break
        if last == b"OBJSENSE" and word in SENSES:
            continue
        word = _SYNONYMS.get(word, word)
        if word not in _KNOWN and word not in _UNSUPPORTED:
            cause = "{} is no MPS section; a data line must begin with a space"
            raise tokens.error(lines.first[line], cause)
        headers.append((word, line))

    sections, seen = [], set()
    ends = [*(line for _, line in headers), stop][1:]
    for (name, line), end in zip(headers, ends, strict=True):
        header, body = int(lines.first[line]), lines[line + 1 : end]
        section = Section(name, header, header + np.arange(1, lines.count[line]), body)
        _require_sound(tokens, section, name in seen)
        seen.add(name)
        sections.append(section)
    if not sections or sections[-1].name != b"ENDATA":
        raise tokens.source.error_at_end("ENDATA is missing, so the file may be cut short")
    for name in (b"ROWS", b"COLUMNS"):
        if name not in seen:
            raise tokens.source.error_at_end(f"the file has no {name.decode()} section")
    tokens.warn(lines.first[headers[-1][1] + 1 :][:1], "the text after ENDATA is ignored")
    return sections


def _continues(tokens: Tokens, k: int) -> bool:
    """Whether sections follow ENDATA: older QP files append their Q as a second file."""
    headers = re.compile(rb"^(?:%b)\b" % b"|".join(_KNOWN - {b"NAME", b"ENDATA"}), re.MULTILINE)
    return headers.search(tokens.source.data, int(tokens.start[k])) is not None


def _require_sound(tokens: Tokens, section: Section, repeated: bool) -> None:
    if section.name in _UNSUPPORTED:
        if len(section.lines):
            cause = f"{_UNSUPPORTED[section.name]} are not supported: they are not convex"
            raise tokens.error(section.header, cause)
    elif repeated and section.name not in _REPEATABLE:
        raise tokens.error(section.header, "this is a second {} section; a model has one")
    elif section.name == b"NAME" and len(section.lines):
        raise tokens.error(section.lines.first[0], "expected a section header in column 1, not {}")
    elif section.name not in _WITH_ARGUMENTS and len(section.arguments) > 1:
        cause = "the header {} must stand alone; a data line must begin with a space"
        raise tokens.error(section.header, cause)
