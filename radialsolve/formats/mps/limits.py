"""The RHS, RANGES and BOUNDS sections."""

from __future__ import annotations

from decimal import Context, Decimal

import numpy as np

from radialsolve.arrays import Floats, Ints, Mask
from radialsolve.formats.draft import refuse_unreachable
from radialsolve.formats.mps.layout import Outline, pairs_of, without_remarks
from radialsolve.formats.mps.rows import AT_LEAST, AT_MOST, EQUAL, Rows
from radialsolve.formats.tokens import Lines, Names, Tokens, assign_last, repeats

#: A range with this many characters is added before it is rounded. Between some pairs of limits
#: no double is the distance, and only so can a file give both exactly.
LONG_RANGE = 25

_VALUE, _KEEP = -1.0, np.nan
# What each type does to the lower and the upper bound, and whether it makes an integer.
_BOUND_TYPES = {
    b"LO": (_VALUE, _KEEP, False),
    b"UP": (_KEEP, _VALUE, False),
    b"FX": (_VALUE, _VALUE, False),
    b"FR": (-np.inf, np.inf, False),
    b"MI": (-np.inf, _KEEP, False),
    b"PL": (_KEEP, np.inf, False),
    b"BV": (0.0, 1.0, True),
    b"LI": (_VALUE, _KEEP, True),
    b"UI": (_KEEP, _VALUE, True),
}
_TYPE_NUMBERS = {name: k for k, name in enumerate(_BOUND_TYPES)}
_EFFECTS = np.array(list(_BOUND_TYPES.values()))


def row_limits(layout: Outline, rows: Rows) -> tuple[Floats, Floats, float]:
    """The lower and upper limits of the rows of A, and the objective's constant."""
    tokens = layout.tokens
    b, b_tokens = _row_values(layout, b"RHS", rows)
    span, span_tokens = _row_values(layout, b"RANGES", rows)
    is_objective, ranged = np.arange(len(b)) == rows.objective, span_tokens >= 0
    tokens.warn(span_tokens[is_objective & ranged] - 1, "a range on the objective is ignored")
    tokens.refuse(b_tokens, is_objective & np.isinf(b), "the objective's constant {} is infinite")

    reach = np.where(ranged | (rows.types == EQUAL), np.abs(span), np.inf)
    down = (rows.types == AT_MOST) | ((rows.types == EQUAL) & (span < 0))
    up = (rows.types == AT_LEAST) | ((rows.types == EQUAL) & (span > 0))
    kept = rows.place >= 0
    far = np.where(down, b - reach, b + reach)
    given = np.flatnonzero(ranged & np.isfinite(far) & (span != 0))
    lengths = tokens.end[span_tokens[given]] - tokens.start[span_tokens[given]]
    for i in given[lengths >= LONG_RANGE].tolist():
        exact = Decimal(tokens.word(span_tokens[i]).lower().replace(b"d", b"e").decode())
        far[i] = Context(2 * LONG_RANGE).fma(exact.copy_abs(), -1 if down[i] else 1, Decimal(b[i]))
    lower = np.where(down, np.where(np.isinf(reach), -np.inf, far), b)[kept]
    upper = np.where(up, np.where(np.isinf(reach), np.inf, far), b)[kept]
    refuse_unreachable(tokens, b_tokens[kept], lower, upper)
    return lower, upper, 0.0 - float(b[is_objective].sum())


def _row_values(layout: Outline, section: bytes, rows: Rows) -> tuple[Floats, Ints]:
    """Each declared row's value, or 0, and the token that gives it, or -1."""
    tokens, title = layout.tokens, section.decode()
    values, givers = np.zeros(len(rows.names)), np.full(len(rows.names), -1)
    lines = without_remarks(tokens, layout.lines_of(section), 1, rows.names)
    if len(lines):
        named = lines.count % 2 == 1
        line, names = pairs_of(tokens, lines, named, "a set name and one or two (row, value) pairs")
        row, given = rows.find(names), tokens.limits(names + 1)
        used = _in_first_set(tokens, lines.first, named, title)[line]
        row, names = row[used], names[used]
        tokens.warn(names[repeats(row)[0]], f"{title} gives a row twice, and the last value counts")
        assign_last(values, row, given[used])
        np.maximum.at(givers, row, names + 1)
    return values, givers


def _in_first_set(tokens: Tokens, set_names: Ints, named: Mask, title: str) -> Mask:
    """A line that names no set belongs to the set of the line above."""
    sets = np.r_[-1, tokens.number_names(set_names[named], Names())][np.cumsum(named)]
    used: Mask = sets == sets[:1]
    tokens.warn(set_names[~used], f"only the first {title} set is used; other lines are ignored")
    return used


class BoundsSection:
    """The BOUNDS section. Reading it adds the columns that appear nowhere else."""

    def __init__(self, tokens: Tokens, lines: Lines, columns: Names) -> None:
        lines = without_remarks(tokens, lines, 2, columns)
        types = tokens.find(lines.first, _TYPE_NUMBERS, any_case=True)
        tokens.refuse(lines.first, types < 0, _unknown_type)
        valued = (_EFFECTS[types, :2] == _VALUE).any(axis=1)
        named = _has_set_name(tokens, lines, valued, columns)
        names, values = lines.first + 1 + named, np.zeros(len(lines))
        values[valued] = tokens.limits(names[valued] + 1)
        used = _in_first_set(tokens, lines.first + 1, named, "BOUNDS")
        names, types, values = names[used], types[used], values[used]

        self._tokens, self._names = tokens, names
        self._columns = number_columns(tokens, names, columns)
        effects = _EFFECTS[types]
        self._lower, self._upper = np.where(effects[:, :2].T == _VALUE, values, effects[:, :2].T)
        self.integer_tokens: Ints = names[effects[:, 2] == 1]
        refuse_unreachable(tokens, names + 1, np.fmax(self._lower, 0), np.fmin(self._upper, 0))
        again, _ = repeats(self._columns * len(_EFFECTS) + types)
        tokens.warn(names[again], "a bound is given twice, and the last value counts")

    def limits(self, n: int, marked: Ints) -> tuple[Floats, Floats]:
        """The bounds of all n columns. A marked integer column with no entry lies in [0, 1]."""
        lower, upper = np.full(n, np.nan), np.full(n, np.inf)
        upper[marked] = 1.0
        upper[self._columns] = np.inf
        for limits, given in ((lower, self._lower), (upper, self._upper)):
            sets = ~np.isnan(given)
            assign_last(limits, self._columns[sets], given[sets])
        freed = np.isnan(lower) & (upper < 0)
        cause = "a negative upper bound with no lower bound makes the lower bound -infinity"
        self._tokens.warn(self._names[freed[self._columns]], cause)
        return np.where(freed, -np.inf, np.where(np.isnan(lower), 0.0, lower)), upper


def number_columns(tokens: Tokens, which: Ints, columns: Names) -> Ints:
    """The columns that these tokens name. Any that is new is created, with a warning."""
    known = len(columns)
    found = tokens.number_names(which, columns)
    if len(columns) > known:
        new = found >= known
        first = np.unique(found[new], return_index=True)[1]
        tokens.warn(which[new][first], "a column that COLUMNS does not list is created")
    return found


def _has_set_name(tokens: Tokens, lines: Lines, valued: Mask, columns: Names) -> Mask:
    shape = "the line must hold a bound's type, a set name, a column and a value"
    tokens.refuse(lines.first, (lines.count < 2 + valued) | (lines.count > 4), shape)
    named: Mask = lines.count == 4
    # Three fields are a set and a column, or a column and a value.
    three = np.flatnonzero(lines.count == 3)
    second = tokens.find(lines.first[three] + 1, columns) >= 0
    third = tokens.find(lines.first[three] + 2, columns) >= 0
    tokens.refuse(lines.first[three], valued[three] & third & ~second, shape)
    named[three] = ~valued[three] & (third | ~second)
    return named


def _unknown_type(word: bytes) -> str:
    if word.upper() in (b"SC", b"SI"):
        return "semi-continuous variables (bound type {}) are not supported: they are not convex"
    return f"{{}} is no bound type; use one of {b', '.join(_BOUND_TYPES).decode()}"
