"""Choose what to eliminate, by the cost of the factorisation that is left."""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Ints, Mask, Sparse, entry_rows
from radialsolve.linalg.kkt.curvature import CurvatureMap
from radialsolve.linalg.kkt.factors import Dense, Pivoted, Unpivoted
from radialsolve.linalg.kkt.gram import assembly_operations
from radialsolve.linalg.kkt.reduced import ReducedSystem

_DENSE_SHARE = 0.05  # a Schur complement with this share of its entries filled is treated as full
_PLANNING_SECONDS = 1e-7  # to analyse one product of a candidate's assembly
_ROUNDS = 15  # a better plan has about this many factorisations in which to repay its analysis


def cheapest_system(A: Sparse, equations: int, curvature: CurvatureMap) -> ReducedSystem:
    """The normal equations on either side, or something between that leaves dense lines out."""
    n = A.shape[1]
    lengths, always = _always_folded(A, equations, curvature)
    inequality = np.arange(curvature.weighted) >= equations
    if sum(s.size * s.shape[1] for s in curvature.squares) > _DENSE_SHARE * (n + equations) ** 2:
        return ReducedSystem(A, curvature, inequality, np.zeros(n, dtype=bool), Dense)

    weighted = slice(0, A.indptr[curvature.weighted])
    heights = np.bincount(A.indices[weighted][~always[entry_rows(A)[weighted]]], minlength=n)
    kept_rows = int((~always).sum())
    every, none = np.ones(n, dtype=bool), np.zeros(n, dtype=bool)
    candidates = [(always, every)]
    if not (short := _not_dense(heights)).all():
        candidates.append((always, short))
    if (inequality & ~always).sum() > equations:
        candidates.append((inequality, none))
        if not (short := _not_dense(lengths) | always)[inequality].all():
            candidates.append((inequality & short, none))

    def assembly(candidate: tuple[Mask, Mask]) -> float:
        folded, gone = candidate
        by_rows = assembly_operations(lengths[folded], n)
        return by_rows + assembly_operations(heights[gone], kept_rows) + _widest(folded, gone)

    def _widest(folded: Mask, gone: Mask) -> float:
        return float(max(lengths[folded].max(initial=0), heights[gone].max(initial=0))) ** 2 / 2

    best = None
    for candidate in sorted(candidates, key=assembly):
        if best is not None:
            analysis = 1e-3 + _PLANNING_SECONDS * (assembly(candidate) + A.nnz)
            if analysis > _ROUNDS * best.factor_seconds / 3:
                break
        system = ReducedSystem(A, curvature, *candidate, Unpivoted)
        if best is None or system.factor_seconds < best.factor_seconds:
            best = system
    assert best is not None
    return best


def stable_system(A: Sparse, equations: int, curvature: CurvatureMap) -> ReducedSystem:
    """The augmented system with pivoting, for when the cheapest one has lost its accuracy."""
    folded = _always_folded(A, equations, curvature)[1]
    return ReducedSystem(A, curvature, folded, np.zeros(A.shape[1], dtype=bool), Pivoted)


def _always_folded(A: Sparse, equations: int, curvature: CurvatureMap) -> tuple[Ints, Mask]:
    """The weighted rows' lengths, and which are bounds or short rows of a second-order cone."""
    lengths = np.diff(A.indptr[: curvature.weighted + 1])
    folded = lengths <= 1
    folded[:equations] = False
    folded[curvature.linear :] = _not_dense(lengths[curvature.linear :])
    return lengths, folded


def _not_dense(lengths: Ints) -> Mask:
    """Lines that are not far longer than is usual."""
    usual = np.mean(lengths) if len(lengths) else 0.0
    return lengths <= 30 + 5 * usual
