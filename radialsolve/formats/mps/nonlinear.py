"""The quadratic and conic sections of an MPS file."""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Ints, sum_by
from radialsolve.formats.draft import ColumnCone, Draft, Products
from radialsolve.formats.mps.layout import QUADRATIC, Outline, Section, pairs_of, without_remarks
from radialsolve.formats.mps.limits import number_columns
from radialsolve.formats.mps.rows import Rows
from radialsolve.formats.tokens import Names, Tokens, repeats

_SYMMETRY_TOL = 1e-10
_IS_ROTATED = {b"QUAD": False, b"RQUAD": True}


def read_nonlinear(layout: Outline, rows: Rows, columns: Names) -> Draft:
    """All quadratic terms and cones."""
    tokens, draft = layout.tokens, Draft()
    for section in layout.named(*QUADRATIC):
        row, products = _row_of(tokens, section, rows), _products(tokens, section, columns)
        if row == rows.objective:
            draft.add(None, products)
        elif rows.place[row] >= 0:
            draft.add(int(rows.place[row]), products)
    draft.cones += [_cone(tokens, section, columns) for section in layout.named(b"CSECTION")]
    return draft


def _row_of(tokens: Tokens, section: Section, rows: Rows) -> int:
    if section.name == b"QCMATRIX" and not len(section.arguments):
        raise tokens.error(section.header, "QCMATRIX needs the name of its row")
    if section.name in (b"QUADOBJ", b"QMATRIX") or not len(section.arguments):
        return rows.objective
    first, last = section.arguments[[0, -1]]
    row = rows.names.get(tokens.source.data[tokens.start[first] : tokens.end[last]])
    if row is None:
        raise tokens.error(first, "the row {} is not declared in ROWS")
    return row


def _products(tokens: Tokens, section: Section, columns: Names) -> Products:
    lines = without_remarks(tokens, section.lines, 3, columns)
    named = np.ones(len(lines), dtype=bool)
    line, names = pairs_of(tokens, lines, named, "two columns and a value")
    values = tokens.numbers(names + 1)
    i = number_columns(tokens, lines.first, columns)[line]
    j = number_columns(tokens, names, columns)
    again, _ = repeats(i * len(columns) + j)
    tokens.warn(names[again], "a quadratic entry is given twice, and the values are summed")
    if section.name == b"QCMATRIX":
        return Products(i, j, values)
    unordered = np.minimum(i, j) * len(columns) + np.maximum(i, j)
    if section.name == b"QMATRIX":
        _require_symmetric(tokens, names, unordered, Products(i, j, values))
        return Products(i, j, values / 2)
    later, earlier = repeats(unordered)
    cause = f"{section.name.decode()} takes one triangle, but has both, so mirrored entries add up"
    tokens.warn(names[later[i[later] != i[earlier]]], f"{cause}; QMATRIX takes a full matrix")
    return Products(i, j, np.where(i == j, values / 2, values))


def _require_symmetric(tokens: Tokens, names: Ints, unordered: Ints, given: Products) -> None:
    keys, pair = np.unique(unordered, return_inverse=True)
    difference = sum_by(pair, np.sign(given.i - given.j) * given.values, len(keys))
    size = sum_by(pair, np.abs(given.values), len(keys))
    cause = "QMATRIX is not symmetric; give both triangles, or one of them under QUADOBJ"
    tokens.refuse(names, (np.abs(difference) > _SYMMETRY_TOL * size)[pair], cause)


def _cone(tokens: Tokens, section: Section, columns: Names) -> ColumnCone:
    if len(section.arguments) < 2:
        raise tokens.error(section.header, "CSECTION needs a name, a parameter and a cone type")
    kind = section.arguments[-1]
    rotated = _IS_ROTATED.get(tokens.word(kind).upper())
    if rotated is None:
        raise tokens.error(kind, "the cone type {} is not supported; QUAD and RQUAD are")
    lines = without_remarks(tokens, section.lines, 1, columns)
    tokens.refuse(lines.first, lines.count != 1, "the line must hold one column of the cone")
    if len(lines) < 1 + rotated:
        raise tokens.error(kind, "the cone has too few columns for the type {}")
    return ColumnCone(number_columns(tokens, lines.first, columns), np.ones(len(lines)), rotated)
