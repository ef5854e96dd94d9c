"""AMPL's NL format as text, in which Pyomo hands a model over: its linear and quadratic part."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats, Ints, sparse_from, sum_by
from radialsolve.formats.draft import Draft, refuse_unreachable
from radialsolve.formats.nl.expressions import Expressions, Quadratic
from radialsolve.formats.nl.segments import Segments
from radialsolve.formats.source import Source
from radialsolve.formats.tokens import Lines, Tokens
from radialsolve.model.problem import Problem

_RANGE, _AT_MOST, _AT_LEAST, _FREE, _EQUAL, _COMPLEMENTARY = range(6)
_LIMIT_FIELDS = np.array([3, 2, 2, 1, 2])


@dataclass(frozen=True)
class NlModel:
    """A problem, and what its answer needs from the file."""

    problem: Problem
    #: How many variables are marked as integer.
    integers: int
    #: The rows that became second-order cones, and for each 1 if it said <= and -1 for >=.
    cone_rows: Ints
    cone_signs: Floats


@np.errstate(all="ignore")
def read_nl(source: Source) -> NlModel:
    """Anything that is not linear or quadratic is refused by name."""
    file = Segments(source)
    tokens, n, m = file.tokens, file.variables, file.rows
    lower, upper = _limits(tokens, file.body_of(b"b", n))
    row_lower, row_upper = _limits(tokens, file.body_of(b"r", m))
    i, j, values = file.linear_terms(b"J", m)
    _, costed, costs = file.linear_terms(b"G", 1)
    entries, c = [(values, i, j)], sum_by(costed, costs, n)

    expressions, draft, constants = Expressions(tokens, n), Draft(), np.zeros(m)
    objective, maximize = Quadratic(), False
    for head, number, body in file.expressions():
        letter = tokens.word(head)[:1]
        if letter == b"V":
            expressions.define(head, number, body)
        elif letter == b"O":
            objective, maximize = expressions.read(head, body), tokens.word(head + 1) == b"1"
        else:
            row = expressions.read(head, body)
            columns, weights = row.linear_entries()
            entries.append((weights, np.full(len(columns), number), columns))
            constants[number] = row.constant
            if row.products:
                draft.add(number, row.expanded())
    if objective.products:
        draft.add(None, objective.expanded())

    values, i, j = (np.concatenate(field) for field in zip(*entries, strict=True))
    linear = Problem(
        c=c + sum_by(*objective.linear_entries(), n),
        A=sparse_from(values, i, j, (m, n)),
        row_lower=row_lower - constants,
        row_upper=row_upper - constants,
        lower=lower,
        upper=upper,
        offset=objective.constant,
        maximize=maximize,
    )
    problem = draft.finish(linear, source)
    sides = np.isfinite(row_upper) * 1.0 - np.isfinite(row_lower)
    cones = np.flatnonzero(np.isinf(problem.row_lower) & np.isinf(problem.row_upper) & (sides != 0))
    return NlModel(problem, file.integers, cones, sides[cones])


def _limits(tokens: Tokens, lines: Lines) -> tuple[Floats, Floats]:
    first = lines.first
    kind = tokens.indices(first, "kind of limit", 0, _COMPLEMENTARY)
    cause = "complementarity constraints are not supported: they are not convex"
    tokens.refuse(first, kind == _COMPLEMENTARY, cause)
    tokens.refuse(first, lines.count != _LIMIT_FIELDS[kind], "the limits do not fit their kind {}")
    lower, upper = np.full(len(first), -np.inf), np.full(len(first), np.inf)
    below, above = ~np.isin(kind, (_AT_MOST, _FREE)), ~np.isin(kind, (_AT_LEAST, _FREE))
    lower[below] = tokens.limits(first[below] + 1)
    upper[above] = tokens.limits((first + lines.count - 1)[above])
    refuse_unreachable(tokens, first + lines.count - 1, lower, upper)
    return lower, upper
