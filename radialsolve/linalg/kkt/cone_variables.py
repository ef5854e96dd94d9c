"""Cones whose entries are the variables themselves, as modelling languages and CBF write them.

Their curvature has a closed inverse, so they can be eliminated as bounded variables are. That
leaves normal equations over the rows that use them: far smaller for a matrix variable, and free
of regularised equations for small cones.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Sparse, entry_rows, sparse_from, starts_of, sum_by
from radialsolve.linalg.kkt.schur import schur_terms, small_batches
from radialsolve.linalg.kkt.terms import ConeRows, Terms, TermValues
from radialsolve.linalg.maps import Scaling

_SMALL_CONE = 12
_WIDEST_SQUARE = 100  # longer columns are better left to the plan, which finds dense blocks
_MOST_FILL = 30  # entries of the squares, for each entry of the rows


class ConeVariables(Terms):
    """A cone with slack ``Ex`` and curvature ``H = E'T'TE``. It leaves ``B H^-1 B'`` on the rows B.

    ``spread`` is the transpose of E's left inverse, and ``squares`` takes the inverse of T.
    """

    def __init__(
        self, spread: Sparse, rows: Sequence[Ints], squares: Callable[[Any], list[Floats]]
    ) -> None:
        self._spread, self._gather, self._squares = spread, spread.T, squares
        self.eliminated = np.bincount(spread.indices, minlength=spread.shape[1]) > 0
        self.row_squares = rows

    def at(self, T: Scaling) -> TermValues:
        back = T.inverse()

        def inverse(f: Floats) -> Floats:
            x: Floats = self._gather @ back.apply(back.adjoint(self._spread @ f))
            return x

        return TermValues(row_squares=self._squares(back), inverse=inverse)


def matrix_variables(rows: ConeRows, count: int, order: int) -> ConeVariables | None:
    """For symmetric matrices scaled by congruences with ``T.R``, if eliminating them pays."""
    E, B = rows.own, rows.linear
    lengths = sum_by(E.indices, E.data**2, E.shape[1])
    variables = np.count_nonzero(lengths)
    if not rows.eliminable or 2 * variables != count * order * (order + 1):
        return None
    using = np.unique(entry_rows(B)[lengths[B.indices] > 0])
    if (np.diff(E.indptr) != 1).any() or 2 * len(using) > variables:
        return None
    spread: Sparse = sp.csr_array((E.data / lengths[E.indices], E.indices, E.indptr), E.shape)
    terms = list(schur_terms(count, order, _on_cone(spread, B)))
    return ConeVariables(
        spread, [t.variables for t in terms], lambda back: [t.values(back.R.mT) for t in terms]
    )


def vector_variables(rows: ConeRows, sizes: Ints) -> ConeVariables | None:
    """For cones of these sizes, if each has variables of its own and eliminating them pays."""
    E, B = rows.own, rows.linear
    if not rows.eliminable or sizes.max() > _SMALL_CONE or len(np.unique(E.indices)) != E.shape[0]:
        return None
    pieces = []
    for places, columns, blocks in _by_size(sizes, E):
        if blocks.shape[1] != blocks.shape[2] or not (np.linalg.cond(blocks) < 1e12).all():
            return None
        i, j = np.broadcast_arrays(places[:, None, :], columns[:, :, None])
        pieces.append((np.linalg.inv(blocks.mT).ravel(), i.ravel(), j.ravel()))
    values, i, j = map(np.concatenate, zip(*pieces, strict=True))
    if len(values) != (sizes**2).sum():
        return None
    spread = sparse_from(values, i, j, E.shape)
    spread.eliminate_zeros()
    batches = list(_by_size(sizes, _on_cone(spread, B)))
    widest = max((used.shape[1] for _, used, _ in batches), default=0)
    fill = sum(used.size * used.shape[1] for _, used, _ in batches)
    if widest > _WIDEST_SQUARE or fill > _MOST_FILL * B.nnz:
        return None
    place = np.arange(E.shape[0]) - np.repeat(starts_of(sizes), sizes)

    def squares(back: Scaling) -> list[Floats]:
        units = np.array([back.adjoint(1.0 * (place == k)) for k in range(sizes.max())]).T
        scaled = (M @ units[places, : places.shape[1]].mT for places, _, M in batches)
        return [each @ each.mT for each in scaled]

    return ConeVariables(spread, [used for _, used, _ in batches], squares)


def _by_size(sizes: Ints, A: Sparse) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Batches of like cones: their rows of A, the columns that they use, and the transposes."""
    for size in np.unique(sizes).tolist():
        places = starts_of(sizes)[sizes == size, None] + np.arange(size)
        for members, columns, blocks in small_batches(A[places.ravel()], size):
            yield places[members], columns, blocks


def _on_cone(spread: Sparse, B: Sparse) -> Sparse:
    """Each row of B as a vector on the cone, in a column."""
    product: Sparse = sp.csr_array(spread @ B.T)
    product.sort_indices()
    return product
