"""Rules that remove rows: singleton, redundant and forcing ones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats, Ints, Mask, max_by, sum_by
from radialsolve.reductions.presolve.workspace import (
    ROUNDING,
    Columns,
    Multipliers,
    Snapshot,
    Workspace,
    best_in_groups,
    divided,
)

_BEYOND_DOUBT = 1e-9  # a row that misses its side by this share of its terms cannot be met


@dataclass(frozen=True, eq=False)
class _BoundsFromRows:
    """Rows that became one side's bounds take back the multipliers of those bounds."""

    side: float  # 1 for lower bounds, -1 for upper ones
    rows: Ints
    coefficients: Floats
    columns: Columns

    def undo_point(self, x: Floats, weight: float) -> None:
        pass

    def undo_dual(self, dual: Multipliers) -> None:
        pressing = np.maximum(self.side * self.columns.reduced_costs(dual), 0.0)
        dual.y[self.rows] += self.side * pressing / self.coefficients


def turn_singletons_into_bounds(work: Workspace) -> None:
    entries = np.flatnonzero(work.row_lengths()[work.row] == 1)
    if not len(entries):
        return
    rows, cols, a = work.row[entries], work.col[entries], work.value[entries]
    low, high = divided(work.row_lower[rows], work.row_upper[rows], a)
    steps = []
    for side, implied, own, far in (
        (1.0, low, work.lower, work.upper),
        (-1.0, high, work.upper, work.lower),
    ):
        # A row that conflicts with the far bound is left for the activity rule to judge.
        possible = side * implied <= side * far[cols]
        tighter = np.flatnonzero(possible & (side * implied > side * own[cols]))
        entries = np.where(possible, entries, -1)
        if len(tighter):
            best = tighter[best_in_groups(cols[tighter], side * implied[tighter])]
            own[cols[best]] = implied[best]
            steps.append(_BoundsFromRows(side, rows[best], a[best], work.columns(cols[best])))
    work.steps += steps
    work.drop_rows(rows[entries >= 0])
    touching = cols[work.upper[cols] - work.lower[cols] < ROUNDING * np.abs(work.lower[cols])]
    work.upper[touching] = work.lower[touching]


@dataclass(frozen=True, eq=False)
class _ForcingRows:
    """Each gets the least multiplier that presses all its columns to where it forced them."""

    sides: Floats  # 1 where the lower side forces, -1 where the upper one does
    rows: Snapshot
    columns: Columns
    place: Ints  # of each entry's column among those

    def undo_point(self, x: Floats, weight: float) -> None:
        pass

    def undo_dual(self, dual: Multipliers) -> None:
        rows = self.rows
        needed = self.columns.reduced_costs(dual)[self.place] / rows.value * self.sides[rows.line]
        dual.y[rows.chosen] += self.sides * max_by(rows.line, needed, len(self.sides))


def settle_by_activity(work: Workspace) -> None:
    """Compare each row's sides with the least and the most that its activity can be."""
    at_lower, at_upper = work.value * work.lower[work.col], work.value * work.upper[work.col]
    least_terms, most_terms = np.minimum(at_lower, at_upper), np.maximum(at_lower, at_upper)
    least, most = sum_by(work.row, least_terms, work.m), sum_by(work.row, most_terms, work.m)
    forced = np.zeros(work.m)
    for side, room, terms, limit in (
        (1.0, most - work.row_lower, most_terms, work.row_lower),
        (-1.0, work.row_upper - least, least_terms, work.row_upper),
    ):
        near = room <= ROUNDING * (work.row_terms + np.abs(limit))
        near &= np.isfinite(limit)
        if near.any():
            size = 1 + work.row_terms + np.abs(limit) + sum_by(work.row, np.abs(terms), work.m)
            shortfall = np.where(near, -room / size, 0.0)
            if shortfall.max() > _BEYOND_DOUBT:
                work.refute(np.array([shortfall.argmax()]), np.array([side]))
                return
            forced[near] = side
    inequality = work.row_lower < work.row_upper
    work.row_lower[inequality & (least >= work.row_lower) & (forced == 0)] = -np.inf
    work.row_upper[inequality & (most <= work.row_upper) & (forced == 0)] = np.inf
    settled = work.row_alive & np.isinf(work.row_lower) & np.isinf(work.row_upper)
    if forced.any():
        settled |= _force(work, forced)
    if settled.any():
        work.drop_rows(settled)


def _force(work: Workspace, sides: Floats) -> Mask:
    """Fix the columns of forcing rows; rows that pull a column both ways wait for the next pass."""
    push = sides[work.row] * work.value
    up, down = np.zeros(work.n, bool), np.zeros(work.n, bool)
    up[work.col[push > 0]], down[work.col[push < 0]] = True, True
    torn = up & down & (work.lower < work.upper)
    chosen: Mask = sides != 0
    chosen[work.row[torn[work.col] & (push < 0)]] = False
    rows = work.rows(np.flatnonzero(chosen))
    loose = (work.lower < work.upper)[rows.other]
    rows = Snapshot(rows.chosen, rows.line[loose], rows.other[loose], rows.value[loose])
    if len(rows.line):
        columns, place = np.unique(rows.other, return_inverse=True)
        work.steps.append(_ForcingRows(sides[chosen], rows, work.columns(columns), place))
        rising = sides[chosen][rows.line] * rows.value > 0
        target = np.where(rising, work.upper[rows.other], work.lower[rows.other])
        work.lower[rows.other] = work.upper[rows.other] = target
    return chosen
