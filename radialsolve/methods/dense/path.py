"""The dense path as a method: a first centre, then rounds while they narrow the gap."""

from __future__ import annotations

import math

from radialsolve.driver.events import (
    Announce,
    Direction,
    DualPoint,
    Outcome,
    Point,
    Report,
    Round,
    Run,
    in_phase,
)
from radialsolve.driver.task import Task
from radialsolve.methods.cores import allowed_cores
from radialsolve.methods.dense.cost import Allowance
from radialsolve.methods.dense.model import Densified
from radialsolve.methods.dense.rounds import DenseDescent
from radialsolve.methods.dense.start import cheap_guess, find_centre, is_centre
from radialsolve.methods.dense.tuning import TUNING


def run_dense(task: Task) -> Run:
    """Smoothed Algorithm 2 on the primal problem, in dense products."""
    yield Announce("Algorithm 2, smoothed, on dense rows")
    with allowed_cores() as cores:
        dense = Densified(task.problem, cores)
        model, rows, allowance = dense.model, len(dense.model.A), Allowance(task.budget)
        if not rows:
            return Outcome("no inequality is left for the dense path")
        guess = cheap_guess(model.lower[rows:], model.upper[rows:])
        e = guess if task.start is None else task.start[dense.moving]
        if not is_centre(model, e):
            found = yield from in_phase("centre", find_centre(model, guess, allowance))
            if found is None:
                return Outcome("the dense path found no strictly feasible point")
            e = found
        yield Point(dense.point(e))
        yield Report()
        return (yield from _rounds(task, dense, DenseDescent(model, e, allowance)))


def _rounds(task: Task, dense: Densified, descent: DenseDescent) -> Run:
    narrowest, patience, bounded = math.inf, TUNING.rounds_to_a_bound, False
    while patience:
        yield Round()
        # Until a bound shows the rounds closing in, a small move says nothing of a row.
        descent.factor(drop_far_rows=bounded)
        dual = descent.dual()
        bounded = dual is not None and (yield DualPoint(dense.dual(dual)))
        yield Report(descent.lambda_min)
        fault = yield from descent.descend()
        yield Point(dense.point(descent.x))
        if descent.ray is not None:
            yield Direction(dense.direction(descent.ray))
        yield Report(descent.lambda_min)
        if fault:
            return fault
        width, patience = task.evidence.objective - task.evidence.hoped_bound, patience - 1
        if 0 < width < TUNING.narrowed * narrowest:
            narrowest, patience = width, max(TUNING.patience, patience)
    return Outcome("the dense path stopped gaining")
