"""Quadratic rows, and cones as MPS and LP files have them: ``x'x <= t^2`` or ``x'x <= u v``."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Sparse, ranges, sparse_from, widened
from radialsolve.formats.draft import ColumnCone, Products
from radialsolve.formats.writers.reshape import picking, with_rows
from radialsolve.formats.writers.spelling import unused
from radialsolve.formats.writers.target import Target
from radialsolve.model.constraints import SecondOrderCones
from radialsolve.model.problem import Problem

_ROOT_HALF = np.sqrt(0.5)
_TURN = np.array([1, 1, 1, -1])  # the signs in (u + v, u - v)
_WIDEST_SCALE = 1e150  # its square still has every digit


def products_of(Q: Sparse) -> Products:
    """``x'Qx / 2``, with each pair of variables once."""
    upper = sp.triu(Q, format="coo")
    return Products(upper.row, upper.col, np.where(upper.row == upper.col, 0.5, 1.0) * upper.data)


def with_curved_rows(problem: Problem, target: Target) -> tuple[Problem, dict[int, Products]]:
    """The problem, which must have names, with a row for each cone; and the rows' products."""
    curved = {term.row: products_of(term.Q) for term in problem.quadratic_rows}
    problem = replace(problem, quadratic_rows=())
    if (given := problem.second_order) is None:
        return problem, curved
    spans = zip(given.heads.tolist(), given.sizes.tolist(), strict=True)
    found = [_over_variables(given, head, size) for head, size in spans]
    general = np.array([cone is None for cone in found])
    members = ranges(given.heads[general], given.sizes[general])
    target.warn(len(members), "has cones of variables only, so {} are added, each with an equation")
    added = iter(np.split(len(problem.c) + np.arange(len(members)), given.sizes[general].cumsum()))
    cones = [cone or ColumnCone(new := next(added), np.ones(len(new)), False) for cone in found]
    problem = _with_variables_for(problem, given.G[members], given.h[members])
    target.require_room(problem)  # the cones' constants are limits now

    # Reading leaves an empty, free row where a cone's row stood, so the cones go back there.
    n, lower = len(problem.c), problem.lower.copy()
    spare = np.isinf(problem.row_lower) & np.isinf(problem.row_upper)
    spare &= np.diff(problem.A.indptr) == 0
    spare[list(curved)] = False
    more = max(len(cones) - int(spare.sum()), 0)
    endless = np.full(more, np.inf)
    problem = with_rows(problem, sp.csr_array((more, n)), -endless, endless, "cone")
    rows = np.flatnonzero(np.r_[spare, np.ones(more, dtype=bool)])[: len(cones)]
    problem.row_upper[rows] = 0.0
    heads = np.concatenate([cone.columns[: 1 + cone.rotated] for cone in cones])
    lower[heads] = np.maximum(lower[heads], 0.0)
    curved.update(zip(rows.tolist(), map(_products, cones), strict=True))
    return replace(problem, lower=lower, second_order=None), curved


def _over_variables(cones: SecondOrderCones, head: int, size: int) -> ColumnCone | None:
    """The cone, if its members are positive multiples of different variables."""
    ends = cones.G.indptr[head : head + size + 1]
    counts, span = np.diff(ends), slice(ends[0], ends[-1])
    columns: Ints = cones.G.indices[span]
    scales: Floats = cones.G.data[span]
    if rotated := counts[:2].tolist() == [2, 2]:
        scale = _before_turning(scales[0])
        if (columns[:2] != columns[2:4]).any() or (scales[:4] != scales[0] * _TURN).any():
            return None
        columns, scales, counts = columns[2:], np.r_[scale, scale, scales[4:]], counts[2:]
    plain = (counts == 1).all() and not cones.h[head : head + size].any()
    usual = ((scales > 1 / _WIDEST_SCALE) & (scales < _WIDEST_SCALE)).all()
    distinct = len(set(columns.tolist())) == len(columns)
    return ColumnCone(columns, scales, rotated) if plain and usual and distinct else None


def _before_turning(entry: float) -> float:
    """The scale that reading a rotated cone turns into this entry, or NaN."""
    near = entry / _ROOT_HALF
    candidates = near, np.nextafter(near, 0), np.nextafter(near, np.inf)
    return next((float(scale) for scale in candidates if scale * _ROOT_HALF == entry), np.nan)


def _products(cone: ColumnCone) -> Products:
    i, weights = cone.columns, cone.scales**2
    if cone.rotated:
        return Products(np.r_[i[0], i[2:]], i[1:], np.r_[-2 * weights[0], weights[2:]])
    return Products(i, i, np.r_[-weights[0], weights[1:]])


def _with_variables_for(problem: Problem, G: Sparse, h: Floats) -> Problem:
    """New, free variables, and equations that make them ``Gx + h``."""
    n, count, names = len(problem.c), len(h), problem.column_names or ()
    width, taken = n + count, set(names)
    Q = None if problem.Q is None else problem.Q.tocoo()
    problem = replace(
        problem,
        c=np.r_[problem.c, np.zeros(count)],
        A=widened(problem.A, width),
        lower=np.r_[problem.lower, np.full(count, -np.inf)],
        upper=np.r_[problem.upper, np.full(count, np.inf)],
        Q=None if Q is None else sparse_from(Q.data, Q.row, Q.col, (width, width)),
        integer=None if problem.integer is None else np.pad(problem.integer, (0, count)),
        column_names=[*names, *(unused(f"member{k}", taken) for k in range(count))],
    )
    equations = picking(n + np.arange(count), width) - widened(G, width)
    return with_rows(problem, equations, h, h, "define")
