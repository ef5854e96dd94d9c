"""Stack a problem's rows, bounds and cones into a conic program."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import (
    Floats,
    Ints,
    Sparse,
    entry_rows,
    ranges,
    sparse_from,
    starts_of,
    sum_by,
    widened,
)
from radialsolve.cones.exponential import Exponential
from radialsolve.cones.nonsymmetric import Shape, Triples
from radialsolve.cones.power import Power
from radialsolve.cones.product import Product
from radialsolve.cones.protocol import Cone
from radialsolve.cones.second_order import SecondOrder, like_sizes
from radialsolve.cones.semidefinite import Semidefinite
from radialsolve.linalg.memory import require_memory
from radialsolve.model.constraints import (
    ConeConstraint,
    ExponentialCones,
    PowerCones,
    SecondOrderCones,
    SemidefiniteBlocks,
)
from radialsolve.model.dual import Dual, DualMatrix
from radialsolve.model.problem import Problem
from radialsolve.reductions.conic import ConicProgram
from radialsolve.reductions.scaling import congruence

_ROOT_HALF = np.sqrt(0.5)
_BLOCK_COPIES = 70  # dense copies of each semidefinite block that a round holds at its peak


@dataclass(frozen=True, eq=False)
class _Embedding:
    """``matrix`` and then ``scale`` take a constraint's slack into the product of ``cones``."""

    constraint: ConeConstraint
    matrix: Sparse
    cones: list[Cone]
    #: The constraint's multipliers for those of the cones, where the transpose does not give them.
    multipliers: Callable[[Floats], object] | None = None
    #: Applied last, so that rows which nearly cancel in ``matrix`` do so exactly.
    scale: Floats | None = None

    def rows(self) -> Sparse:
        """The rows of the program's A."""
        G: Sparse = sp.csr_array(self.matrix @ self.constraint.matrix)
        G.data *= -1.0 if self.scale is None else -self.scale[entry_rows(G)]
        G.eliminate_zeros()
        G.sort_indices()
        return G

    def constants(self) -> Floats:
        """Their part of b."""
        return self._scaled(self.matrix @ self.constraint.constant)

    def undo(self, z: Floats) -> object:
        """The constraint's multipliers."""
        z = self._scaled(z)
        return self.multipliers(z) if self.multipliers else self.matrix.T @ z

    def _scaled(self, values: Floats) -> Floats:
        return values if self.scale is None else self.scale * values


class Stacked:
    """``program`` has the problem's variables, then a slack for each row with two sides.

    Its rows are equations, linear inequalities, and then cones, from the smallest kind up.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, (m, n) = problem, problem.A.shape
        lower, upper = problem.row_lower, problem.row_upper
        # As two inequalities, such a row would enter the factorisation twice.
        self._ranged = np.flatnonzero(np.isfinite(upper - lower) & (lower < upper))
        if m > 2 * n:  # where rows are folded into the columns, that costs less than a slack
            self._ranged = self._ranged[:0]
        A, b, equations = self._linear_rows()
        width, Q = A.shape[1], problem.Q
        self._embeddings = list(_embeddings(problem))
        rows = [each.rows() for each in self._embeddings]
        self._ends = np.cumsum([len(b), *(G.shape[0] for G in rows)])
        self._cone_columns = [G.T for G in rows]
        if Q is not None:
            ends = np.append(Q.indptr, np.full(width - n, Q.nnz))
            Q = sp.csr_array((Q.data, Q.indices, ends), (width, width))
        self.program = ConicProgram(
            c=np.append(problem.c, np.zeros(width - n)),
            A=sp.vstack([A, *(widened(G, width) for G in rows)], format="csr") if rows else A,
            b=np.concatenate([b, *(e.constants() for e in self._embeddings)]),
            equations=equations,
            cone=Product(len(b) - equations, (c for e in self._embeddings for c in e.cones)),
            Q=Q,
        )
        #: The lengths of the runs of rows that must be scaled as one.
        self.group_sizes: Ints = np.append(np.ones(equations, np.int64), self.program.cone.groups)

    def lift_point(self, x: Floats) -> Floats:
        return np.append(x, (self._problem.A @ x)[self._ranged])

    def point(self, stacked: Floats) -> Floats:
        return stacked[: len(self._problem.c)]

    def dual(self, z: Floats) -> tuple[Dual, Floats]:
        """The multipliers, and what those of the cones add to the reduced costs."""
        (m, n), (linear, *rest) = self._problem.A.shape, np.split(z, self._ends[:-1])
        slope, fields = np.zeros(n), dict[str, Any]()
        for each, columns, own in zip(self._embeddings, self._cone_columns, rest, strict=True):
            slope += columns @ own
            fields[each.constraint.key] = each.undo(own)
        return Dual(sum_by(self._source, -self._sign * linear, m)[:m], **fields), slope

    def _linear_rows(self) -> tuple[Sparse, Floats, int]:
        """A, b, and the number of equations."""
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
        return rows, b, len(chosen[0])


def _embeddings(problem: Problem) -> Iterator[_Embedding]:
    if (exponential := problem.exponential) is not None:
        yield _triples(exponential, Exponential(len(exponential.dual)))
    if (power := problem.power) is not None:
        yield _triples(power, Power(power.alphas))
    if problem.second_order is not None:
        yield _rotated(problem.second_order)
    if problem.semidefinite is not None:
        yield _mirrored(problem.semidefinite)


def _triples(cones: ExponentialCones | PowerCones, shape: Shape) -> _Embedding:
    """A triple of the dual cone is mapped onto the cone itself."""
    blocks = np.where(cones.dual, shape.from_dual.forward, np.eye(3)[:, :, None])
    i, j, k = np.nonzero(blocks)
    matrix = sparse_from(blocks[i, j, k], 3 * k + i, 3 * k + j, (len(cones.h), len(cones.h)))
    return _Embedding(cones, matrix, [Triples.of(shape)])


def _rotated(cones: SecondOrderCones) -> _Embedding:
    """Into rotated coordinates, where a cone of size 1 grows to 2.

    Only the product of the first two counts, so where both are constants they are made equal.
    """
    parts = like_sizes(sizes := np.maximum(cones.sizes, 2))
    order = np.concatenate(parts)
    sizes, head, long = sizes[order], cones.heads[order], cones.sizes[order] > 1
    u, batches = (
        starts_of(sizes),
        np.split(sizes, np.cumsum([len(each) for each in parts[:-1]], dtype=int)),
    )
    tails = sizes - 2
    rows = np.concatenate((u, u + 1, u[long], u[long] + 1, ranges(u + 2, tails)))
    cols = np.concatenate((head, head, head[long] + 1, head[long] + 1, ranges(head + 2, tails)))
    counts = [2 * len(u) + long.sum(), long.sum(), tails.sum()]
    values = np.repeat([1.0, -1.0, 1.0], counts)
    rotation = sparse_from(values, rows, cols, (int(sizes.sum()), len(cones.h)))
    h, scale, lengths = rotation @ cones.h, np.ones(rotation.shape[0]), np.diff(cones.G.indptr)
    constant = (lengths[head] + lengths[head + long] == 0) & (h[u] > 0) & (h[u + 1] > 0)
    boost = np.ones(len(u))
    boost[constant] = np.sqrt(h[u + 1][constant] / h[u][constant])
    scale[u], scale[u + 1] = _ROOT_HALF * boost, _ROOT_HALF / boost
    return _Embedding(cones, rotation, list(map(SecondOrder, batches)), scale=scale)


def _mirrored(blocks: SemidefiniteBlocks) -> _Embedding:
    """Both triangles of each block. They must be sorted by order, so that equal ones batch."""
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
        np.ones(len(block) + (i != j).sum()),
        np.append(start + i * order + j, (start + j * order + i)[i != j]),
        np.append(position, position[i != j]),
        (int(areas.sum()), len(block)),
    )
    orders, counts = np.unique(blocks.orders, return_counts=True)
    batches: list[Cone] = [
        Semidefinite(int(k), int(n)) for k, n in zip(counts, orders, strict=True)
    ]
    scale = None
    if (
        D := congruence(blocks.rows, blocks.cols, blocks.F, blocks.F0, blocks.block_of)
    ) is not None:
        scale = np.concatenate(
            [np.outer(d, d).ravel() for d in np.split(D, blocks.orders.cumsum())]
        )
    return _Embedding(blocks, mirror, batches, partial(_block_matrix, blocks.orders), scale)


def _block_matrix(orders: Ints, z: Floats) -> DualMatrix:
    lengths, total = np.repeat(orders, orders), int(orders.sum())
    indices = ranges(np.repeat(starts_of(orders), orders), lengths)
    ends = np.cumsum(np.append(0, lengths))
    return DualMatrix(entries=sp.csr_array((z, indices, ends), (total, total)))
