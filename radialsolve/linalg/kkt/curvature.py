"""What the objective and the cones contribute to ``Q + A'T'TA``, gathered from the cones' terms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Sparse
from radialsolve.linalg.kkt.terms import ConeRows, Terms
from radialsolve.linalg.maps import BlockScaling


class Curved(Protocol):
    """All that the KKT system knows of a cone."""

    @property
    def dim(self) -> int: ...

    def kkt_terms(self, rows: ConeRows) -> Terms: ...


@dataclass(frozen=True, eq=False)
class Curvature:
    """The values for one scaling."""

    #: One for each weighted row; those of equations are infinite.
    weights: Floats
    #: The entries of ``CurvatureMap.rows``, if any of them change.
    entries: Floats | None
    #: The scaling over all rows that is left once those entries are in place.
    scaling: BlockScaling
    #: The rank-one terms that are added and subtracted, if any.
    rank_ones: tuple[Floats, Floats] | None
    squares: list[Floats]
    row_squares: list[Floats]
    inverses: list[Callable[[Floats], Floats]]


class CurvatureMap:
    """The fixed pattern of the curvature, and its values for a scaling.

    The rows are equations, linear inequalities, and then those of each curved cone.
    """

    def __init__(
        self, A: Sparse, Q: Sparse | None, equations: int, cones: Sequence[Curved], eliminate: bool
    ) -> None:
        """With ``eliminate``, cones of variables may leave squares over rows instead."""
        (m, n), self._equations = A.shape, equations
        plain = m - sum(cone.dim for cone in cones)
        #: The lower triangle of the objective's Hessian.
        self.hessian = None if Q is None else sp.tril(Q, format="coo")
        self._terms: list[Terms] = []
        pieces = [A[:plain] if cones else A]
        uses = np.bincount(A.indices[A.indptr[plain] :], minlength=n)
        uses += 0 if Q is None else np.diff(Q.indptr)
        #: Where the rows end that have a weight and nothing else, and those that have a weight.
        self.linear = self.weighted = start = plain
        stop = m
        for cone in reversed(cones):  # weighted rows come first, so later ones rule out eliminating
            own, stop = A[stop - cone.dim : stop], stop - cone.dim
            alone = eliminate and (uses == np.bincount(own.indices, minlength=n))[own.indices].all()
            self._terms.insert(0, terms := cone.kkt_terms(ConeRows(own, pieces[0], bool(alone))))
            pieces.insert(1, own if terms.scaled_rows is None else terms.scaled_rows)
            eliminate &= not terms.weighted
        for cone, terms in zip(cones, self._terms, strict=True):
            assert not terms.weighted or self.weighted == start
            start += cone.dim
            self.weighted = start if terms.weighted else self.weighted
            self.linear = self.linear if terms.scaled_rows is None else start
        #: Whether some rows stand for TA, so that their entries change with the scaling.
        self.varies = self.linear > plain
        #: A, with the patterns of those rows in their places.
        self.rows: Sparse = sp.vstack(pieces, format="csr") if self.varies else A
        self._first_varying = A.indptr[plain]
        #: The runs of rows from ``linear`` to ``weighted``, each with two rank-one terms.
        self.rank_ones = next((t.rank_ones for t in self._terms if t.rank_ones is not None), None)
        #: The columns of each dense square, and the rows of each that cone variables leave.
        self.squares = [columns for terms in self._terms for columns in terms.squares]
        self.row_squares = [rows for terms in self._terms for rows in terms.row_squares]
        self.cone_columns = np.zeros(n, dtype=bool)
        for terms in self._terms:
            self.cone_columns |= False if terms.eliminated is None else terms.eliminated

    def at(self, scaling: BlockScaling) -> Curvature:
        values = [terms.at(T) for terms, T in zip(self._terms, scaling.maps, strict=True)]
        linear = np.full(self._equations, np.inf), scaling.weights**2
        changed = [each.entries for each in values if each.entries is not None]
        entries = None
        if changed:
            entries, varying = self.rows.data.copy(), np.concatenate(changed)
            entries[self._first_varying : self._first_varying + len(varying)] = varying
        ones = np.ones(self.linear)
        ones[self._equations : self._equations + len(scaling.weights)] = scaling.weights
        left = BlockScaling(ones, scaling.maps[len(changed) :], scaling.sizes[len(changed) :])
        return Curvature(
            np.concatenate((*linear, *(each.weights for each in values))),
            entries,
            left,
            next((each.rank_ones for each in values if each.rank_ones), None),
            [square for each in values for square in each.squares],
            [square for each in values for square in each.row_squares],
            [each.inverse for each in values if each.inverse],
        )
