"""Read a problem as a matrix inequality, and put its answers in the problem's own terms."""

from __future__ import annotations

from typing import Protocol

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Sparse, select, sum_by
from radialsolve.driver.events import Candidate, DualPoint, Point
from radialsolve.methods.lmi.inequality import MatrixInequality, scale_rows, with_inequalities
from radialsolve.model.constraints import SemidefiniteBlocks
from radialsolve.model.dual import Dual, DualMatrix
from radialsolve.model.problem import Problem


class Side(Protocol):
    """One way to see a problem as a matrix inequality."""

    lmi: MatrixInequality
    #: Where the inequality's points lie, in words.
    where: str
    #: Takes its objective to the problem's.
    sign: float

    def point(self, x: Floats) -> Candidate: ...

    def dual(self, Y: DualMatrix) -> Candidate: ...


def side_of(problem: Problem) -> Side | None:
    """The side on which a linear SDP, in minimisation form, is a matrix inequality."""
    blocks = problem.semidefinite
    if blocks is None or problem.Q is not None or problem.quadratic_rows or len(problem.cones) > 1:
        return None
    if _has_matrix_variables(problem, blocks):
        return MultiplierSide(problem, blocks)
    if (problem.row_lower < problem.row_upper).all() and (problem.lower < problem.upper).all():
        return InequalitySide(problem, blocks)
    return None


class InequalitySide:
    """The problem as written, with each finite limit of a row or variable as a block of order 1."""

    where, sign = "among the feasible points", 1.0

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
        self.lmi = MatrixInequality(whole, p.c, p.offset)

    def point(self, x: Floats) -> Candidate:
        return Point(x)

    def dual(self, Y: DualMatrix) -> Candidate:
        extra = self._order + np.arange(len(self._source))
        limits = self._rows + len(self.lmi.c)
        rows = sum_by(self._source, self._sign * Y.at(extra, extra), limits)[: self._rows]
        return DualPoint(Dual(rows, semidefinite=_leading(Y, self._order)))


class MultiplierSide:
    """For a problem whose variables are the blocks' entries: the inequality in its multipliers.

    Its points prove the problem's bounds, and its dual points are the problem's points.
    """

    where, sign = "among the dual points", -1.0

    def __init__(self, problem: Problem, blocks: SemidefiniteBlocks) -> None:
        p, self._blocks = problem, blocks
        self._scalar = np.ones(len(p.c), dtype=bool)
        self._scalar[blocks.F.indices] = False
        below, above = np.isfinite(p.row_lower), np.isfinite(p.row_upper)
        self._rows = (below | above) & (np.diff(p.A.indptr) > 0)
        costs = -sp.csr_array(select(p.A, self._rows).T)
        # A variable's reduced cost, over its weight in the trace, is an entry of the slack.
        per_entry = 1 / (blocks.F.data * blocks.multiplicity)
        F, F0 = scale_rows(costs[blocks.F.indices], per_entry), -p.c[blocks.F.indices] * per_entry
        kept = (np.diff(F.indptr) > 0) | (F0 != 0)
        self._slack = SemidefiniteBlocks(
            blocks.orders, blocks.rows[kept], blocks.cols[kept], select(F, kept), F0[kept]
        )
        sign = (below * 1.0 - above)[self._rows]
        signs = select(sp.diags_array(sign, format="csr"), sign != 0)
        G = sp.csr_array(sp.vstack([select(costs, self._scalar), signs], format="csr"))
        whole = with_inequalities(self._slack, G, np.r_[-p.c[self._scalar], np.zeros(signs.nnz)])
        self.lmi = MatrixInequality(
            whole, -np.where(below, p.row_lower, p.row_upper)[self._rows], -p.offset
        )

    def point(self, x: Floats) -> Candidate:
        rows = np.zeros(len(self._rows))
        rows[self._rows] = x
        return DualPoint(Dual(rows, semidefinite=DualMatrix(None, self._slack.slack(x))))

    def dual(self, Y: DualMatrix) -> Candidate:
        blocks, x = self._blocks, np.zeros(len(self._scalar))
        x[blocks.F.indices] = Y.at(blocks.rows, blocks.cols) / blocks.F.data
        extra = blocks.order + np.arange(self._scalar.sum())
        x[self._scalar] = Y.at(extra, extra)
        return Point(x)


def _has_matrix_variables(p: Problem, blocks: SemidefiniteBlocks) -> bool:
    """Whether each entry is a free variable, the rest are nonnegative, and no row is ranged."""
    entries, F = int(blocks.orders @ (blocks.orders + 1)) // 2, blocks.F
    if not F.nnz == len(blocks.rows) == entries or blocks.F0.any():
        return False
    uses = np.bincount(F.indices, minlength=len(p.c))
    ranged = np.isfinite(p.row_upper - p.row_lower) & (p.row_lower != p.row_upper)
    return bool(
        (np.diff(F.indptr) == 1).all()
        and uses.max() == 1
        and (p.lower == np.where(uses, -np.inf, 0.0)).all()
        and (p.upper == np.inf).all()
        and not ranged.any()
    )


def _leading(Y: DualMatrix, order: int) -> DualMatrix:
    assert Y.factor is not None
    entries: Sparse | None = None if Y.entries is None else Y.entries[:order, :order]
    return DualMatrix(Y.factor[:order], entries if entries is not None and entries.nnz else None)
