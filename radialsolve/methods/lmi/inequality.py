"""A linear matrix inequality with a linear objective."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Sparse, sum_by
from radialsolve.linalg.components import Components
from radialsolve.model.constraints import SemidefiniteBlocks


@dataclass(frozen=True, eq=False)
class MatrixInequality:
    """Minimise ``c'x + offset`` with ``F x - F0`` semidefinite.

    The dual maximises ``F0 . Y + offset`` over semidefinite Y with ``F_i . Y = c_i``.
    """

    blocks: SemidefiniteBlocks
    c: Floats
    offset: float

    @cached_property
    def adjoint(self) -> Sparse:
        """Takes the entries of Y at the kept positions to the vector of ``F_i . Y``."""
        return scale_rows(self.blocks.F, self.blocks.multiplicity).T.tocsr()

    @cached_property
    def on_diagonal(self) -> Ints:
        """The kept positions that lie on the diagonal."""
        return np.flatnonzero(self.blocks.rows == self.blocks.cols)

    @cached_property
    def identity(self) -> Floats:
        """The entries of I."""
        return 2 - self.blocks.multiplicity

    @cached_property
    def components(self) -> Components:
        """The connected components of the pattern."""
        return Components(self.blocks.rows, self.blocks.cols, self.blocks.order)

    def diagonal(self, entries: Floats) -> Floats:
        """The diagonal of the matrix with these entries."""
        own = self.on_diagonal
        return sum_by(self.blocks.rows[own], entries[own], self.blocks.order)

    def radii(self, entries: Floats) -> Floats:
        """Gershgorin's radii: each row's absolute sum off the diagonal."""
        b = self.blocks
        sizes = np.abs(entries) * (b.multiplicity - 1)
        return sum_by(b.rows, sizes, b.order) + sum_by(b.cols, sizes, b.order)

    def scaled(self, scale: Floats) -> MatrixInequality:
        """Each matrix multiplied on both sides by ``diag(scale)``."""
        b = self.blocks
        both = scale[b.rows] * scale[b.cols]
        return replace(self, blocks=replace(b, F=scale_rows(b.F, both), F0=b.F0 * both))


def with_inequalities(blocks: SemidefiniteBlocks, G: Sparse, h: Floats) -> SemidefiniteBlocks:
    """The blocks, followed by one block of order 1 for each row of ``Gx >= h``."""
    if not len(h):
        return blocks
    nodes = blocks.order + np.arange(len(h))
    return SemidefiniteBlocks(
        np.r_[blocks.orders, np.ones(len(h), dtype=np.int64)],
        np.r_[blocks.rows, nodes],
        np.r_[blocks.cols, nodes],
        sp.csr_array(sp.vstack([blocks.F, G], format="csr")),
        np.r_[blocks.F0, h],
    )


def scale_rows(matrix: Sparse, scale: Floats) -> Sparse:
    """``diag(scale) @ matrix``."""
    data = matrix.data * np.repeat(scale, np.diff(matrix.indptr))
    return sp.csr_array((data, matrix.indices, matrix.indptr), matrix.shape)
