"""The CPLEX LP format, with quadratic terms in the objective and in rows."""

from __future__ import annotations

import re

import numpy as np

from radialsolve.arrays import Ints, sparse_from, sum_by
from radialsolve.formats.draft import RELAXED, Draft, integer_mask
from radialsolve.formats.lp.bounds import final_bounds, read_bounds
from radialsolve.formats.lp.dialects import (
    commented_constant,
    warn_of_other_readings,
    with_whole_names,
)
from radialsolve.formats.lp.expressions import Monomials, read_terms
from radialsolve.formats.lp.halves import with_halves_joined
from radialsolve.formats.lp.lexer import Kind, Lexed
from radialsolve.formats.lp.rows import read_rows
from radialsolve.formats.lp.scanning import scan
from radialsolve.formats.lp.sections import Sections
from radialsolve.formats.source import Source
from radialsolve.formats.tokens import Names
from radialsolve.model.problem import Problem

_LP_SOLVE = re.compile(rb"\s*(?:/[*/]|(?:min|max)(?:imi[sz]e)?\s*:)", re.IGNORECASE)
# These are legal in a name, but are more likely to be arithmetic that the format does not have.
_DOUBTFUL = re.compile(
    r"^(?:.*[;,]|.*/[\d.]+|\([^)\n]*|.*[\u00b2\u00d7\u2013\u2264\u2265].*|.* \+ .*|nan|inf)$",
    re.MULTILINE,
)


def read_lp(source: Source) -> Problem:
    """Variables are numbered in the order in which they first appear."""
    if dialect := _LP_SOLVE.match(source.data):
        cure = "convert it with: lp_solve -S3 -parse in.lp -wfmps out.mps"
        raise source.error(dialect.end(), f"this is lp_solve's dialect, not CPLEX LP; {cure}")
    text, columns = with_whole_names(Lexed(source, scan(source))), Names()
    sections = Sections(text)
    objective = _objective(text, sections["objective"])
    rows, bounds = read_rows(text, sections["rows"]), read_bounds(text, sections["bounds"])
    general, binary = (_listed(text, sections[name]) for name in ("general", "binary"))
    # All names are looked up at once, so that each is hashed only once.
    groups = objective.names, rows.terms.names, bounds.names, (listed := np.r_[general, binary])
    numbers = text.number_names(np.concatenate(groups), columns)
    ends = np.cumsum(list(map(len, groups)))
    in_objective, in_rows, bounded, integer = np.split(numbers, ends[:-1])
    objective, terms = objective.numbered(in_objective), rows.terms.numbered(in_rows)
    lower, upper = final_bounds(text, bounds, bounded, len(columns))
    unit, unused = integer[len(general) :], integer > numbers[: ends[-2]].max(initial=-1)
    lower[unit], upper[unit] = np.maximum(lower[unit], 0.0), np.minimum(upper[unit], 1.0)
    text.warn(listed[unused], "a variable that is listed as integer appears nowhere else")
    text.warn(listed, RELAXED)
    _warn_of_doubtful_names(text, columns)
    warn_of_other_readings(text, columns)

    n, draft = len(columns), Draft()
    for _, products in objective.products():
        draft.add(None, products)
    for row, products in terms.products():
        draft.add(row, products)
    linear = Problem(
        c=sum_by(objective.column[objective.linear], objective.value[objective.linear], n),
        A=sparse_from(*terms.entries(), (len(rows.names), n)),
        row_lower=rows.lower,
        row_upper=rows.upper,
        lower=lower,
        upper=upper,
        offset=float(objective.constants(1)[0]) + commented_constant(source),
        maximize=sections.maximize,
        integer=integer_mask(integer, n),
        column_names=columns.decoded(),
        row_names=rows.names,
    )
    return with_halves_joined(draft.finish(linear, source))


def _objective(text: Lexed, which: Ints) -> Monomials:
    if len(which) > 1 and text.kind[which[0]] == Kind.LABEL:
        which = which[2:]
    misplaced = np.isin(text.kind[which], (Kind.LABEL, Kind.RELATION))
    cause = "{} cannot be part of the objective; is 'Subject To' missing or misspelt?"
    text.refuse(which, misplaced, cause)
    terms = read_terms(text, which, np.zeros(len(which), dtype=np.int64))
    text.warn(terms.undivided, "the objective's [ ] has no / 2 after it, and is taken as written")
    return terms


def _listed(text: Lexed, which: Ints) -> Ints:
    text.refuse(which, text.kind[which] != Kind.NAME, "expected the name of a variable, not {}")
    return which


def _warn_of_doubtful_names(text: Lexed, columns: Names) -> None:
    listed = b"\n".join(columns)
    spelt_as_number = b"nan" in columns or b"inf" in columns
    # The pattern is slow, and most files have nothing that it looks for.
    if not spelt_as_number and listed.isascii() and not _has_doubtful_mark(listed):
        return
    if doubtful := _DOUBTFUL.findall(listed.decode()):
        names = np.flatnonzero(text.kind == Kind.NAME)
        found = text.find(names, {name.encode(): k for k, name in enumerate(doubtful)})
        first = names[found >= 0][np.unique(found[found >= 0], return_index=True)[1]]
        text.warn(first, "a word that looks like arithmetic is read as one variable's name")


def _has_doubtful_mark(names: bytes) -> bool:
    lined = b"\n%b\n" % names
    return b"/" in names or any(mark in lined for mark in (b";\n", b",\n", b"\n(", b" + "))
