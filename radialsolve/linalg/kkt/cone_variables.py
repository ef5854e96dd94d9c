"""Cones whose entries are the variables themselves, as modelling languages and CBF write them.

Their curvature has a closed inverse, so they can be eliminated as bounded variables are. That
leaves normal equations over the rows that use them: far smaller for a semidefinite block, and
free of regularised equations for second-order cones.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Mask, Sparse, entry_rows, sparse_from, sum_by
from radialsolve.cones.protocol import Cone, Scaling
from radialsolve.cones.second_order import SecondOrder
from radialsolve.cones.semidefinite import Congruence, Semidefinite
from radialsolve.linalg.kkt.schur import schur_terms, small_batches

_SMALL_CONE = 12
_MOST_FILL = 30  # entries of the squares, for each entry of the rows


@dataclass(frozen=True, eq=False)
class Eliminated:
    """The dense terms of ``B H^-1 B'``, and H^-1, which is 0 on all other variables."""

    squares: list[Floats]
    inverse: Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class ConeVariables:
    """A part of the cone with slack ``Ex`` and curvature ``H = E'T'TE``; B is the linear rows."""

    #: The transpose of E's left inverse.
    spread: Sparse
    #: For each dense term, the rows of its squares.
    rows: list[Ints]
    #: Those squares, from the inverse of T.
    squares: Callable[[Scaling], list[Floats]]

    @property
    def columns(self) -> Mask:
        return np.bincount(self.spread.indices, minlength=self.spread.shape[1]) > 0

    def at(self, T: Scaling) -> Eliminated:
        back = T.inverse()

        def inverse(f: Floats) -> Floats:
            x: Floats = self.spread.T @ back.apply(back.adjoint(self.spread @ f))
            return x

        return Eliminated(self.squares(back), inverse)


def cone_variables(cone: Cone, A: Sparse, rows: slice, linear: int) -> ConeVariables | None:
    """The cone in these rows of A as variables, if it is that and eliminating them pays."""
    own = A.indices[A.indptr[rows.start] : A.indptr[rows.stop]]
    uses = np.bincount(own, minlength=A.shape[1])
    in_cones = np.bincount(A.indices[A.indptr[linear] :], minlength=A.shape[1])
    if (in_cones != uses)[uses > 0].any():
        return None
    count = np.count_nonzero(uses)
    if isinstance(cone, Semidefinite) and count == (cone.dim + cone.degree) // 2:
        return _matrices(cone, A[rows], A[:linear])
    if isinstance(cone, SecondOrder) and count == cone.dim and cone.sizes.max() <= _SMALL_CONE:
        return _small_cones(cone, A[rows], A[:linear])
    return None


def _matrices(cone: Semidefinite, E: Sparse, B: Sparse) -> ConeVariables | None:
    lengths = sum_by(E.indices, E.data**2, E.shape[1])
    using = np.unique(entry_rows(B)[lengths[B.indices] > 0])
    if (np.diff(E.indptr) != 1).any() or 2 * len(using) > np.count_nonzero(lengths):
        return None
    spread: Sparse = sp.csr_array((E.data / lengths[E.indices], E.indices, E.indptr), E.shape)
    terms = list(schur_terms(cone, _on_cone(spread, B)))

    def squares(back: Scaling) -> list[Floats]:
        assert isinstance(back, Congruence)
        return [term.values(back.R.mT) for term in terms]

    return ConeVariables(spread, [term.variables for term in terms], squares)


def _small_cones(cone: SecondOrder, E: Sparse, B: Sparse) -> ConeVariables | None:
    pieces = []
    for places, columns, blocks in _by_size(cone, E):
        if blocks.shape[1] != blocks.shape[2] or not (np.linalg.cond(blocks) < 1e12).all():
            return None
        i, j = np.broadcast_arrays(places[:, None, :], columns[:, :, None])
        pieces.append((np.linalg.inv(blocks.mT).ravel(), i.ravel(), j.ravel()))
    values, i, j = map(np.concatenate, zip(*pieces, strict=True))
    if len(values) != (cone.sizes**2).sum():
        return None
    spread = sparse_from(values, i, j, E.shape)
    spread.eliminate_zeros()
    batches = list(_by_size(cone, _on_cone(spread, B)))
    if sum(rows.size * rows.shape[1] for _, rows, _ in batches) > _MOST_FILL * B.nnz:
        return None
    place = np.arange(cone.dim) - cone.spread(cone.sizes.cumsum() - cone.sizes)

    def squares(back: Scaling) -> list[Floats]:
        units = np.array([back.adjoint(1.0 * (place == k)) for k in range(cone.sizes.max())]).T
        scaled = (M @ units[places, : places.shape[1]].mT for places, _, M in batches)
        return [each @ each.mT for each in scaled]

    return ConeVariables(spread, [rows for _, rows, _ in batches], squares)


def _by_size(cone: SecondOrder, A: Sparse) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Batches of like cones: their rows of A, the columns that they use, and the transposes."""
    starts = cone.sizes.cumsum() - cone.sizes
    for size in np.unique(cone.sizes).tolist():
        places = starts[cone.sizes == size, None] + np.arange(size)
        for members, columns, blocks in small_batches(A[places.ravel()], size):
            yield places[members], columns, blocks


def _on_cone(spread: Sparse, B: Sparse) -> Sparse:
    """Each row of B as a vector on the cone, in a column."""
    product: Sparse = sp.csr_array(spread @ B.T)
    product.sort_indices()
    return product
