"""Presolve: remove the linear rows and columns that can be settled beforehand, and undo exactly.

Each rule acts on all the rows or columns that it fits at once, and leaves a step that undoes it.
Columns that a cone uses are never removed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from radialsolve.arrays import Floats, Ints
from radialsolve.model.problem import Problem
from radialsolve.reductions.presolve.columns import remove_dominated, remove_fixed, substitute
from radialsolve.reductions.presolve.dependent import remove_dependent_equations
from radialsolve.reductions.presolve.parallel import merge_parallel_columns, merge_parallel_rows
from radialsolve.reductions.presolve.rows import settle_by_activity, turn_singletons_into_bounds
from radialsolve.reductions.presolve.workspace import Multipliers, Workspace

_CHEAP_RULES = (
    turn_singletons_into_bounds,
    settle_by_activity,
    remove_dominated,
    remove_fixed,
    substitute,
)
_DEAR_RULES = (merge_parallel_rows, merge_parallel_columns)
_WORTH_REPEATING = 0.01  # the share of rows and columns that a pass must remove to earn another
_MOST_PASSES = 30


class Presolved:
    """``problem`` is what is left. If ``contradiction`` is set, undoing it gives a Farkas ray."""

    def __init__(self, problem: Problem, *, reduce: bool = True) -> None:
        self._work = work = Workspace(problem)
        for rule in _rules(work) if reduce else ():
            rule(work)
            if work.contradiction is not None:
                break
        self.problem = work.remaining()
        self._rows: Ints = np.flatnonzero(work.row_alive)
        #: The original index of each column that is left.
        self.columns: Ints = np.flatnonzero(work.column_alive)
        self.contradiction = None if work.contradiction is None else work.contradiction[self._rows]

    def point(self, reduced: Floats, weight: float = 1.0) -> Floats:
        """The original x; with weight 0, the original direction."""
        x = np.zeros(len(self._work.c))
        x[self.columns] = reduced
        for step in reversed(self._work.steps):
            step.undo_point(x, weight)
        return x

    def row_multipliers(self, reduced: Floats, slope: Floats, weight: float = 1.0) -> Floats:
        """The original row multipliers; with weight 0, those of a Farkas ray.

        ``slope`` is what the cones' multipliers add to the reduced costs.
        """
        dual = Multipliers(np.zeros(len(self._work.row_lower)), np.zeros(len(self._work.c)), weight)
        dual.y[self._rows], dual.slope[self.columns] = reduced, slope
        for step in reversed(self._work.steps):
            step.undo_dual(dual)
        return dual.y


def _rules(work: Workspace) -> Iterator[Callable[[Workspace], None]]:
    """The rules in turn; which comes next depends on what the last ones removed."""
    searched = 0
    for _ in range(_MOST_PASSES):
        before = work.size
        yield from _CHEAP_RULES
        if searched < 2 and (not searched or _stagnant(work, before)):
            searched += 1
            yield from _DEAR_RULES
        if _stagnant(work, before):
            break
    yield from (turn_singletons_into_bounds, settle_by_activity, remove_fixed)
    yield remove_dependent_equations


def _stagnant(work: Workspace, before: int) -> bool:
    return before - work.size <= _WORTH_REPEATING * before
