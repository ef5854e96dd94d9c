"""What the cones contribute to ``A'T'TA``, in a form that stays sparse.

Linear and second-order rows each get a weight. A second-order cone adds and subtracts one
rank-one term, and a semidefinite block adds a dense square over its own variables.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Sparse, distinct, emptied, entry_rows, sum_by
from radialsolve.cones.orthant import Diagonal
from radialsolve.cones.product import BlockScaling, Product
from radialsolve.cones.second_order import Boost, SecondOrder
from radialsolve.cones.semidefinite import Congruence, Semidefinite
from radialsolve.linalg.kkt.cone_variables import ConeVariables, Eliminated, cone_variables
from radialsolve.linalg.kkt.gram import KnownGram
from radialsolve.linalg.kkt.schur import SchurTerm, schur_terms


@dataclass(frozen=True, eq=False)
class Curvature:
    #: One for each linear and second-order row; those of equations are infinite.
    weights: Floats
    #: The entries of the rank-one terms, at ``(rank_one_cones, rank_one_cols)``.
    added: Floats
    subtracted: Floats
    squares: list[Floats]
    known: list[Floats]
    eliminated: list[Eliminated]


class CurvatureMap:
    """The fixed pattern of the curvature, and its values for a scaling.

    The cone's parts are an orthant, at most one run of second-order cones, and then blocks.
    """

    def __init__(
        self,
        A: Sparse,
        equations: int,
        cone: Product,
        known: Sequence[KnownGram],
        *,
        eliminate: bool,
    ) -> None:
        """With ``eliminate``, cones of variables leave squares over rows instead."""
        self._equations, self._known = equations, [each.rows[0] for each in known]
        self._triangles = [sp.tril(each.matrix, format="coo") for each in known]
        #: The positions of the known Gram matrices, and A without the rows that they stand for.
        self.known_rows = [triangle.row for triangle in self._triangles]
        self.known_cols = [triangle.col for triangle in self._triangles]
        self.rest = emptied(A, np.concatenate([each.rows for each in known])) if known else A
        self.linear = self.weighted = equations + cone.parts[0].dim
        self.cone_count = 0
        self.rank_one_cones: Ints = np.zeros(0, dtype=np.int64)
        self.rank_one_cols: Ints = self.rank_one_cones
        self._terms: list[tuple[int, SchurTerm]] = []
        self._variables: list[tuple[int, ConeVariables]] = []
        for index, (part, span) in enumerate(zip(cone.parts, cone.spans, strict=True)):
            rows = slice(equations + span.start, equations + span.stop)
            if eliminate and index and (variables := cone_variables(part, A, rows, self.linear)):
                self._variables.append((index, variables))
            elif isinstance(part, SecondOrder):
                self.weighted, self.cone_count = rows.stop, len(part.sizes)
                self._index_rank_ones(part, A[rows])
            elif isinstance(part, Semidefinite):
                self._terms += [(index, term) for term in schur_terms(part, A[rows])]
        #: The columns of each dense square, and the rows of each that cone variables leave.
        self.squares = [term.variables for _, term in self._terms]
        self.row_squares = [rows for _, variables in self._variables for rows in variables.rows]
        self.cone_columns = np.zeros(A.shape[1], dtype=bool)
        for _, variables in self._variables:
            self.cone_columns |= variables.columns

    def at(self, scaling: BlockScaling) -> Curvature:
        weights = [np.full(self._equations, np.inf)]
        added = subtracted = np.zeros(0)
        for T in scaling.parts:
            if isinstance(T, Diagonal):
                weights.append(T.weights**2)
            elif isinstance(T, Boost) and self.cone_count:
                diagonal, a, b = T.gram()
                weights.append(diagonal)
                added, subtracted = self._pulled_back(a), self._pulled_back(b)
        congruences = {k: T for k, T in enumerate(scaling.parts) if isinstance(T, Congruence)}
        squares = [term.values(congruences[index].R) for index, term in self._terms]
        eliminated = [variables.at(scaling.parts[index]) for index, variables in self._variables]
        joined = np.concatenate(weights)
        known = [joined[row] * B.data for row, B in zip(self._known, self._triangles, strict=True)]
        return Curvature(joined, added, subtracted, squares, known, eliminated)

    def _index_rank_ones(self, cones: SecondOrder, A: Sparse) -> None:
        width = A.shape[1]
        self._cone_rows, self._cone_values = entry_rows(A), A.data
        owner = np.repeat(np.arange(self.cone_count), cones.sizes)[self._cone_rows]
        keys, self._slot = distinct(owner * width + A.indices, self.cone_count * width)
        self.rank_one_cones, self.rank_one_cols = np.divmod(keys, width)

    def _pulled_back(self, vector: Floats) -> Floats:
        terms = self._cone_values * vector[self._cone_rows]
        return sum_by(self._slot, terms, len(self.rank_one_cols))
