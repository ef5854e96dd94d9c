"""The Conic Benchmark Format.

The model's variables are the scalar ones, then the lower triangle of each matrix variable, row
by row, then any auxiliary ones. Its blocks are the matrix constraints, then the matrix variables.
"""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats, Ints, ranges, sparse_from, starts_of, sum_by, widened
from radialsolve.formats.cbf.curved import curved_constraints
from radialsolve.formats.cbf.domains import FREE, LOWER, QUADRATIC, UPPER, read_domains
from radialsolve.formats.cbf.keywords import Keywords
from radialsolve.formats.draft import RELAXED, finished, integer_mask
from radialsolve.formats.source import Source
from radialsolve.model.constraints import SemidefiniteBlocks
from radialsolve.model.problem import Problem


def read_cbf(source: Source) -> Problem:
    """The first problem in the file."""
    file = Keywords(source)
    tokens, variables, rows = file.tokens, read_domains(file, b"VAR"), read_domains(file, b"CON")
    sense = tokens.find(file[b"OBJSENSE"], {b"MIN": 0, b"MAX": 1}, any_case=True)
    tokens.refuse(file[b"OBJSENSE"], sense < 0, "OBJSENSE must be MIN or MAX, not {}")
    scalars, m = int(variables.sizes.sum()), int(rows.sizes.sum())
    marked = tokens.indices(file[b"INT"], "variable", 0, scalars - 1)
    tokens.warn(file[b"INT"], RELAXED)
    orders = file.orders(b"PSDVAR")
    triangles = orders * (orders + 1) // 2
    n = scalars + int(triangles.sum())

    def inner_products(keyword: bytes, block_field: int) -> tuple[Ints, Floats]:
        block, i, j, values = file.matrix_entries(keyword, orders, block_field)
        columns = scalars + starts_of(triangles)[block] + i * (i + 1) // 2 + j
        return columns, np.where(i == j, values, 2 * values)

    (costed,), costs = file.coordinates(b"OBJACOORD", scalars)
    c = sum_by(costed, costs, n) + sum_by(*inner_products(b"OBJFCOORD", 0), n)
    (i, j), values = file.coordinates(b"ACOORD", m, scalars)
    columns, weights = inner_products(b"FCOORD", 1)
    i = np.r_[i, tokens.indices(file[b"FCOORD"], "index", 0, m - 1)]
    A = sparse_from(np.r_[values, weights], i, np.r_[j, columns], (m, n))
    (shifted,), constants = file.coordinates(b"BCOORD", m)
    b = sum_by(shifted, constants, m)

    curved = curved_constraints(variables, rows, A, b)
    width = n + curved.auxiliary
    linear = np.flatnonzero(rows.each < QUADRATIC)
    kinds = np.r_[variables.each, np.full(width - scalars, FREE)]
    problem = Problem(
        c=np.r_[c, np.zeros(curved.auxiliary)],
        A=widened(A[linear], width),
        row_lower=(LOWER[rows.each] - b)[linear],
        row_upper=(UPPER[rows.each] - b)[linear],
        lower=LOWER[kinds],
        upper=UPPER[kinds],
        offset=float(tokens.numbers(file[b"OBJBCOORD"]).sum()),
        maximize=bool(sense[0]),
        second_order=curved.second_order,
        semidefinite=_semidefinite(file, scalars, orders, width),
        exponential=curved.exponential,
        power=curved.power,
        integer=integer_mask(marked, width),
        auxiliary=curved.auxiliary,
        # Messages should give a row the number that it has in the file.
        row_names=None if len(linear) == m else list(map("[{}]".format, linear.tolist())),
    )
    return finished(problem, source)


def _semidefinite(file: Keywords, scalars: int, free: Ints, n: int) -> SemidefiniteBlocks | None:
    """``free`` holds the orders of the matrix variables."""
    constrained = file.orders(b"PSDCON")
    starts = starts_of(constrained)
    parts: list[tuple[Ints, Ints, Ints, Floats]] = []
    block, i, j, values = file.matrix_entries(b"HCOORD", constrained, 0)
    variable = file.tokens.indices(file[b"HCOORD"] + 1, "variable", 0, scalars - 1)
    parts.append((variable + 1, starts[block] + i, starts[block] + j, values))
    block, i, j, values = file.matrix_entries(b"DCOORD", constrained, 0)
    parts.append((np.zeros_like(block), starts[block] + i, starts[block] + j, -values))
    if not len(constrained) + len(free):
        return None

    left = np.repeat(constrained.sum() + starts_of(free), free)  # for each row of each variable
    lengths = ranges(np.ones_like(free), free)
    i, j = np.repeat(left + lengths - 1, lengths), ranges(left, lengths)
    parts.append((scalars + np.arange(len(i)) + 1, i, j, np.ones(len(i))))
    matrix, i, j, values = (np.concatenate(field) for field in zip(*parts, strict=True))
    return SemidefiniteBlocks.from_entries(np.r_[constrained, free], n, matrix, i, j, values)
