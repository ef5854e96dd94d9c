"""Read a problem as a pencil, and offer the pencil's answers in the problem's own terms."""

from __future__ import annotations

from typing import Protocol

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Sparse, select, sum_by
from radialsolve.methods.referee import Referee
from radialsolve.methods.spectral.pencil import Pencil, with_inequalities
from radialsolve.model.constraints import SemidefiniteBlocks
from radialsolve.model.dual import Dual, DualMatrix
from radialsolve.model.problem import Problem


class Side(Protocol):
    """One way to see a problem as a pencil. An offer says whether the verifier kept it."""

    pencil: Pencil

    def offer_point(self, referee: Referee, x: Floats) -> bool: ...

    def offer_dual(self, referee: Referee, Y: DualMatrix) -> bool: ...


def side_of(problem: Problem) -> Side | None:
    """The side on which a linear SDP, in minimisation form, is a matrix inequality."""
    blocks = problem.semidefinite
    curved = problem.Q is not None or problem.quadratic_rows or problem.second_order is not None
    if blocks is None or curved:
        return None
    if (problem.row_lower < problem.row_upper).all() and (problem.lower < problem.upper).all():
        return InequalitySide(problem, blocks)
    return None


class InequalitySide:
    """The problem as written, with each finite limit of a row or variable as a block of order 1."""

    def __init__(self, problem: Problem, blocks: SemidefiniteBlocks) -> None:
        p, self._order, self._rows = problem, blocks.order, problem.A.shape[0]
        both = sp.csr_array(sp.vstack([p.A, sp.eye_array(len(p.c))], format="csr"))
        lower, upper = np.r_[p.row_lower, p.lower], np.r_[p.row_upper, p.upper]
        # An empty row is a constant, on which no centre could have room.
        used = np.diff(both.indptr) > 0
        below, above = used & np.isfinite(lower), used & np.isfinite(upper)
        G = sp.csr_array(sp.vstack([select(both, below), -select(both, above)], format="csr"))
        self._source = np.r_[np.flatnonzero(below), np.flatnonzero(above)]
        self._sign = np.repeat([1.0, -1.0], [below.sum(), above.sum()])
        whole = with_inequalities(blocks, G, np.r_[lower[below], -upper[above]])
        self.pencil = Pencil(whole, p.c, p.offset)

    def offer_point(self, referee: Referee, x: Floats) -> bool:
        return referee.offer_point(x)

    def offer_dual(self, referee: Referee, Y: DualMatrix) -> bool:
        extra = self._order + np.arange(len(self._source))
        limits = self._rows + len(self.pencil.c)
        rows = sum_by(self._source, self._sign * Y.at(extra, extra), limits)[: self._rows]
        return referee.offer_dual(Dual(rows, semidefinite=_leading(Y, self._order)))


def _leading(Y: DualMatrix, order: int) -> DualMatrix:
    assert Y.factor is not None
    entries: Sparse | None = None if Y.entries is None else Y.entries[:order, :order]
    return DualMatrix(Y.factor[:order], entries if entries is not None and entries.nnz else None)
