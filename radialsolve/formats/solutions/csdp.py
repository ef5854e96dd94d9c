"""CSDP's solution layout: x on one line, then the slack as matrix 1 and the dual Y as matrix 2.

CSDP can start only from definite matrices. So both are shifted a little, and where
there is no Y to write, the identity stands for it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Sparse, largest, sparse_from, starts_of, sum_by
from radialsolve.formats.conic import mirrored
from radialsolve.formats.sdpa import Entries, block_offsets, sparse_entries
from radialsolve.formats.solutions.records import StoredSolution
from radialsolve.formats.source import Source
from radialsolve.formats.tokens import Tokens
from radialsolve.model.dual import Dual, DualMatrix
from radialsolve.model.problem import Problem
from radialsolve.model.result import Result
from radialsolve.model.status import Status

OPENING = re.compile(rb"[-+.\d]")
_SLACK, _DUAL = 1, 2
_MOST_DENSE_ENTRIES = 2_500_000  # a low-rank Y is multiplied out only up to this size
_MARGIN = 1e-11  # each diagonal entry of Y is raised by this share of itself
_RESIDUAL = 5e-9  # of the written slack, in CSDP's measure; half of its default tolerance
_RAY_TOL = 1e-6  # CSDP scales a ray so that its objective is 1 or -1


def csdp_text(problem: Problem, result: Result) -> str:
    """As in CSDP, an infeasible or unbounded problem's file holds the ray, scaled to unit value."""
    order = _order(problem)
    identity = (
        np.ones(len(problem.row_lower)),
        _raised(sp.csr_array((order, order)), np.ones(order)),
    )
    if result.farkas is not None:
        x, slack, (y, Y) = np.zeros(len(problem.c)), identity, _whole(problem, result.farkas)
        value = _traces(problem, y, Y)[0] or 1.0
        dual = y / value, Y * (1 / value)
    elif result.direction is not None:
        x = result.direction / abs(problem.c @ result.direction)
        slack, dual = _slack(problem, x, 0.0), identity
    elif result.x is not None:
        x, dual = result.x, identity
        slack = _starting_slack(problem, x)
        if result.dual is not None and not _is_too_large(problem, result.dual):
            dual = _definite(*_whole(problem, result.dual.with_sense(problem.sense)))
    else:
        return f"# no feasible point: {result.status}\n"
    sizes, point = np.array(problem.sdpa_blocks), " ".join(map(repr, x.tolist())) + "\n"
    return "".join(chain([point], _lines(_SLACK, sizes, *slack), _lines(_DUAL, sizes, *dual)))


def losses(problem: Problem, result: Result) -> list[str]:
    """Warnings for what the layout has no room for."""
    dual, cure = result.dual, "; a .json solution file holds it"
    if result.direction is not None:
        return [f"CSDP's layout holds the ray, but not the feasible point{cure}"]
    if dual is not None and _is_too_large(problem, dual):
        return [f"the dual matrix is too large for CSDP's layout and is left out{cure}"]
    return []


def read_csdp(source: Source, problem: Problem) -> StoredSolution:
    """The layout states no status, so a ray is known by its scaling and by what it satisfies."""
    tokens, sizes, c = Tokens.split(source), np.array(problem.sdpa_blocks), problem.c
    lines = tokens.lines
    if lines.count[0] != len(c):
        cause = f"the first line must hold the {len(c):,} values of x, not {lines.count[0]:,}"
        raise tokens.error(0, cause)
    x = tokens.numbers(np.arange(len(c)))
    entries = sparse_entries(tokens, lines[1:], sizes, range(_SLACK, _DUAL + 1))
    y, Y = _matrix(problem, entries, _DUAL)
    value, traces = _traces(problem, y, Y)
    identity = (y == 1).all() and Y.nnz == Y.shape[0] and (Y.diagonal() == 1).all()
    dual = Dual(y, semidefinite=None if problem.semidefinite is None else DualMatrix(entries=Y))
    small, residual = _RAY_TOL * max(1.0, largest(c)), largest(traces - problem.sense * c)
    if abs(value - 1) <= _RAY_TOL and largest(traces) <= min(small, residual):
        return StoredSolution(status=Status.INFEASIBLE, farkas=dual)
    if abs(problem.sense * c @ x + 1) <= _RAY_TOL and (entries.matrix == _SLACK).any():
        stated = _matrix(problem, entries, _SLACK)
        as_ray, as_point = (_distance(stated, _slack(problem, x, weight)) for weight in (0, 1))
        if as_ray < as_point:
            return StoredSolution(direction=x)
        if as_ray == as_point:  # F_0 is 0, so the ray is a point too
            return StoredSolution(status=Status.UNBOUNDED, x=x, direction=x)
    has_dual = (entries.matrix == _DUAL).any() and (not identity or residual == 0)
    return StoredSolution(x=x, dual=dual.with_sense(problem.sense) if has_dual else None)


def _order(problem: Problem) -> int:
    return 0 if problem.semidefinite is None else problem.semidefinite.order


def _is_too_large(problem: Problem, dual: Dual) -> bool:
    blocks, Y = problem.semidefinite, dual.semidefinite
    if blocks is None or Y is None or Y.factor is None:
        return False
    return bool(blocks.orders @ blocks.orders > 2 * _MOST_DENSE_ENTRIES)


def _whole(problem: Problem, dual: Dual) -> tuple[Floats, Sparse]:
    """The dual matrix: its diagonal blocks, and its full ones."""
    blocks, Y = problem.semidefinite, dual.semidefinite
    if blocks is None or Y is None:
        return dual.rows, sp.csr_array((_order(problem), _order(problem)))
    if Y.factor is None and Y.entries is not None:
        i, j, values = sp.find(Y.entries)
        inside = (blocks.block_of[i] == blocks.block_of[j]) & (i <= j)
        return dual.rows, mirrored(i[inside], j[inside], values[inside], blocks.order)
    spans = zip(starts_of(blocks.orders).tolist(), blocks.orders.tolist(), strict=True)
    return dual.rows, sp.csr_array(sp.block_diag([sp.coo_array(Y.block(*span)) for span in spans]))


def _slack(problem: Problem, x: Floats, constant: float) -> tuple[Floats, Sparse]:
    """``sum(x[i] F_i) - constant * F_0``: its diagonal blocks, and its full ones."""
    diagonal, blocks = problem.A @ x - constant * problem.row_lower, problem.semidefinite
    if blocks is None:
        return diagonal, sp.csr_array((0, 0))
    return diagonal, blocks.symmetric(blocks.F @ x - constant * blocks.F0)


def _traces(problem: Problem, y: Floats, Y: Sparse) -> tuple[float, Floats]:
    """``tr(F_0 Y)`` and each ``tr(F_i Y)``."""
    value, traces = problem.row_lower @ y, problem.A.T @ y
    if (blocks := problem.semidefinite) is not None:
        weights = blocks.multiplicity * DualMatrix(entries=Y).at(blocks.rows, blocks.cols)
        value, traces = value + blocks.F0 @ weights, traces + blocks.F.T @ weights
    return float(value), np.asarray(traces)


def _distance(one: tuple[Floats, Sparse], other: tuple[Floats, Sparse]) -> float:
    return max(largest(one[0] - other[0]), largest((one[1] - other[1]).data))


def _starting_slack(problem: Problem, x: Floats) -> tuple[Floats, Sparse]:
    """CSDP perturbs F_0 by 1e-6, and takes no step that multiplies its residual by over 1,000.

    From the exact slack it would therefore give up at once.
    """
    diagonal, matrix = _slack(problem, x, 1.0)
    constants, order = _slack(problem, np.zeros(len(x)), 1.0), matrix.shape[0]
    size = np.linalg.norm(np.r_[constants[0], constants[1].data])
    shift = _RESIDUAL * (1 + size) / np.sqrt(len(diagonal) + order)
    return np.maximum(diagonal, 0.0) + shift, _raised(matrix, np.full(order, shift))


def _raised(matrix: Sparse, shift: Floats) -> Sparse:
    every = np.arange(len(shift))
    return matrix + sparse_from(shift, every, every, matrix.shape)


def _definite(diagonal: Floats, matrix: Sparse) -> tuple[Floats, Sparse]:
    """A relative shift, since an absolute one would swamp the small parts of a dual matrix."""
    shift = _MARGIN * (np.abs(matrix.diagonal()) + _MARGIN)
    return np.maximum(diagonal, _MARGIN**2), _raised(matrix, shift)


def _lines(number: int, sizes: Ints, diagonal: Floats, matrix: Sparse) -> Iterator[str]:
    upper, every, blocks = (
        sp.triu(matrix, format="coo"),
        np.arange(len(diagonal)),
        np.arange(len(sizes)),
    )
    block = np.r_[
        np.repeat(blocks, np.maximum(-sizes, 0)), np.repeat(blocks, np.maximum(sizes, 0))[upper.row]
    ]
    before = block_offsets(sizes)[block] - 1
    i, j = np.r_[every, upper.row] - before, np.r_[every, upper.col] - before
    order = np.argsort(block, kind="stable")
    fields = (part[order].tolist() for part in (block + 1, i, j, np.r_[diagonal, upper.data]))
    return map(f"{number} {{}} {{}} {{}} {{!r}}\n".format, *fields)


def _matrix(problem: Problem, entries: Entries, number: int) -> tuple[Floats, Sparse]:
    sizes = np.array(problem.sdpa_blocks)
    offset, chosen = block_offsets(sizes)[entries.block], entries.matrix == number
    i, j, values = offset + entries.i, offset + entries.j, entries.values
    flat, full = chosen & (sizes[entries.block] < 0), chosen & (sizes[entries.block] > 0)
    diagonal = sum_by(i[flat], values[flat], len(problem.row_lower))
    return diagonal, mirrored(i[full], j[full], values[full], _order(problem))
