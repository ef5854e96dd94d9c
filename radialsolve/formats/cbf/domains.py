"""The cones into which a CBF file cuts its scalar variables and its rows."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from radialsolve.arrays import Floats, Ints
from radialsolve.formats.cbf.keywords import WEIGHT_LISTS, Keywords
from radialsolve.formats.tokens import Names

FREE, NONNEGATIVE, NONPOSITIVE, ZERO, QUADRATIC, ROTATED, EXP, DUAL_EXP, POW, DUAL_POW = range(10)
SPELLINGS = (b"F", b"L+", b"L-", b"L=", b"Q", b"QR", b"EXP", b"EXP*")
LOWER = np.array([-np.inf, 0, -np.inf, 0, *[-np.inf] * 6])
UPPER = np.array([np.inf, np.inf, 0, 0, *[np.inf] * 6])

_POWER = re.compile(rb"@(\d{1,18}):POW(\*?)", re.IGNORECASE)
_WIDEST_RATIO = 2.0**52  # of two weights; beyond it an exponent rounds to 0 or 1


@dataclass(frozen=True)
class Domains:
    """Consecutive variables or rows, cut into cones. Only a power cone has weights."""

    kinds: Ints
    sizes: Ints
    weights: list[Floats]

    @cached_property
    def each(self) -> Ints:
        """The kind of each variable or row."""
        return np.repeat(self.kinds, self.sizes)


def read_domains(file: Keywords, keyword: bytes) -> Domains:
    """The list under VAR or CON."""
    tokens, first, words = file.tokens, file[keyword], Names()
    spelling = tokens.number_names(first, words)
    tables = [_weight_lists(file, name) for name in WEIGHT_LISTS]
    examples = first[np.unique(spelling, return_index=True)[1]]
    meanings = [_meaning(file, token, tables) for token in examples.tolist()]
    kinds = np.array([kind for kind, _ in meanings], dtype=np.int64)[spelling]
    heads = np.array([len(weights) for _, weights in meanings], dtype=np.int64)[spelling]
    sizes = tokens.indices(first + 1, "cone size")
    tokens.refuse(first, (kinds == ROTATED) & (sizes == 1), "QR needs two members")
    exponential = np.isin(kinds, (EXP, DUAL_EXP))
    tokens.refuse(first, exponential & (sizes != 3), "the cone {} needs exactly three members")
    tokens.refuse(first, sizes < heads, "the cone {} has fewer members than weights")
    file.require_total(keyword, sum(sizes.tolist()), "cone sizes")
    used = sizes > 0
    return Domains(kinds[used], sizes[used], [meanings[k][1] for k in spelling[used].tolist()])


def _meaning(file: Keywords, token: int, tables: list[list[Floats]]) -> tuple[int, Floats]:
    word = file.tokens.word(token).upper()
    if word in SPELLINGS:
        return SPELLINGS.index(word), np.zeros(0)
    if (power := _POWER.fullmatch(word)) is None:
        known = b", ".join(SPELLINGS).decode()
        cause = f"the cone {{}} is not supported; {known}, @k:POW and @k:POW* are"
        raise file.tokens.error(token, cause)
    number, dual = int(power[1]), len(power[2])
    if number >= len(tables[dual]):
        listed = f"{WEIGHT_LISTS[dual].decode()} lists {len(tables[dual]):,}"
        raise file.tokens.error(token, f"the cone {{}} has no weights: {listed}, counted from 0")
    return POW + dual, tables[dual][number]


def _weight_lists(file: Keywords, keyword: bytes) -> list[Floats]:
    """Each list is a line with its length, and then a line for each weight."""
    tokens, lines, lists = file.tokens, file[keyword], []
    values, at = tokens.numbers(lines), 0
    while at < len(lines):
        length = int(tokens.indices(lines[at : at + 1], "number of weights", 1)[0])
        span = slice(at + 1, at + 1 + length)
        if span.stop > len(lines):
            raise tokens.error(lines[at], f"{keyword.decode()} has no room for {{}} more weights")
        weights = values[span]
        tokens.refuse(lines[span], weights <= 0, "a power cone's weight must be positive, not {}")
        lost = weights * _WIDEST_RATIO < weights.sum()
        tokens.refuse(lines[span], lost, "the weight {} is lost in rounding beside the others")
        lists.append(weights)
        at = span.stop
    file.require_total(keyword, len(lines) - len(lists), "numbers of weights")
    return lists
