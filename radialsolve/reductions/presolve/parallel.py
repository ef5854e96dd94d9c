"""Rules that merge rows, or columns, that are multiples of one another.

Two opposite inequalities become an equation, and a difference of two columns a free one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats, Ints, Mask, max_by, ranges, starts_of, sum_by
from radialsolve.reductions.presolve.workspace import (
    ROUNDING,
    Multipliers,
    Workspace,
    best_in_groups,
    divided,
)

_SAME_HASH = 1e-14


@dataclass(frozen=True, eq=False)
class _SidesFromRows:
    """Rows that lent one side to their twin take back the multiplier of that side."""

    side: float
    twins: Ints
    rows: Ints
    ratios: Floats

    def undo_point(self, x: Floats, weight: float) -> None:
        pass

    def undo_dual(self, dual: Multipliers) -> None:
        pressing = self.side * np.maximum(self.side * dual.y[self.twins], 0.0)
        dual.y[self.twins] -= pressing
        dual.y[self.rows] += pressing / self.ratios


def merge_parallel_rows(work: Workspace) -> None:
    rows, twins, ratios = _parallel(work.row, work.col, work.value, work.row_alive, work.n)
    if not len(rows):
        return
    low, high = divided(work.row_lower[rows], work.row_upper[rows], ratios)
    _refuse_disjoint(work, rows, twins, ratios, low, high)
    if work.contradiction is not None:
        return
    for side, implied, own in ((1.0, low, work.row_lower), (-1.0, high, work.row_upper)):
        tighter = np.flatnonzero(side * implied > side * own[twins])
        best = tighter[best_in_groups(twins[tighter], side * implied[tighter])]
        own[twins[best]] = implied[best]
        work.steps.append(_SidesFromRows(side, twins[best], rows[best], ratios[best]))
    lower, upper = work.row_lower[twins], work.row_upper[twins]
    touching = twins[upper - lower < ROUNDING * (np.abs(lower) + work.row_terms[twins])]
    work.row_upper[touching] = work.row_lower[touching]
    work.drop_rows(rows)


def _refuse_disjoint(
    work: Workspace, rows: Ints, twins: Ints, ratios: Floats, low: Floats, high: Floats
) -> None:
    rows, groups = np.r_[rows, twins], np.r_[twins, twins]
    ratios = np.r_[ratios, np.ones(len(twins))]
    low, high = np.r_[low, work.row_lower[twins]], np.r_[high, work.row_upper[twins]]
    highest, lowest = best_in_groups(groups, low), best_in_groups(groups, -high)
    terms = 1 + work.row_terms[rows] / np.abs(ratios)
    apart = low[highest] - high[lowest] > 1e-9 * (
        terms[highest] + terms[lowest] + np.abs(low[highest])
    )
    if apart.any():
        pair = np.array([highest[apart][0], lowest[apart][0]])
        work.refute(rows[pair], np.array([1.0, -1.0]) / ratios[pair])


@dataclass(frozen=True, eq=False)
class _MergedColumns:
    """Each twin stood for ``twin + ratio * column``; the sum is shared out within the bounds."""

    twins: Ints
    columns: Ints
    ratios: Floats
    twin_bounds: tuple[Floats, Floats]
    column_bounds: tuple[Floats, Floats]

    def undo_point(self, x: Floats, weight: float) -> None:
        twin_bounds, bounds = (
            [np.where(np.isinf(limit), limit, weight * np.nan_to_num(limit)) for limit in pair]
            for pair in (self.twin_bounds, self.column_bounds)
        )
        total, start = x[self.twins], np.clip(0.0, *bounds)
        wanted = total - self.ratios * start
        x[self.twins] = np.clip(wanted, *twin_bounds)
        x[self.columns] = start + (wanted - x[self.twins]) / self.ratios

    def undo_dual(self, dual: Multipliers) -> None:
        pass


def merge_parallel_columns(work: Workspace) -> None:
    """Merge pairs of columns whose entries and costs are in one proportion."""
    priced = np.flatnonzero(work.c)
    columns, twins, ratios = _parallel(
        np.concatenate((work.col, priced)),
        np.concatenate((work.row, np.full(len(priced), work.m))),
        np.concatenate((work.value, work.c[priced])),
        work.removable,
        work.m + 1,
    )
    if not len(columns):
        return
    first = np.unique(twins, return_index=True)[1]
    columns, twins, ratios = columns[first], twins[first], ratios[first]
    bounds = (work.lower[columns], work.upper[columns])
    twin_bounds = (work.lower[twins], work.upper[twins])
    work.steps.append(_MergedColumns(twins, columns, ratios, twin_bounds, bounds))
    low, high = divided(*bounds, 1 / ratios)
    work.lower[twins] += low
    work.upper[twins] += high
    work.drop_columns(columns)


def _parallel(
    line: Ints, other: Ints, value: Floats, eligible: Mask, width: int
) -> tuple[Ints, Ints, Floats]:
    """Lines that are a ratio times their twin, found by sorting on random projections."""
    count = len(eligible)
    probes = 1 + np.random.default_rng(0).random((2, width))
    scale, first = (sum_by(line, value * probe[other], count) for probe in probes)
    candidates = np.flatnonzero(eligible & (scale != 0))
    order = candidates[np.argsort(first[candidates] / scale[candidates])]
    key = first[order] / scale[order]
    follows = np.append(False, np.diff(key) <= 100 * _SAME_HASH * np.abs(key[1:]))[: len(key)]
    if not follows.any():
        return order[:0], order[:0], key[:0]
    group = np.cumsum(~follows) - 1
    twins = (-max_by(group, -order.astype(float), group[-1] + 1, -np.inf)).astype(np.int64)[group]
    lines, twins = order[order != twins], twins[order != twins]
    return _confirmed(line, other, value, (count, width), lines, twins)


def _confirmed(
    line: Ints,
    other: Ints,
    value: Floats,
    shape: tuple[int, int],
    lines: Ints,
    twins: Ints,
) -> tuple[Ints, Ints, Floats]:
    """Compare entry by entry, since a hash cannot see a small entry beside a large one."""
    count, width = shape
    involved = np.zeros(count, bool)
    involved[lines] = involved[twins] = True
    own = np.flatnonzero(involved[line])
    own = own[np.argsort(line[own] * width + other[own], kind="stable")]
    lengths = np.bincount(line[own], minlength=count)
    alike = lengths[lines] == lengths[twins]
    lines, twins, starts = lines[alike], twins[alike], starts_of(lengths)
    ratios = value[own[starts[lines]]] / value[own[starts[twins]]]
    left, right = (own[ranges(starts[each], lengths[lines])] for each in (lines, twins))
    pair = np.repeat(np.arange(len(lines)), lengths[lines])
    differs = np.abs(value[left] - ratios[pair] * value[right]) > _SAME_HASH * np.abs(value[left])
    same = sum_by(pair, differs | (other[left] != other[right]), len(lines)) == 0
    return lines[same], twins[same], ratios[same]
