"""The KKT matrix after some rows, and then some columns, are eliminated by hand.

Folding every inequality into the columns gives one kind of normal equations; folding only the
bounds and then eliminating the columns gives the other; folding little leaves the augmented
system. What is kept is quasi-definite, with its nodes in this order:

    columns, subtracted rank-one terms | rows, added rank-one terms
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Mask, Sparse, entry_rows, select, sum_by
from radialsolve.cost import ENTRY_SECONDS
from radialsolve.linalg.kkt.curvature import Curvature, CurvatureMap
from radialsolve.linalg.kkt.gram import WeightedGram
from radialsolve.linalg.kkt.pattern import Factor, Pattern
from radialsolve.linalg.kkt.pivoted import Pivoted
from radialsolve.linalg.kkt.rank_ones import RankOneNodes
from radialsolve.linalg.kkt.regularisation import LEAST_SHIFT

_FREE_SHARE = 1e-4  # other rows give a free column far more curvature than it is lent
_PIVOTED_SHARE = 1e-8  # of the shift; pivoting resolves slacks that the normal equations cannot


class ReducedSystem:
    """Solves ``[[D, B'], [B, -1 / weights]]``, with B the kept rows and D the folded curvature."""

    def __init__(
        self,
        A: Sparse,
        curvature: CurvatureMap,
        folded: Mask,
        eliminable: Mask,
        factor: Callable[[Pattern], Factor],
    ) -> None:
        """``folded`` marks weighted rows; of the ``eliminable`` columns, the uncoupled ones go."""
        n, cones, self._rank_ones = A.shape[1], 0, None
        gone, self._choice = eliminable.copy(), (folded, eliminable)
        if curvature.rank_ones is not None:
            self._rank_ones = RankOneNodes(A, curvature.linear, curvature.rank_ones, folded)
            cones, gone[self._rank_ones.columns] = self._rank_ones.count, False
        unweighted = np.zeros(A.shape[0] - len(folded), dtype=bool)
        self._curvature, self._folded = curvature, np.flatnonzero(folded)
        self.kept_rows = np.flatnonzero(~folded)
        if varies := curvature.varies:  # each piece of A then holds the places of its entries
            A = sp.csr_array((np.arange(1.0, A.nnz + 1), A.indices, A.indptr), A.shape)
        folded_rows = select(A, np.append(folded, unweighted))
        self._row_gram = gram = WeightedGram(folded_rows, varies)
        i, j, self._hessian = gram.rows, gram.cols, np.zeros(0)
        if (Q := curvature.hessian) is not None:
            i, j, self._hessian = np.append(i, Q.row), np.append(j, Q.col), Q.data
        self._on_diagonal = i == j
        self._diagonal_cols = i[self._on_diagonal]
        i, j = i[~self._on_diagonal], j[~self._on_diagonal]
        for coupled in (i, j, *curvature.squares):
            gone[coupled] = False
        kept, gone = ~gone & ~curvature.cone_columns, gone & ~curvature.cone_columns
        self._gone, self._kept = np.flatnonzero(gone), np.flatnonzero(kept)

        is_kept_row = np.append(~folded, unweighted)
        self._C, self._B = select(A, is_kept_row, gone), select(A, is_kept_row, kept)
        self._whole_rows = select(A, is_kept_row) if curvature.cone_columns.any() else None
        self._Ct: Sparse = self._C.T.tocsr()
        self._squares: list[Sparse] = []
        self._column_gram = WeightedGram(self._Ct, varies)
        pieces = folded_rows, self._C, self._B, self._Ct, self._whole_rows
        self._varying = [(M, M.data.astype(int) - 1) for M in pieces if varies and M is not None]
        self._row_diagonal = np.flatnonzero(self._column_gram.rows == self._column_gram.cols)

        node, positive = np.cumsum(kept) - 1, len(self._kept) + cones
        self._rows = slice(positive, positive + len(self.kept_rows))
        self._order = self._rows.stop + cones
        positions = [
            (np.arange(self._order), np.arange(self._order)),
            (node[i], node[j]),
            (positive + entry_rows(self._B), self._B.indices),
            (positive + self._column_gram.rows, positive + self._column_gram.cols),
        ]
        if self._rank_ones is not None:
            positions += self._rank_ones.positions(node, len(self._kept), self._rows.stop)
        rows, cols = map(np.concatenate, zip(*positions, strict=True))
        del positions  # the analysis below is often the peak of a run's memory
        squares = [node[variables] for variables in curvature.squares]
        self._row_squares = [np.searchsorted(self.kept_rows, r) for r in curvature.row_squares]
        squares += [positive + each for each in self._row_squares]
        self._n = n
        self.backend = factor(Pattern(rows, cols, self._order, positive, squares))
        self.pivoted = factor is Pivoted
        self.assembly_seconds = gram.seconds + self._column_gram.seconds
        self.assembly_seconds += 3 * ENTRY_SECONDS * len(rows)

    @property
    def factor_seconds(self) -> float:
        return self.assembly_seconds + self.backend.factor_seconds

    def eliminates(self, folded: Mask, eliminable: Mask) -> bool:
        return all(map(np.array_equal, self._choice, (folded, eliminable)))

    def renewed(self, curvature: CurvatureMap) -> ReducedSystem:
        """The same elimination, with the same factor, for new numbers on the same pattern."""
        A, backend = curvature.rows, self.backend
        return ReducedSystem(A, curvature, *self._choice, lambda _: backend)

    def factor(self, at: Curvature, proximal: Floats, early: float, shift: float) -> bool:
        """Factor, with ``shift`` times each diagonal entry added to it.

        A column with no diagonal is lent ``proximal``. A row's is raised to ``early`` times
        what the columns after it would give it, so that as a pivot it cannot swamp them.
        """
        if at.entries is not None:
            for piece, places in self._varying:
                piece.data = at.entries[places]
            self._row_gram.update(self._varying[0][0].data)
            self._column_gram.update(self._Ct.data)
        folded = np.concatenate((self._row_gram.values(at.weights[self._folded]), self._hessian))
        own = sum_by(self._diagonal_cols, folded[self._on_diagonal], self._n)
        whole = own.copy()
        _add_diagonals(whole, self._curvature.squares, at.squares)
        self.lent_columns = np.where(whole > 0, 0.0, proximal)
        extra = shift * whole + self.lent_columns
        own, whole = own + extra, whole + extra

        self._inverse = 1 / own[self._gone]
        normal = self._column_gram.values(self._inverse)
        count, where = len(self.kept_rows), self._row_diagonal
        reached = sum_by(self._column_gram.rows[where], normal[where], count)
        self._inverses, row_squares = at.inverses, at.row_squares
        _add_diagonals(reached, self._row_squares, row_squares)
        slack, self.lent_rows = 1 / at.weights[self.kept_rows], np.zeros(count)
        if self._B.nnz:
            earlier, later = self._kept_terms(whole[self._kept], self.lent_columns[self._kept] > 0)
            relative = _PIVOTED_SHARE * shift if self.pivoted else early + (shift - LEAST_SHIFT)
            self.lent_rows = np.maximum(relative * later - slack, 0.0)
            reached += earlier
        slack += self.lent_rows + shift * reached
        slack[slack + reached == 0] = shift

        of_b = of_a = slack[:0]
        couplings = [folded[~self._on_diagonal], self._B.data, -normal]
        if self._rank_ones is not None and at.rank_ones is not None:
            of_b, of_a, entries = self._rank_ones.values(at.weights, *at.rank_ones)
            couplings += entries
        values = [own[self._kept], of_b, -slack, of_a]
        squares = at.squares + [-square for square in row_squares]
        return self.backend.factor(np.concatenate(values + couplings), squares)

    def solve(self, f: Floats, g: Floats) -> tuple[Floats, Floats]:
        """x, and the multipliers of the kept rows."""
        if (B := self._whole_rows) is None:
            return self._solve_scalars(f, g)
        x, y = self._solve_scalars(f, g - B @ self._solve_cones(f))
        return x + self._solve_cones(f - B.T @ y), y

    def _kept_terms(self, diagonal: Floats, free: Mask) -> list[Floats]:
        """What kept columns add to each row's diagonal: those before it, and those after it."""
        if not self._squares or self._curvature.varies:
            B, later = self._B, self._later
            squares = B.data**2 * np.where(later & free[B.indices], _FREE_SHARE, 1.0)
            arrays = ((squares * side, B.indices, B.indptr) for side in (~later, later))
            self._squares = [sp.csr_array(each, B.shape) for each in arrays]
        return [squares @ (1 / diagonal) for squares in self._squares]

    @cached_property
    def _later(self) -> Mask:
        """The entries whose column may be eliminated after their row."""
        turns = self.backend.turns()
        later: Mask = turns[self._rows][entry_rows(self._B)] <= turns[self._B.indices]
        return later

    def _solve_cones(self, f: Floats) -> Floats:
        return sum((inverse(f) for inverse in self._inverses), np.zeros(self._n))

    def _solve_scalars(self, f: Floats, g: Floats) -> tuple[Floats, Floats]:
        if len(self._gone) == self._n and self._rank_ones is None:
            y = self.backend.solve(g - self._C @ (f * self._inverse))
            return (f - self._Ct @ y) * self._inverse, y
        rhs, f_gone = np.zeros(self._order), f[self._gone]
        rhs[: len(self._kept)] = f[self._kept]
        rhs[self._rows] = g - self._C @ (f_gone * self._inverse)
        solution = self.backend.solve(rhs)
        x, y = np.zeros(self._n), solution[self._rows]
        x[self._kept] = solution[: len(self._kept)]
        x[self._gone] = (f_gone - self._Ct @ y) * self._inverse
        return x, y


def _add_diagonals(total: Floats, nodes: Sequence[Ints], squares: list[Floats]) -> None:
    for places, square in zip(nodes, squares, strict=True):
        total += sum_by(places.ravel(), square.diagonal(0, 1, 2).ravel(), len(total))
