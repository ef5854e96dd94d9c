"""Choose what to eliminate, by the cost of the factorisation that is left."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Ints, Mask, Sparse, entry_rows
from radialsolve.linalg.kkt.bordered import cheapest_factor
from radialsolve.linalg.kkt.curvature import CurvatureMap
from radialsolve.linalg.kkt.factors import Dense, Unpivoted
from radialsolve.linalg.kkt.gram import assembly_operations
from radialsolve.linalg.kkt.pivoted import Pivoted
from radialsolve.linalg.kkt.reduced import ReducedSystem

_DENSE_SHARE = 0.05  # a Schur complement with this share of its entries filled is treated as full
_PLANNING_SECONDS = 3e-7  # to analyse one product of a candidate's assembly
_ROUNDS = 12  # a better plan has about this many factorisations in which to repay its analysis
_NEGLIGIBLE = 3e4  # products; between plans this small, accuracy alone decides
_INEXACT_PENALTY = 3


@dataclass(frozen=True, eq=False)
class _Candidate:
    """Which rows are folded into the columns, and which columns are then eliminated."""

    folded: Mask
    gone: Mask
    products: float
    order: int
    #: Whether it must regularise: equations among the columns, or free columns among the rows.
    inexact: bool

    def weighed(self, cost: float) -> float:
        return cost * (_INEXACT_PENALTY if self.inexact else 1)


def cheapest_system(equations: int, curvature: CurvatureMap) -> ReducedSystem:
    """The normal equations on either side, or something between that leaves dense lines out."""
    A = curvature.rows
    n = A.shape[1]
    if curvature.cone_columns.any():
        folded = _always_folded(A, equations, curvature)[1]
        for rows in curvature.row_squares:
            folded[rows] = False
        full = _fill(curvature.row_squares) > _DENSE_SHARE * np.count_nonzero(~folded) ** 2
        short = _not_dense(np.bincount(A[np.flatnonzero(~folded)].indices, minlength=n))
        return ReducedSystem(A, curvature, folded, short, Dense if full else Unpivoted)
    if _fill(curvature.squares) > _DENSE_SHARE * (n + equations) ** 2:
        inequality = np.arange(curvature.weighted) >= equations
        return ReducedSystem(A, curvature, inequality, np.zeros(n, dtype=bool), Dense)
    candidates = _candidates(A, equations, curvature)
    first, *others = sorted(candidates, key=lambda c: c.weighed(c.products + _NEGLIGIBLE))
    best = ReducedSystem(A, curvature, first.folded, first.gone, cheapest_factor)
    least = first.weighed(best.factor_seconds)
    for other in others:
        if other.order > 1.5 * first.order and other.products > 3 * first.products:
            continue
        if 1e-3 + _PLANNING_SECONDS * (other.products + A.nnz) > _ROUNDS * least / other.weighed(2):
            continue
        system = ReducedSystem(A, curvature, other.folded, other.gone, cheapest_factor)
        if other.weighed(system.factor_seconds) < least:
            best, least = system, other.weighed(system.factor_seconds)
    return best


def stable_system(equations: int, curvature: CurvatureMap) -> ReducedSystem:
    """The augmented system with pivoting, for when the cheapest one has lost its accuracy."""
    A = curvature.rows
    folded = _always_folded(A, equations, curvature)[1]
    return ReducedSystem(A, curvature, folded, np.zeros(A.shape[1], dtype=bool), Pivoted)


def _candidates(A: Sparse, equations: int, curvature: CurvatureMap) -> list[_Candidate]:
    n = A.shape[1]
    lengths, always = _always_folded(A, equations, curvature)
    weighted = slice(0, A.indptr[curvature.weighted])
    is_bound = always[entry_rows(A)[weighted]]
    heights = np.bincount(A.indices[weighted][~is_bound], minlength=n)
    bounded = np.zeros(n, dtype=bool)
    for columns in (A.indices[weighted][is_bound], *curvature.squares):
        bounded[columns] = True
    if curvature.hessian is not None:
        bounded[curvature.hessian.row] = True
    kept_rows = int((~always).sum())

    def candidate(folded: Mask, gone: Mask, inexact: bool) -> _Candidate:
        widest = max(lengths[folded].max(initial=0), heights[gone].max(initial=0))
        products = assembly_operations(lengths[folded], n) + float(widest) ** 2 / 2
        products += assembly_operations(heights[gone], kept_rows)
        order = int((~folded).sum() + (~gone).sum())
        products += float(heights[~gone].sum()) * (~folded).sum() / max(1, kept_rows) + 5 * order
        return _Candidate(folded, gone, products, order, inexact)

    every, none = np.ones(n, dtype=bool), np.zeros(n, dtype=bool)
    found = [candidate(always, every, not bounded.all())]
    if not (short := _not_dense(heights)).all():
        found.append(candidate(always, short, not bounded.all()))
    inequality = np.arange(curvature.weighted) >= equations
    if (inequality & ~always).sum() > equations:
        found.append(candidate(inequality, none, equations > 0))
        if not (short := _not_dense(lengths) | always)[inequality].all():
            found.append(candidate(inequality & short, none, equations > 0))
    return found


def _always_folded(A: Sparse, equations: int, curvature: CurvatureMap) -> tuple[Ints, Mask]:
    """The weighted rows' lengths, and which are bounds or short rows of a second-order cone."""
    lengths = np.diff(A.indptr[: curvature.weighted + 1])
    folded = lengths <= 1
    folded[:equations] = False
    folded[curvature.linear :] = _not_dense(lengths[curvature.linear :])
    return lengths, folded


def _fill(squares: list[Ints]) -> int:
    return sum(nodes.size * nodes.shape[1] for nodes in squares)


def _not_dense(lengths: Ints) -> Mask:
    """Lines that are not far longer than is usual."""
    usual = np.mean(lengths) if len(lengths) else 0.0
    return lengths <= 30 + 5 * usual
