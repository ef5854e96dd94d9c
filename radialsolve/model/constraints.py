"""The nonlinear constraints that a problem can hold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from radialsolve.arrays import Floats, Ints, Mask, Sparse, sparse_from, starts_of, sum_by
from radialsolve.errors import InputError
from radialsolve.model.coerce import MatrixLike, as_matrix, as_symmetric, as_vector


@dataclass(frozen=True, eq=False)
class QuadraticRow:
    """Adds ``x'Qx / 2`` to the activity of one row, which must have one finite side."""

    row: int
    Q: Sparse


@dataclass(frozen=True, eq=False)
class _AffineSlack:
    """Cones whose slack is ``Gx + h``."""

    G: Sparse
    h: Floats

    @property
    def matrix(self) -> Sparse:
        """The slack is ``matrix @ x + constant``, for every kind of cone."""
        return self.G

    @property
    def constant(self) -> Floats:
        """The slack at the origin."""
        return self.h

    def with_matrix(self, matrix: Sparse, constant: Floats | None = None) -> Self:
        """The same cones around another slack."""
        return replace(self, G=matrix, h=self.h if constant is None else constant)


@dataclass(frozen=True, eq=False)
class SecondOrderCones(_AffineSlack):
    """``Gx + h``, cut into pieces of the given sizes, has ``head >= norm(tail)`` in each piece."""

    #: The field of a Problem that holds these cones, and of a Dual that holds their multipliers.
    key: ClassVar[str] = "second_order"
    sizes: Ints

    @classmethod
    def from_arrays(cls, G: MatrixLike, h: ArrayLike, sizes: ArrayLike) -> SecondOrderCones:
        """Check and copy dense or sparse data."""
        matrix, counts = as_matrix("G", G), np.atleast_1d(np.asarray(sizes, dtype=np.int64))
        if (counts < 1).any() or counts.sum() != matrix.shape[0]:
            raise InputError(f"cone sizes must be positive and sum to G's {matrix.shape[0]} rows")
        return cls(matrix, as_vector("h", h, matrix.shape[0]), counts)

    @cached_property
    def heads(self) -> Ints:
        """The first row of each cone."""
        return starts_of(self.sizes)

    def summary(self) -> str:
        """How many cones there are, in words."""
        return _counted(len(self.sizes), "cone")


@dataclass(frozen=True, eq=False)
class ExponentialCones(_AffineSlack):
    """Each triple (x, y, z) of ``Gx + h`` has ``y exp(x / y) <= z`` and y > 0, or is their limit.

    A triple that ``dual`` marks lies in the dual cone instead: ``-x exp(y / x - 1) <= z``, x < 0.
    """

    key: ClassVar[str] = "exponential"
    dual: Mask

    @classmethod
    def from_arrays(cls, G: MatrixLike, h: ArrayLike, dual: ArrayLike = False) -> ExponentialCones:
        """Check and copy dense or sparse data."""
        return cls(*_triples(G, h, dual))

    def summary(self) -> str:
        """How many cones there are, in words."""
        return _counted(len(self.dual), "exponential cone")


@dataclass(frozen=True, eq=False)
class PowerCones(_AffineSlack):
    """Each triple (x, y, z) of ``Gx + h`` has ``x^a y^(1 - a) >= |z|`` and x, y >= 0.

    Its exponent a, from ``alphas``, lies strictly between 0 and 1. A triple that ``dual`` marks
    lies in the dual cone instead: ``(x / a)^a (y / (1 - a))^(1 - a) >= |z|``.
    """

    key: ClassVar[str] = "power"
    alphas: Floats
    dual: Mask

    @classmethod
    def from_arrays(
        cls, G: MatrixLike, h: ArrayLike, alphas: ArrayLike, dual: ArrayLike = False
    ) -> PowerCones:
        """Check and copy dense or sparse data. One exponent may stand for all."""
        matrix, constant, marks = _triples(G, h, dual)
        exponents = as_vector("alphas", alphas, len(marks))
        if not ((exponents > 0) & (exponents < 1)).all():
            raise InputError("the exponent of a power cone must lie strictly between 0 and 1")
        return cls(matrix, constant, exponents, marks)

    def summary(self) -> str:
        """How many cones there are, in words."""
        return _counted(len(self.dual), "power cone")


@dataclass(frozen=True, eq=False)
class SemidefiniteBlocks:
    """The block-diagonal matrix ``sum(x[i] F_i) - F_0`` is positive semidefinite.

    Only the positions ``(rows[k], cols[k])`` of the upper triangle that some matrix uses are
    kept, sorted, and counted across all blocks. The entries there are ``F @ x - F0``.
    """

    key: ClassVar[str] = "semidefinite"
    orders: Ints
    rows: Ints
    cols: Ints
    F: Sparse
    F0: Floats

    @classmethod
    def from_entries(
        cls, orders: Ints, variables: int, matrix: Ints, i: Ints, j: Ints, values: Floats
    ) -> SemidefiniteBlocks:
        """Build from one triangle's entries; repeats are summed.

        ``matrix`` is 0 for F_0 and k + 1 for ``x[k]``; ``i`` and ``j`` count from 0 across blocks.
        """
        order, used = int(orders.sum()), values != 0
        low, high = np.minimum(i, j)[used].astype(np.int64), np.maximum(i, j)[used]
        keys, position = np.unique(low * order + high, return_inverse=True)
        matrix, values = matrix[used], values[used]
        varies = matrix > 0
        F = sparse_from(
            values[varies], position[varies], matrix[varies] - 1, (len(keys), variables)
        )
        F.eliminate_zeros()
        F0 = sum_by(position[~varies], values[~varies], len(keys))
        return cls(orders, keys // order, keys % order, F, F0)

    @classmethod
    def from_matrices(cls, *blocks: Sequence[MatrixLike]) -> SemidefiniteBlocks:
        """Build from one list ``[F_0, F_1, ..., F_n]`` of symmetric matrices for each block."""
        if len({len(block) for block in blocks}) != 1 or not len(blocks[0]):
            raise InputError("every block needs F_0 and one matrix for each variable")
        orders: list[int] = []
        parts = []
        for block in blocks:
            start, order = sum(orders), as_matrix("F_0", block[0]).shape[0]
            orders.append(order)
            for k, given in enumerate(block):
                upper = sp.triu(as_symmetric(f"F_{k}", given, order), format="coo")
                parts.append(
                    (np.full(upper.nnz, k), upper.row + start, upper.col + start, upper.data)
                )
        matrix, i, j, values = (np.concatenate(field) for field in zip(*parts, strict=True))
        return cls.from_entries(np.array(orders), len(blocks[0]) - 1, matrix, i, j, values)

    @property
    def matrix(self) -> Sparse:
        """The slack's entries at the kept positions are ``matrix @ x + constant``."""
        return self.F

    @property
    def constant(self) -> Floats:
        """The slack's entries at the origin."""
        return -self.F0

    def with_matrix(self, matrix: Sparse, constant: Floats | None = None) -> Self:
        """The same blocks around another slack."""
        return replace(self, F=matrix, F0=self.F0 if constant is None else -constant)

    def summary(self) -> str:
        """How many blocks there are, and how large, in words."""
        up_to = "up to " if self.orders.min() < self.orders.max() else ""
        return f"{_counted(len(self.orders), 'block')} of order {up_to}{self.orders.max():,}"

    @property
    def order(self) -> int:
        """The order of the whole block-diagonal matrix."""
        return int(self.orders.sum())

    @cached_property
    def block_of(self) -> Ints:
        """The block that each index of the whole matrix belongs to."""
        return np.repeat(np.arange(len(self.orders)), self.orders)

    @cached_property
    def multiplicity(self) -> Floats:
        """How often each position counts in a trace: once on the diagonal, else twice."""
        return np.where(self.rows == self.cols, 1.0, 2.0)

    def symmetric(self, entries: Floats) -> Sparse:
        """The whole matrix, both triangles, with the given entries at the kept positions."""
        pattern, source = self._pattern
        return sp.csr_array((entries[source], pattern.indices, pattern.indptr), pattern.shape)

    def slack(self, x: Floats) -> Sparse:
        """``sum(x[i] F_i) - F_0``."""
        return self.symmetric(self.F @ x - self.F0)

    @cached_property
    def _pattern(self) -> tuple[Sparse, Ints]:
        off = self.rows != self.cols
        rows, cols = np.r_[self.rows, self.cols[off]], np.r_[self.cols, self.rows[off]]
        number = np.arange(1.0, len(self.rows) + 1)
        pattern = sparse_from(np.r_[number, number[off]], rows, cols, (self.order, self.order))
        return pattern, pattern.data.astype(np.int64) - 1


ConeConstraint: TypeAlias = SecondOrderCones | ExponentialCones | PowerCones | SemidefiniteBlocks


def _triples(G: MatrixLike, h: ArrayLike, dual: ArrayLike) -> tuple[Sparse, Floats, Mask]:
    matrix = as_matrix("G", G)
    count, left = divmod(matrix.shape[0], 3)
    if left:
        raise InputError(f"G has {matrix.shape[0]} rows; it needs three for each cone")
    return matrix, as_vector("h", h, 3 * count), as_vector("dual", dual, count) != 0


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
