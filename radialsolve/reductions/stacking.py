"""Stack a problem's rows, bounds and cones into a conic program."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Sparse, ranges, sparse_from, starts_of, sum_by, widened
from radialsolve.cones.orthant import Orthant
from radialsolve.cones.product import Product
from radialsolve.cones.protocol import Cone
from radialsolve.cones.second_order import SecondOrder
from radialsolve.cones.semidefinite import Semidefinite
from radialsolve.linalg.memory import require_memory
from radialsolve.model.constraints import SecondOrderCones, SemidefiniteBlocks
from radialsolve.model.dual import Dual, DualMatrix
from radialsolve.model.problem import Problem
from radialsolve.reductions.conic import ConicProgram

_ROOT_HALF = np.sqrt(0.5)
_BLOCK_COPIES = 70  # dense copies of each semidefinite block that a round holds at its peak


@dataclass(frozen=True, eq=False)
class _ConeRows:
    """Rows ``s = b - Ax`` of some cones; each run of ``group_sizes`` must be scaled as one."""

    A: Sparse
    b: Floats
    cones: list[Cone]
    group_sizes: Ints


class Stacked:
    """``program`` has the problem's variables, then a slack for each row with two sides.

    Its rows are equations, linear inequalities, second-order cones and then blocks.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, (m, n) = problem, problem.A.shape
        lower, upper = problem.row_lower, problem.row_upper
        # As two inequalities, such a row would enter the factorisation twice.
        self._ranged = np.flatnonzero(np.isfinite(upper - lower) & (lower < upper))
        if m > 2 * n:  # where rows are folded into the columns, that costs less than a slack
            self._ranged = self._ranged[:0]
        pieces = [self._linear_rows()]
        width = n + len(self._ranged)
        if problem.second_order is not None:
            self._rotation, sizes = _rotation(problem.second_order)
            G = sp.csr_array(-self._rotation @ problem.second_order.G)
            G.eliminate_zeros()
            G.sort_indices()
            pieces.append(
                _ConeRows(G, self._rotation @ problem.second_order.h, [SecondOrder(sizes)], sizes)
            )
        if problem.semidefinite is not None:
            pieces.append(_block_rows(problem.semidefinite))
        stacked = [widened(piece.A, width) for piece in pieces]
        self._ends = np.cumsum([len(piece.b) for piece in pieces])
        self._cone_columns = [piece.A.T for piece in pieces[1:]]
        self.group_sizes: Ints = np.concatenate([piece.group_sizes for piece in pieces])
        self.program = ConicProgram(
            c=np.append(problem.c, np.zeros(width - n)),
            A=sp.vstack(stacked, format="csr") if pieces[1:] else stacked[0],
            b=np.concatenate([piece.b for piece in pieces]),
            equations=len(pieces[0].b) - pieces[0].cones[0].dim,
            cone=Product(cone for piece in pieces for cone in piece.cones),
        )

    def lift_point(self, x: Floats) -> Floats:
        return np.append(x, (self._problem.A @ x)[self._ranged])

    def point(self, stacked: Floats) -> Floats:
        return stacked[: len(self._problem.c)]

    def dual(self, z: Floats) -> tuple[Dual, Floats]:
        """The multipliers, and what those of the cones add to the reduced costs."""
        p, (m, n) = self._problem, self._problem.A.shape
        linear, *rest = np.split(z, self._ends[:-1])
        y = sum_by(self._source, -self._sign * linear, m)[:m]
        slope = np.zeros(n)
        for columns, multipliers in zip(self._cone_columns, rest, strict=True):
            slope += columns @ multipliers
        cones = None if p.second_order is None else self._rotation.T @ rest[0]
        Y = None if p.semidefinite is None else _block_matrix(p.semidefinite.orders, rest[-1])
        return Dual(y, cones, Y), slope

    def _linear_rows(self) -> _ConeRows:
        p, ranged, (m, n) = self._problem, self._ranged, self._problem.A.shape
        A, width = p.A, n + len(ranged)
        if len(ranged):
            slack = sparse_from(
                -np.ones(len(ranged)), ranged, np.arange(len(ranged)), (m, len(ranged))
            )
            A = sp.hstack((A, slack), format="csr")
        lower = np.concatenate((p.row_lower, p.lower, p.row_lower[ranged]))
        upper = np.concatenate((p.row_upper, p.upper, p.row_upper[ranged]))
        lower[ranged] = upper[ranged] = 0.0
        equal = lower == upper
        chosen = [
            np.flatnonzero(each)
            for each in (equal, ~equal & (upper < np.inf), ~equal & (lower > -np.inf))
        ]
        self._source = source = np.concatenate(chosen)
        self._sign = sign = np.repeat([1.0, 1.0, -1.0], [len(each) for each in chosen])
        # The bounds are rows of an identity matrix below A.
        ends: Ints = np.append(A.indptr, A.nnz + 1 + np.arange(width))
        lengths = np.diff(ends)[source]
        entries = ranges(ends[source], lengths)
        values: Floats = np.append(A.data, np.ones(width))[entries] * np.repeat(sign, lengths)
        indices = np.concatenate((A.indices, np.arange(width)), dtype=np.int64)[entries]
        rows = sp.csr_array(
            (values, indices, np.cumsum(np.append(0, lengths))), (len(source), width)
        )
        b = np.where(sign > 0, upper[source], -lower[source])
        return _ConeRows(
            rows, b, [Orthant(len(b) - len(chosen[0]))], np.ones(len(b), dtype=np.int64)
        )


def _rotation(cones: SecondOrderCones) -> tuple[Sparse, Ints]:
    """The isometry into rotated coordinates, and the sizes there: a cone of size 1 grows to 2."""
    sizes = np.maximum(cones.sizes, 2)
    u, head, long = starts_of(sizes), cones.heads, cones.sizes > 1
    tails = sizes - 2
    rows = np.concatenate((u, u + 1, u[long], u[long] + 1, ranges(u + 2, tails)))
    cols = np.concatenate((head, head, head[long] + 1, head[long] + 1, ranges(head + 2, tails)))
    counts = [2 * len(u) + long.sum(), long.sum(), tails.sum()]
    values = np.repeat([_ROOT_HALF, -_ROOT_HALF, 1.0], counts)
    return sparse_from(values, rows, cols, (int(sizes.sum()), len(cones.h))), sizes


def _block_rows(blocks: SemidefiniteBlocks) -> _ConeRows:
    """The blocks must be sorted by order, so that equal ones form a batch."""
    areas = blocks.orders.astype(np.int64) ** 2
    require_memory(
        8.0 * _BLOCK_COPIES * areas.sum(),
        f"factoring semidefinite blocks of order up to {blocks.orders.max():,}",
    )
    block = blocks.block_of[blocks.rows]
    first, order, start = (
        starts_of(blocks.orders)[block],
        blocks.orders[block],
        starts_of(areas)[block],
    )
    i, j = blocks.rows - first, blocks.cols - first
    position = np.arange(len(block))
    mirror = sparse_from(
        np.full(len(block) + (i != j).sum(), -1.0),
        np.append(start + i * order + j, (start + j * order + i)[i != j]),
        np.append(position, position[i != j]),
        (int(areas.sum()), len(block)),
    )
    A = sp.csr_array(mirror @ blocks.F)
    A.sort_indices()
    orders, counts = np.unique(blocks.orders, return_counts=True)
    batches: list[Cone] = [
        Semidefinite(int(k), int(n)) for k, n in zip(counts, orders, strict=True)
    ]
    return _ConeRows(A, mirror @ blocks.F0, batches, areas)


def _block_matrix(orders: Ints, z: Floats) -> DualMatrix:
    lengths, total = np.repeat(orders, orders), int(orders.sum())
    indices = ranges(np.repeat(starts_of(orders), orders), lengths)
    ends = np.cumsum(np.append(0, lengths))
    return DualMatrix(entries=sp.csr_array((z, indices, ends), (total, total)))
