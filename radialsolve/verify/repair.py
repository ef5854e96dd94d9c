"""Move multipliers a little, so that the reduced costs that spoil them vanish or change sign.

Nothing here is trusted: what it returns is judged like any other candidate.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Mask, Sparse, largest, select
from radialsolve.cones.measure import snapped
from radialsolve.linalg.least_change import LeastChange, gram_operations
from radialsolve.model.dual import Dual
from radialsolve.verify.dual import DualCheck, DualChecker
from radialsolve.verify.effort import repair_operations, repair_passes
from radialsolve.verify.lagrangian import Lagrangian, Minorant
from radialsolve.verify.model import CheckedModel

_TIED = 1e-8  # of its terms: such a reduced cost is meant to be zero
_LEFT = 1e-14  # of its terms: what solving need not remove of a residual
_NOISE = 1e-6  # of the largest multiplier
# The residual must halve within so many passes: with no cones; with cones, where other forms wait;
# and from those forms, where it falls slowly and by fits.
_LINEAR_PATIENCE, _CONIC_PATIENCE, _BOUNDARY_PATIENCE = 4, 2, 8


def repaired(checker: DualChecker, check: DualCheck) -> DualCheck | None:
    """The best check that holds of those on the way to multipliers with no spoilt column."""
    model, found = checker.lagrangian.model, check.minorant
    steps = Steps(checker.lagrangian, operations := repair_operations(model.entries))
    patience = _CONIC_PATIENCE if model.measures else _LINEAR_PATIENCE
    if (best := _descended(checker, steps, check, patience)) is not None or found is None:
        return best
    for form in _other_forms(model, found, operations):
        start = checker.check(form, found.weight)
        best = _descended(checker, steps, start, _BOUNDARY_PATIENCE) if start.is_spoilt else start
        if best is not None:
            return replace(best, on_face=bool(model.measures))
    return None


def _other_forms(model: CheckedModel, found: Minorant, operations: float) -> Iterator[Dual]:
    """Starts for multipliers that have no interior, from which straight moves lead nowhere."""
    y, p = found.dual.rows, model.problem
    noise = (y != 0) & (np.abs(y) < _NOISE * largest(found.values))
    quiet = replace(found.dual, rows=np.where(noise, 0.0, y))
    if noise.any() and not found.weight:
        yield quiet
    for cones, measure in zip(p.cones, model.measures, strict=True):
        if (part := getattr(quiet, cones.key)) is not None:
            for form in measure.boundary_forms(part, operations):
                yield replace(quiet, **{cones.key: form})


def _descended(
    checker: DualChecker, steps: Steps, check: DualCheck, patience: int
) -> DualCheck | None:
    p, best, least, idle = checker.lagrangian.model.problem, None, np.inf, 0
    held = np.isinf(p.lower) & np.isinf(p.upper)  # any move would spoil a free column
    for done in range(repair_passes(checker.lagrangian.model)):
        if (found := check.minorant) is None or check.spoilt is None:
            break
        held = held | check.spoilt
        if done == 1:  # mending some columns has spoilt others, and would go on to spoil the rest
            tied = np.abs(found.reduced) <= _TIED * found.terms
            held |= tied & (np.isinf(p.lower) | np.isinf(p.upper))
        moved = steps.toward(found, held, np.zeros(len(held)))
        check = checker.check(moved, found.weight)
        if check.feasible and (best is None or check.varying > best.varying):
            best = check
        if check.minorant is None or check.spoilt is None:
            break
        if not check.spoilt.any() and not check.minorant.outside:
            break
        left = float((np.abs(check.minorant.reduced) / found.terms)[check.spoilt].sum())
        least, idle = (left, 0) if left < least / 2 else (least, idle + 1)
        if idle == patience:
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
            if (gram := self._gram(found, freedom, matrix)) is not None:
                pull = system.pull_by(excess[held], gram)
            else:
                worst = largest(np.nan_to_num(excess / found.terms)[held])
                share = min(_LEFT / worst, 0.1) if worst and found.weight else 0.0
                pull = system.pull(excess[held], partial(self._change, found, freedom), share)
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

    def _gram(self, found: Minorant, freedom: Floats, matrix: Sparse) -> Sparse | None:
        """That of the whole metric, if some cone has one of its own and all can afford it."""
        grams, plain = [], freedom**2
        for cone, span in zip(found.cones, self._lagrangian.cones, strict=True):
            if cone is not None and cone.gram is not None:
                if (gram := cone.gram(matrix[:, span], self._effort)) is None:
                    return None
                grams.append(gram)
                plain[span] = 0.0
        if not grams:
            return None
        rest = select(matrix, np.ones(matrix.shape[0], bool), plain > 0)
        if gram_operations(rest, rest.indices) > self._effort:
            return None
        return sp.csr_array(sum(grams, (rest * plain[plain > 0]) @ rest.T))

    def _change(self, found: Minorant, freedom: Floats, pull: Floats) -> Floats:
        change = freedom * (freedom * pull)
        for cone, span in zip(found.cones, self._lagrangian.cones, strict=True):
            if cone is not None and cone.metric is not None:
                change[span] = cone.metric(pull[span])
        return change
