"""The linear part of a problem while presolve shrinks it. Indices stay those of the original."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Mask, entry_rows, select, sum_by
from radialsolve.model.problem import Problem

# Numbers this close, relative to the terms that made them, are taken to differ by rounding alone.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Multipliers:
    """A dual point being undone. ``weight`` is that of the objective: 0 for a Farkas ray."""

    y: Floats
    slope: Floats
    weight: float


class Undo(Protocol):
    """Undoes one use of one rule, in place."""

    def undo_point(self, x: Floats, weight: float) -> None: ...

    def undo_dual(self, dual: Multipliers) -> None: ...


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Some rows or columns as they stood: entry k belongs to ``chosen[line[k]]``."""

    chosen: Ints
    line: Ints
    other: Ints
    value: Floats

    def times(self, vector: Floats) -> Floats:
        return sum_by(self.line, self.value * vector[self.other], len(self.chosen))


@dataclass(frozen=True, eq=False)
class Columns:
    """Some columns with their costs, as they stood."""

    lines: Snapshot
    costs: Floats

    def reduced_costs(self, dual: Multipliers) -> Floats:
        own = dual.weight * self.costs + dual.slope[self.lines.chosen]
        return own - self.lines.times(dual.y)


class Workspace:
    """The entries ``(row, col, value)`` are sorted by row and then by column."""

    def __init__(self, problem: Problem) -> None:
        self._problem, A = problem, problem.A
        self.m, self.n = A.shape
        self.row: Ints = entry_rows(A)
        self.col: Ints = A.indices.astype(np.int64)
        self.value: Floats = A.data
        self.c, self.offset = problem.c.copy(), problem.offset
        self.row_lower, self.row_upper = problem.row_lower.copy(), problem.row_upper.copy()
        self.lower, self.upper = problem.lower.copy(), problem.upper.copy()
        #: The sum of the absolute values of all that was moved into each row's sides.
        self.row_terms = np.zeros(self.m)
        self.row_alive, self.column_alive = np.ones(self.m, bool), np.ones(self.n, bool)
        self.removable = np.ones(self.n, bool)
        for matrix in (problem.Q, *(cones.matrix for cones in problem.cones)):
            if matrix is not None:
                self.removable[matrix.indices] = False
        self.steps: list[Undo] = []
        #: Multipliers of the current rows which show that no point is feasible. No rule may follow.
        self.contradiction: Floats | None = None

    @property
    def size(self) -> int:
        return int(np.count_nonzero(self.row_alive) + np.count_nonzero(self.column_alive))

    def refute(self, rows: Ints, multipliers: Floats) -> None:
        self.contradiction = sum_by(rows, multipliers, self.m)

    def row_lengths(self) -> Ints:
        return np.bincount(self.row, minlength=self.m)

    def column_lengths(self) -> Ints:
        return np.bincount(self.col, minlength=self.n)

    def equations(self) -> Mask:
        equations: Mask = self.row_alive & (self.row_lower == self.row_upper)
        return equations

    def rows(self, chosen: Ints) -> Snapshot:
        return self._lines(chosen, self.m, self.row, self.col)

    def columns(self, chosen: Ints) -> Columns:
        return Columns(self._lines(chosen, self.n, self.col, self.row), self.c[chosen])

    def move_to_sides(self, rows: Ints, activity: Floats) -> None:
        """Take constant terms out of rows."""
        total = sum_by(rows, activity, self.m)
        self.row_lower -= total
        self.row_upper -= total
        self.row_terms += sum_by(rows, np.abs(activity), self.m)

    def drop_rows(self, rows: Ints | Mask) -> None:
        self.row_alive[rows] = False
        self.row_lower[rows], self.row_upper[rows] = -np.inf, np.inf
        self._keep(self.row_alive[self.row])

    def drop_columns(self, columns: Ints) -> None:
        self.column_alive[columns] = self.removable[columns] = False
        self._keep(self.column_alive[self.col])

    def add_entries(self, rows: Ints, cols: Ints, values: Floats) -> None:
        """Add to the matrix, and drop what cancels."""
        keys = np.concatenate((self.row * self.n + self.col, rows * self.n + cols))
        order = np.argsort(keys, kind="stable")
        keys, values = keys[order], np.concatenate((self.value, values))[order]
        starts = np.flatnonzero(np.diff(keys, prepend=-1))
        self.row, self.col = np.divmod(keys[starts], self.n)
        self.value = np.add.reduceat(values, starts)
        self._keep(np.abs(self.value) > ROUNDING * np.add.reduceat(np.abs(values), starts))

    def remaining(self) -> Problem:
        rows, columns = self.row_alive, self.column_alive
        ends = np.cumsum(np.append(0, self.row_lengths()[rows]))
        indices = (np.cumsum(columns) - 1)[self.col]
        p = self._problem.with_cone_matrices(
            lambda M: select(M, np.ones(M.shape[0], bool), columns)
        )
        return Problem(
            c=self.c[columns],
            A=sp.csr_array((self.value, indices, ends), (len(ends) - 1, int(columns.sum()))),
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            lower=self.lower[columns],
            upper=self.upper[columns],
            offset=self.offset,
            Q=None if p.Q is None else select(p.Q, columns, columns),
            **dict[str, Any]((cones.key, cones) for cones in p.cones),
        )

    def _keep(self, entries: Mask) -> None:
        if not entries.all():
            kept = np.flatnonzero(entries)
            self.row, self.col, self.value = self.row[kept], self.col[kept], self.value[kept]

    def _lines(self, chosen: Ints, count: int, along: Ints, across: Ints) -> Snapshot:
        place = np.full(count, -1)
        place[chosen] = np.arange(len(chosen))
        line = place[along]
        own = np.flatnonzero(line >= 0)
        return Snapshot(chosen, line[own], across[own], self.value[own])


def best_in_groups(groups: Ints, scores: Floats) -> Ints:
    """For each group that occurs, the index of its highest score; the first wins a tie."""
    order = np.lexsort((-scores, groups))
    return order[np.flatnonzero(np.diff(groups[order], prepend=-1))]


def divided(lower: Floats, upper: Floats, by: Floats) -> tuple[Floats, Floats]:
    """The intervals [lower, upper] divided by nonzero numbers."""
    one, other = lower / by, upper / by
    return np.minimum(one, other), np.maximum(one, other)
