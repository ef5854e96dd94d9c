"""Choose what to eliminate by hand, by the cost of the factorisation that is left.

The plans are the normal equations on either side, with or without their dense lines, and the
augmented system, whose ordering is left to minimum degree. Counting entries gives each a least
cost. The most promising is analysed, and another only while that is likely to repay its own time.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from radialsolve.arrays import Ints, Mask, Sparse, entry_rows, select
from radialsolve.cost import CALL_SECONDS, ENTRY_SECONDS, cholesky_seconds
from radialsolve.linalg.kkt.bordered import cheapest_factor
from radialsolve.linalg.kkt.condensed import Condensed, dense_factor
from radialsolve.linalg.kkt.curvature import CurvatureMap
from radialsolve.linalg.kkt.factors import ROUNDS, Dense, round_seconds
from radialsolve.linalg.kkt.gram import block_seconds, gram_size, sampled_positions
from radialsolve.linalg.kkt.pivoted import Pivoted
from radialsolve.linalg.kkt.reduced import ReducedSystem
from radialsolve.linalg.memory import fits

_DENSE_SHARE = 0.05  # a Schur complement with this share of its entries filled is treated as full
_SHORT = 8  # entries of a line; eliminating a longer one is left to the ordering
_MOST_SAMPLED = 2e7  # products; with more, they alone decide a plan's cost
_INEXACT_PENALTY = 2  # such plans lose digits sooner, and need refinement
_PLANNING_SHARE = 0.2  # of what another plan could save at best, which analysing it may cost
# Nominal seconds for one product, one position and one node: to analyse it, and in each round.
_ANALYSIS = ENTRY_SECONDS * np.array([20, 200, 200])
_ROUND = ENTRY_SECONDS * np.array([1, 15, 60])
_ANALYSIS_BYTES = 1e9  # that an analysis takes, for each of its nominal seconds
_ANALYSIS_CALLS = 100 * CALL_SECONDS
_ROUND_CALLS = 100 * CALL_SECONDS  # between plans far cheaper than this, accuracy decides
_SAFETY_PRICE = 30  # times the cost of a system that has lost its accuracy, for one that may not
PIVOTING_SECONDS = 0.02  # the most, if no pivot were to move; moved ones can cost far more

#: The rows to fold, and the columns that may then be eliminated.
_Choice: TypeAlias = tuple[Mask, Mask]


@dataclass(frozen=True, eq=False)
class _Plan:
    """Which rows are folded into the columns, and which columns are then eliminated."""

    folded: Mask
    gone: Mask
    #: More than 1 if it mixes rows and columns as pivots, or begins with a free column.
    penalty: float
    analysis_seconds: float
    #: Those of a round, if the factor has no fill but what the longest eliminated line makes.
    least_seconds: float

    @property
    def fits(self) -> bool:
        return fits(_ANALYSIS_BYTES * self.analysis_seconds)

    @property
    def promise(self) -> float:
        return self.penalty * self.least_seconds + self.analysis_seconds / ROUNDS


def cheapest_system(equations: int, curvature: CurvatureMap) -> ReducedSystem:
    """The system that costs least, over the rounds of a run."""
    A, n = curvature.rows, curvature.rows.shape[1]
    lines = _Lines(equations, curvature)
    if _fill(curvature.row_squares) > _DENSE_SHARE * np.count_nonzero(~lines.bounds) ** 2:
        return ReducedSystem(A, curvature, lines.bounds, _not_dense(lines.heights), Dense)
    if _fill(curvature.squares) > _DENSE_SHARE * (n + equations) ** 2:
        folded = lines.foldable & _not_dense(np.diff(A.indptr[: curvature.weighted + 1]))
        return ReducedSystem(A, curvature, folded, np.zeros(n, dtype=bool), dense_factor)
    return _cheapest(lines.plans(lines.by_rows() + lines.others()), curvature)


def normal_system(
    equations: int, curvature: CurvatureMap, spoilt: ReducedSystem
) -> ReducedSystem | None:
    """The normal equations over the rows, which keep most digits; None if dear or no change."""
    lines = _Lines(equations, curvature)
    plans, most = lines.plans(lines.by_rows()), max(1.0, _SAFETY_PRICE * spoilt.factor_seconds)
    if isinstance(spoilt.backend, Dense | Condensed) and (
        curvature.squares or curvature.row_squares
    ):
        return None
    if any(spoilt.eliminates(plan.folded, plan.gone) for plan in plans):
        return None
    plan = min(plans, key=lambda plan: plan.promise)
    if plan.least_seconds > most or not plan.fits:
        return None
    system = _cheapest([plan], curvature)
    return system if system.factor_seconds < most and fits(system.backend.factor_bytes) else None


def pivoted_system(equations: int, curvature: CurvatureMap) -> ReducedSystem | None:
    """The augmented system with pivoting, unless that is dear."""
    if curvature.squares:
        return None
    A, lines = curvature.rows, _Lines(equations, curvature)
    (plan,) = lines.plans([(lines.at_first, np.zeros(A.shape[1], dtype=bool))])
    if plan.least_seconds > PIVOTING_SECONDS:
        return None
    system = ReducedSystem(A, curvature, plan.folded, plan.gone, Pivoted)
    return system if system.factor_seconds < PIVOTING_SECONDS else None


def _cheapest(plans: list[_Plan], curvature: CurvatureMap) -> ReducedSystem:
    A, best, least = curvature.rows, None, np.inf
    for plan in sorted(plans, key=lambda plan: plan.promise):
        saving = ROUNDS * (least / plan.penalty - plan.least_seconds)
        if best is None or (plan.analysis_seconds < _PLANNING_SHARE * saving and plan.fits):
            system = ReducedSystem(A, curvature, plan.folded, plan.gone, cheapest_factor)
            seconds = _ROUND_CALLS + system.assembly_seconds + round_seconds(system.backend)
            if plan.penalty * seconds < least:
                best, least = system, plan.penalty * seconds
    assert best is not None
    best.backend.settle()
    return best


class _Lines:
    """The weighted rows and the columns, as a graph."""

    def __init__(self, equations: int, curvature: CurvatureMap) -> None:
        self._curvature, self._equations = curvature, equations
        A, m, n = curvature.rows, curvature.weighted, curvature.rows.shape[1]
        self._lengths = lengths = np.diff(A.indptr[: m + 1])
        self._cols = A.indices[: A.indptr[m]]
        self.foldable: Mask = np.arange(m) >= equations
        for rows in curvature.row_squares:
            self.foldable[rows] = False
        self.bounds: Mask = self.foldable & (lengths <= 1)
        #: The rows that are folded even when the equations are the ones to keep.
        self.at_first = self.bounds.copy()
        self.at_first[curvature.linear :] = _not_dense(lengths[curvature.linear :])
        self._free = np.ones(n, dtype=bool)
        self._free[self._cols[A.indptr[:m][self.bounds & (lengths > 0)]]] = False
        self.heights: Ints = self._heights(~self.bounds)
        self._coupled, self._fixed_positions = curvature.cone_columns.copy(), 0.0
        for columns in curvature.squares:
            self._coupled[columns] = True
        if (Q := curvature.hessian) is not None:
            apart, self._fixed_positions = Q.row != Q.col, Q.nnz
            self._coupled[Q.row[apart]] = self._coupled[Q.col[apart]] = True
            self._free[Q.row] = False
        self._free &= ~self._coupled
        self._fixed_positions += (_fill(curvature.squares) + _fill(curvature.row_squares)) / 2

    def plans(self, choices: list[_Choice]) -> list[_Plan]:
        """One for each distinct choice, less the columns that it leaves coupled."""
        found: dict[bytes, _Plan] = {}
        for folded, gone in choices:
            tying = folded & ~self.bounds
            tying[self._curvature.linear :] = folded[self._curvature.linear :]
            gone = gone & ~self._coupled & (self._heights(tying) == 0 if tying.any() else True)
            if (key := folded.tobytes() + gone.tobytes()) not in found:
                found[key] = self._plan(folded, gone)
        return list(found.values())

    def by_rows(self) -> list[_Choice]:
        """The normal equations over the rows, with and without the dense columns."""
        every, short = np.ones(len(self._free), dtype=bool), _not_dense(self.heights)
        return [(self.at_first, gone) for gone in ([every] if short.all() else [every, short])]

    def others(self) -> list[_Choice]:
        """Those over the columns, with and without the dense rows; and the augmented system."""
        choices, every = [], np.ones(len(self._free), dtype=bool)
        if np.count_nonzero(self.foldable & ~self.bounds) > self._equations:
            short = _not_dense(self._lengths) | self.bounds
            choices += [(self.foldable, every), (self.foldable & short, every)]
        if len(self._cols) * _ROUND[1] > _ROUND_CALLS / 5:
            choices.append(self._lowest_degrees())
        return choices

    def _lowest_degrees(self) -> _Choice:
        """For the augmented system: the short lines that minimum degree would take first."""
        lengths, heights, owner, cols = self._lengths, self.heights, self._owner, self._cols
        short = (lengths <= _SHORT)[owner] & ~self.bounds[owner]
        owner, cols = owner[short], cols[short]
        gone = (heights <= _SHORT) & ~self._free & ~self._coupled
        gone[cols[self.foldable[owner] & (lengths[owner] <= heights[cols])]] = False
        folded = self.foldable & (lengths <= _SHORT)
        folded[owner[gone[cols] | (np.maximum(heights[cols], 3) < lengths[owner])]] = False
        return folded, gone

    def _plan(self, folded: Mask, gone: Mask) -> _Plan:
        kept, lengths = ~folded, self._lengths
        tying = folded & ~self.bounds
        kept_columns = ~gone & ~self._curvature.cone_columns
        rows, columns = int(kept.sum()), int(kept_columns.sum())
        products, positions = 0.0, self._fixed_positions + rows + columns
        positions += float(lengths[kept].sum() - self.heights[gone].sum())
        dense = 0.0
        sides = (lengths[tying], columns), (self.heights[gone], rows)
        for transposed, (counts, width) in enumerate(sides):
            pairs, block = float(counts @ (counts + 1.0)) / 2, 0
            reached = pairs / 3  # products often share their positions
            if pairs > max(1e5, 5.0 * counts.sum()):
                R = self._rows(kept, gone).T.tocsr() if transposed else self._rows(tying)
                pairs, height, block = gram_size(R)
                dense += block_seconds(height, block)
                reached = pairs / 3 if block or pairs > _MOST_SAMPLED else sampled_positions(R)
            widest = max(counts.max(initial=0), block)
            products, dense = products + pairs, dense + cholesky_seconds(widest)
            positions += min(max(reached, widest**2 / 2), width**2 / 2)
        sizes = products, positions, rows + columns
        mixed = rows and (columns > rows / 10 or tying.any())
        inexact = mixed or (gone & self._free).any()
        full = cholesky_seconds(rows + columns) + _ROUND[0] * products
        least = _ROUND_CALLS + dense + min(float(_ROUND @ sizes), full)
        analysis = _ANALYSIS_CALLS + float(_ANALYSIS @ sizes)
        return _Plan(folded, gone, _INEXACT_PENALTY if inexact else 1, analysis, least)

    @cached_property
    def _owner(self) -> Ints:
        return entry_rows(self._curvature.rows)[: len(self._cols)]

    def _heights(self, rows: Mask) -> Ints:
        return np.bincount(self._cols[rows.repeat(self._lengths)], minlength=len(self._free))

    def _rows(self, chosen: Mask, columns: Mask | None = None) -> Sparse:
        A = self._curvature.rows
        return select(A, np.append(chosen, np.zeros(A.shape[0] - len(chosen), bool)), columns)


def _fill(squares: list[Ints]) -> int:
    return sum(nodes.size * nodes.shape[1] for nodes in squares)


def _not_dense(lengths: Ints) -> Mask:
    """Lines that are not far longer than is usual."""
    return lengths <= 30 + 5 * float(lengths.sum()) / max(1, len(lengths))
