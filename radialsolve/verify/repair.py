"""Move multipliers a little, so that the reduced costs that spoil them vanish or change sign.

Nothing here is trusted: what it returns is judged like any other candidate.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from radialsolve.arrays import Floats, Mask, select
from radialsolve.linalg.least_change import LeastChange
from radialsolve.model.dual import Dual
from radialsolve.verify.dual import DualCheck, DualChecker
from radialsolve.verify.effort import repair_operations
from radialsolve.verify.lagrangian import Lagrangian, Minorant
from radialsolve.verify.measures.protocol import CANCELLED

_PASSES = 10
_PATIENCE = 3  # passes in a row that may fail to halve the residual


def repaired(checker: DualChecker, check: DualCheck) -> DualCheck | None:
    """The best check that holds of those on the way to multipliers with no spoilt column."""
    best, held, least, idle = None, np.zeros(len(check.residual), bool), np.inf, 0
    steps = Steps(checker.lagrangian, repair_operations(checker.lagrangian.model.entries))
    for _ in range(_PASSES):
        if (found := check.minorant) is None or check.spoilt is None:
            break
        held = held | check.spoilt
        moved = steps.toward(found, held, np.zeros(len(held)))
        check = checker.check(moved, found.weight, accurate=True)
        if check.feasible and (best is None or check.varying > best.varying):
            best = check
        if check.minorant is None or check.spoilt is None:
            break
        if not check.spoilt.any() and not check.minorant.outside:
            break
        left = float((np.abs(check.minorant.reduced) / found.terms)[check.spoilt].sum())
        least, idle = min(least, left), 0 if left < least / 2 else idle + 1
        if idle == _PATIENCE:
            break
    return best


class Steps:
    """Least changes to the multipliers, each weighted by its own size so that it keeps its cone."""

    def __init__(self, lagrangian: Lagrangian, effort: float, depth: float = 0.0) -> None:
        self._lagrangian, self._effort, self._depth = lagrangian, effort, depth

    def toward(self, found: Minorant, held: Mask, targets: Floats) -> Dual:
        """Multipliers for which the held columns' reduced costs are nearer to their targets."""
        lagrangian, model = self._lagrangian, self._lagrangian.model
        freedom, pull = lagrangian.freedom(found), np.zeros(len(found.values))
        if held.any():
            matrix, excess = select(lagrangian.columns.matrix, held), found.reduced - targets
            system = LeastChange(matrix, freedom, self._effort)
            pull = system.pull(excess[held], partial(self._change, found, freedom))
        values = snapped(found.values, freedom * (freedom * pull))
        y = values[lagrangian.rows]
        y[lagrangian.wrong_signs(y)] = 0.0
        parts = {
            cones.key: measure.moved(part, pull[span], self._depth)
            for cones, measure, span in zip(
                model.problem.cones, model.measures, lagrangian.cones, strict=True
            )
            if (part := getattr(found.dual, cones.key)) is not None
        }
        return lagrangian.with_values(found, values, parts)

    def _change(self, found: Minorant, freedom: Floats, pull: Floats) -> Floats:
        change = freedom * (freedom * pull)
        for cone, span in zip(found.cones, self._lagrangian.cones, strict=True):
            if cone is not None and cone.metric is not None:
                change[span] = cone.metric(pull[span])
        return change


def snapped(values: Floats, change: Floats) -> Floats:
    """The sum, with zero where the change all but cancels the value."""
    moved = values + change
    return np.where(np.abs(moved) <= CANCELLED * np.abs(values), 0.0, moved)
