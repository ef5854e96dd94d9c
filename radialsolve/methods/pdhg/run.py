"""PDHG as a method: take steps, and now and then turn the iterates into a point and a bound."""

from __future__ import annotations

import math

import numpy as np

from radialsolve.driver.events import (
    Announce,
    FarkasRay,
    Outcome,
    Pause,
    Report,
    Run,
    Step,
    Yielding,
)
from radialsolve.driver.task import Task
from radialsolve.linalg.memory import require_memory
from radialsolve.methods.cores import allowed_cores
from radialsolve.methods.pair.plan import plan_pair
from radialsolve.methods.pdhg.choice import pdhg_budget, pdhg_cost
from radialsolve.methods.pdhg.cost import PdhgCost
from radialsolve.methods.pdhg.estimate import Estimate
from radialsolve.methods.pdhg.halpern import Halpern
from radialsolve.methods.pdhg.offers import Repairs
from radialsolve.methods.pdhg.saddle import Saddle
from radialsolve.methods.pdhg.tuning import TUNING
from radialsolve.reductions.chain import Reduction

_FAR_BELOW = 1000  # an error this many times below the target is no longer worth reducing


def run_pdhg(task: Task) -> Run:
    """It hands over when it has spent its budget, or clearly will."""
    cost = task.once(pdhg_cost)
    require_memory(cost.bytes, "PDHG, which factors nothing,")
    yield Announce("PDHG with radial projections")
    yield Pause(cost.step_seconds)
    reduction = _reduced(task)
    if (ray := reduction.contradiction()) is not None:
        yield FarkasRay(ray)
    yield Report()
    with allowed_cores() as cores:
        saddle = Saddle(reduction.program, cores)
        yield Pause()
        return (yield from _Search(task, reduction, saddle, cost).run())


def _reduced(task: Task) -> Reduction:
    """A step takes a diagonal Q exactly, and far better than as a cone."""
    problem, Q = task.problem, task.problem.Q
    if Q is not None and np.count_nonzero(Q.diagonal()) < Q.count_nonzero():
        return Reduction(problem, near=task.evidence.x)
    plan = task.once(plan_pair)
    return plan.reduction if plan.problem is problem else Reduction(problem, keep_Q=True)


class _Search:
    """Decides when to repair, and when to give up."""

    def __init__(self, task: Task, reduction: Reduction, saddle: Saddle, cost: PdhgCost) -> None:
        self._task, self._reduction, self._saddle = task, reduction, saddle
        self._pdhg = Halpern(saddle)
        self._repairs = Repairs(reduction, saddle, cost.product_seconds / cost.step_seconds)
        self._step_seconds = cost.step_seconds
        self._most_steps = pdhg_budget(task, cost.seconds(task.settings.eps)) / cost.step_seconds
        self._loss = 1.0  # the proved gap over the error, at the last repair
        self._repair_seconds = 0.0
        self._narrowest, self._narrowed_at = math.inf, 0

    def run(self) -> Run:
        yield Pause()
        task, before = self._task, Estimate(self._saddle, self._pdhg.x, self._pdhg.z)
        while True:
            now = yield from self._steps_until_repair()
            if not math.isfinite(now.error):
                return Outcome("the iterates overflowed")
            left = task.seconds_left()
            yield from self._repairs.offer_point_and_bound(now, self._target(now))
            yield from self._repairs.offer_rays(before, now, task.evidence)
            yield Report()
            before, self._repair_seconds = now, left - task.seconds_left()
            if cause := self._review(now):
                return Outcome(cause)

    def _steps_until_repair(self) -> Yielding[Estimate]:
        """Until a repair is due, should close the gap, or is the last that there is time for."""
        pdhg, last, evidence = self._pdhg, self._pdhg.steps, self._task.evidence
        due = max(TUNING.first_repair, 2.0 * last)
        if evidence.objective - evidence.hoped_bound < math.inf:
            due = min(max(due, self._repairs.spent / TUNING.repair_share), TUNING.rarest * last)
        due = min(due, self._most_steps - self._repairs.spent)
        last_call = TUNING.last_call * self._repair_seconds
        is_early = self._task.seconds_left() > last_call
        while True:
            for _ in range(max(TUNING.restart_every, pdhg.steps // 32)):
                yield Step()
                pdhg.step()
                if late := is_early and self._task.seconds_left() < last_call:
                    break
            if late or pdhg.steps >= max(TUNING.first_repair, TUNING.early_repair * last):
                now = Estimate(self._saddle, pdhg.x, pdhg.z)
                if late or pdhg.steps >= due or not self._loss * now.error > self._target(now):
                    self._repairs.earn(pdhg.steps - last)
                    return now

    def _target(self, now: Estimate) -> float:
        """The gap that would end the run, in the program's units."""
        scale, offset = self._reduction.objective_scale, self._reduction.objective_offset
        return self._task.evidence.allowed_gap(scale * now.objective + offset) / scale

    def _review(self, now: Estimate) -> str | None:
        """Learn from the repair, and say why if the run should end."""
        evidence, target, steps = self._task.evidence, self._target(now), self._pdhg.steps
        width = gap = (evidence.objective - evidence.hoped_bound) / self._reduction.objective_scale
        error = min(gap, now.error) if gap < math.inf else math.inf
        if gap == math.inf:  # repairs need more credit, and a smaller error may not help them
            gap, width = 4 * target, now.error
        self._loss = max(gap / now.error, 1.0) if now.error else math.inf
        if now.error > target:
            self._loss = min(self._loss, TUNING.usual_loss)
        if (width := max(width, target / _FAR_BELOW)) < self._narrowest / 2:
            self._narrowest, self._narrowed_at = width, steps
        if steps > max(TUNING.least_steps, TUNING.patience * self._narrowed_at):
            return "the gap stopped narrowing"
        return self._why_too_dear(error, target)

    def _why_too_dear(self, error: float, target: float) -> str | None:
        steps = self._pdhg.steps
        spent = steps + self._repairs.spent

        def overspends() -> bool:
            if not TUNING.judged_from * self._most_steps < spent < self._most_steps:
                return spent >= self._most_steps
            # Repairs use up the budget, but only PDHG's own steps have lowered the error.
            taken = steps / (steps + self._most_steps - spent)
            return bool(error * taken**TUNING.best_rate > target)

        if overspends():  # the budget may have been an underestimate
            enough = 2 * spent * self._step_seconds / TUNING.judged_from
            self._most_steps = pdhg_budget(self._task, enough) / self._step_seconds
        return "it was gaining too slowly to beat a factorising method" if overspends() else None
