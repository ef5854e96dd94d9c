"""Rules that remove columns: fixed and dominated ones, and those that an equation defines."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats, Ints, max_by, ranges, starts_of, sum_by
from radialsolve.reductions.presolve.workspace import (
    ROUNDING,
    Columns,
    Multipliers,
    Snapshot,
    Workspace,
    best_in_groups,
    divided,
)

_SMALLEST_PIVOT = 1e-2  # relative to its row; dividing by less would magnify errors on undo


@dataclass(frozen=True, eq=False)
class _Fixed:
    columns: Ints
    values: Floats

    def undo_point(self, x: Floats, weight: float) -> None:
        x[self.columns] = weight * self.values

    def undo_dual(self, dual: Multipliers) -> None:
        pass


def remove_fixed(work: Workspace) -> None:
    fixed = work.removable & (work.lower == work.upper)
    if not fixed.any():
        return
    columns, entries = np.flatnonzero(fixed), np.flatnonzero(fixed[work.col])
    work.move_to_sides(work.row[entries], work.value[entries] * work.lower[work.col[entries]])
    work.offset += float(work.c[columns] @ work.lower[columns])
    work.steps.append(_Fixed(columns, work.lower[columns]))
    work.drop_columns(columns)


@dataclass(frozen=True, eq=False)
class _Absorbing:
    """Costless columns that can go as far as their rows need; each goes just that far."""

    columns: Snapshot
    headings: Floats
    starts: Floats
    rows: Snapshot
    limits: Floats  # each row's one finite side
    place: Ints  # of each column entry's row among those

    def undo_point(self, x: Floats, weight: float) -> None:
        columns = self.columns
        x[columns.chosen] = weight * self.starts
        missing = (weight * self.limits - self.rows.times(x))[self.place]
        distance = missing / columns.value * self.headings[columns.line]
        x[columns.chosen] += self.headings * max_by(columns.line, distance, len(self.starts))

    def undo_dual(self, dual: Multipliers) -> None:
        pass


def remove_dominated(work: Workspace) -> None:
    """Send to its bound each column whose cost and rows all favour one direction."""
    has_lower, has_upper = np.isfinite(work.row_lower), np.isfinite(work.row_upper)
    positive, below, above = work.value > 0, has_lower[work.row], has_upper[work.row]
    may_fall, may_rise = work.removable & (work.c >= 0), work.removable & (work.c <= 0)
    may_fall[work.col[(positive & below) | (~positive & above)]] = False
    may_rise[work.col[(positive & above) | (~positive & below)]] = False
    if not (may_fall.any() or may_rise.any()):
        return
    falls = may_fall & np.isfinite(work.lower)
    work.upper[falls] = work.lower[falls]
    rises = may_rise & np.isfinite(work.upper)
    work.lower[rises] = work.upper[rises]
    # With a cost and no bound, the problem is unbounded if it is feasible: the method finds out.
    endless = np.flatnonzero((may_fall | may_rise) & (work.c == 0) & (work.lower < work.upper))
    if len(endless):
        columns = work.columns(endless).lines
        rows, place = np.unique(columns.other, return_inverse=True)
        limits = np.where(has_lower[rows], work.row_lower[rows], work.row_upper[rows])
        limits[np.isinf(limits)] = 0.0
        starts = np.clip(0.0, work.lower[endless], work.upper[endless])
        headings = np.where(may_rise[endless], 1.0, -1.0)
        work.steps.append(_Absorbing(columns, headings, starts, work.rows(rows), limits, place))
        work.drop_rows(rows)
        work.drop_columns(endless)


@dataclass(frozen=True, eq=False)
class _Substituted:
    """Columns that were replaced, each by the rest of its own equation."""

    rows: Snapshot  # without the pivots
    columns: Columns  # likewise
    pivots: Floats
    sides: Floats

    def undo_point(self, x: Floats, weight: float) -> None:
        x[self.columns.lines.chosen] = (weight * self.sides - self.rows.times(x)) / self.pivots

    def undo_dual(self, dual: Multipliers) -> None:
        dual.y[self.rows.chosen] += self.columns.reduced_costs(dual) / self.pivots


def substitute(work: Workspace) -> None:
    """Solve equations for slack columns, for one of two columns, and for short free columns.

    The equation stays, as a row whose sides are what the column's bounds allow.
    """
    entries = _choose_pivots(work)
    if not len(entries):
        return
    i, k, pivots = work.row[entries], work.col[entries], work.value[entries]
    sides, costs = work.row_lower[i], work.c[k]
    work.value = work.value.copy()
    work.value[entries] = 0.0
    columns = work.columns(k)
    work.drop_columns(k)
    rows, lines = work.rows(i), columns.lines
    work.steps.append(_Substituted(rows, columns, pivots, sides))

    change = rows.value * (costs / pivots)[rows.line]
    terms = np.abs(work.c) + sum_by(rows.other, np.abs(change), work.n)
    work.c -= sum_by(rows.other, change, work.n)
    work.c[np.abs(work.c) <= ROUNDING * terms] = 0.0
    work.offset += float(costs @ (sides / pivots))

    elsewhere = np.flatnonzero(lines.value)
    if len(elsewhere):
        line, targets = lines.line[elsewhere], lines.other[elsewhere]
        ratios = lines.value[elsewhere] / pivots[line]
        work.move_to_sides(targets, ratios * sides[line])
        lengths = np.bincount(rows.line, minlength=len(i))
        source, counts = ranges(starts_of(lengths)[line], lengths[line]), lengths[line]
        fill = -np.repeat(ratios, counts) * rows.value[source]
        work.add_entries(np.repeat(targets, counts), rows.other[source], fill)
    low, high = divided(work.lower[k], work.upper[k], -1 / pivots)
    work.row_lower[i], work.row_upper[i] = sides + low, sides + high
    work.row_terms[i] += np.abs(sides)


def _choose_pivots(work: Workspace) -> Ints:
    """Entries, in the order of their rows, such that no pivot row holds another pivot column."""
    row_lengths, column_lengths = work.row_lengths(), work.column_lengths()
    free = np.isinf(work.lower) & np.isinf(work.upper)
    entries = np.flatnonzero(work.equations()[work.row])
    rows, cols = work.row[entries], work.col[entries]
    across, down = row_lengths[rows] - 1, column_lengths[cols] - 1
    sparse = (down == 0) | (across == 1) | (free[cols] & (across * down <= across + down + 1))
    sparse &= work.removable[cols] & (across > 0)
    if not sparse.any():
        return entries[:0]
    size = np.abs(work.value[entries])
    sparse &= size >= _SMALLEST_PIVOT * max_by(rows, size, work.m)[rows]
    entries, rows, cols = entries[sparse], rows[sparse], cols[sparse]
    # Free and short columns first. Scrambled ties let a chain lose many links in one pass.
    score = 4.0 * free[cols] - np.log1p(down[sparse]) + (cols * 0.6180339887 % 1) / 100
    best = best_in_groups(rows, score)
    best = np.sort(best[best_in_groups(cols[best], -across[sparse][best].astype(float))])
    entries, rows, cols, score = entries[best], rows[best], cols[best], score[best]

    row_score, column_score = np.full(work.m, -np.inf), np.full(work.n, -np.inf)
    row_score[rows] = column_score[cols] = score
    clash = np.isfinite(row_score)[work.row] & np.isfinite(column_score)[work.col]
    clash[entries] = False
    r, c = work.row[clash], work.col[clash]
    row_loses = row_score[r] <= column_score[c]
    row_score[r[row_loses]] = column_score[c[~row_loses]] = -np.inf
    winners: Ints = entries[np.isfinite(row_score[rows] + column_score[cols])]
    return winners
