"""The main loops: Burer-Monteiro steps, then smoothed Algorithm 2, with repaired bounds."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from radialsolve.driver.events import (
    Announce,
    Outcome,
    Report,
    Round,
    Run,
    Step,
    Yielding,
    in_phase,
)
from radialsolve.methods.lowrank.budget import WorkBudget
from radialsolve.methods.lowrank.burer_monteiro import AugmentedLagrangian
from radialsolve.methods.lowrank.incumbent import Incumbent
from radialsolve.methods.lowrank.mixing import Mixing
from radialsolve.methods.lowrank.radial import RadialLmi, WeightedIterate
from radialsolve.methods.lowrank.smoothing import LogSumExp
from radialsolve.methods.lowrank.tuning import TUNING

ALGORITHM_2 = "Algorithm 2, smoothed, on extreme eigenpairs"
POLISHED = "Algorithm 2 with Burer-Monteiro steps for its bound"


class LowRankRun:
    """One run. Gaps are differences in lambda_max; ``goal`` is the one that would end it."""

    def __init__(
        self, radial: RadialLmi, incumbent: Incumbent, budget: WorkBudget, rank: int
    ) -> None:
        self._radial, self._incumbent, self._budget, self._rank = radial, incumbent, budget, rank
        self._next_step, self._goal = Step(), math.inf

    def run(self, factored_seconds: float, *, mixing: bool, polish: bool) -> Run:
        """Take Burer-Monteiro steps for about so many nominal seconds, then smoothed steps."""
        radial, budget, self._polish = self._radial, self._budget, polish
        factored = Mixing.name if mixing else AugmentedLagrangian.name
        yield Announce(factored if factored_seconds else ALGORITHM_2)
        yield Round()
        y, crude = radial.first_iterate()
        now = WeightedIterate(radial.random_factor(self._rank, np.float32), y, crude, -math.inf)
        yield from self._incumbent.offer_point(now, radial.spread)
        radial.lambda_max(y, radial.spread / 200)
        if factored_seconds:
            method = Mixing(radial, now.R) if mixing else AugmentedLagrangian(radial, now.R, y)
            now = yield from self._factored_steps(method, factored_seconds)
        if not budget.cause:
            yield Announce(ALGORITHM_2)
            mu = min(now.gap / 2, TUNING.first_mu * radial.spread)
            yield from self._rounds(LogSumExp(radial, mu, now.R if factored_seconds else None), now)
        if self._next_step.latest:
            yield from (candidate for candidate in self._next_step.latest())
        yield Report()
        return Outcome(str(budget.cause))

    def _factored_steps(
        self, method: Mixing | AugmentedLagrangian, seconds: float
    ) -> Yielding[WeightedIterate]:
        radial, incumbent, budget, steps = self._radial, self._incumbent, self._budget, 0
        while True:
            yield self._next_step
            now, steps = (yield from method.step()), steps + 1
            if not (yield from self._record(now)):
                return now
            goal, look = self._goal, steps % TUNING.look_every == 0
            if not look and now.gap > 2 * goal:
                continue
            now = incumbent.checked(now)
            if incumbent.closes(now) and budget.has_time():
                yield from incumbent.offer_point(now, goal)
            elif now.gap < budget.aim * goal:
                yield from self._finish(now, now)
            budget.note(radial.value(now.y, now.lambda_max), now.gap / goal)
            # Once only the point is lacking, the smoothing is the quicker way to it.
            bounded = incumbent.above_bound(replace(now, lambda_max=now.mean)) < goal / 2
            late = radial.spent > (seconds / 4 if bounded else seconds)
            if budget.cause or (look and late and now.gap > goal / 2):
                return now
            yield from method.adapt(now)

    def _rounds(self, smoothing: LogSumExp, now: WeightedIterate) -> Yielding[None]:
        """Descend for one mu after another, and seek the bound once the bias is small."""
        radial, incumbent, budget = self._radial, self._incumbent, self._budget
        patience, optimum = TUNING.window, math.inf
        while True:
            now = yield from smoothing.move(now.y)
            now, flat = yield from self._descend(smoothing, now, patience)
            if budget.cause:
                return
            goal, bias, at = self._goal, now.gap, (now.y, now.lambda_max)
            left = (radial.value(*at) - optimum) / radial.rate(*at)
            # What the iterate's own error does not explain is the bound's fault.
            explained = max(1.2 * bias, min(left, TUNING.too_sharp * bias))
            near = bias < TUNING.bound_from * budget.aim * goal
            if near and incumbent.above_bound(now) - explained > goal / 4:
                weights = (
                    (yield from in_phase("bound", self._polished(now))) if self._polish else now
                )
                yield from self._finish(incumbent.checked(now), weights)
                optimum, left = radial.value(now.y, weights.mean), now.lambda_max - weights.mean
            if flat and left > max(goal, TUNING.too_sharp * bias):
                flat, patience = False, 2 * patience
            last = TUNING.last_bias * goal * min(1.0, 2 * budget.aim)
            smoothing.mu /= float(np.clip(bias / last, *TUNING.sharpen)) if flat else 0.5

    def _descend(
        self, smoothing: LogSumExp, now: WeightedIterate, patience: int
    ) -> Yielding[tuple[WeightedIterate, bool]]:
        """Step until the bias is most of what is left (True), or mu proves too small (False)."""
        incumbent, budget, values = self._incumbent, self._budget, [smoothing.value]
        while not budget.cause:
            yield self._next_step
            now = yield from smoothing.step(now.y)
            if not (yield from self._record(now)):
                break
            closes = incumbent.closes(now) and budget.has_time()
            if closes and incumbent.closes(checked := incumbent.checked(now)):
                yield from incumbent.offer_point(checked, self._goal)
            budget.note(self._radial.value(now.y, smoothing.value), now.gap / self._goal)
            values.append(smoothing.value)
            if len(values) > (window := max(patience, (len(values) - 1) // 4)):
                if values[-1 - window] - values[-1] < TUNING.flat * now.gap:
                    return now, True
                if values[TUNING.window] - values[-1] > TUNING.too_sharp * now.gap:
                    break
        return now, False

    def _record(self, now: WeightedIterate) -> Yielding[bool]:
        """Report a step, and have it verified if that is due. False if the path must end."""
        bounded = 1 + self._radial.centre.t * min(now.lambda_max, now.mean) > 0
        if not (bounded and 0 < (goal := self._incumbent.goal(now)) < math.inf > now.gap):
            self._budget.cause = "its iterates grew without limit, as if the objective had no bound"
            return False
        self._goal = goal
        self._next_step = Step(partial(self._budget.last_offer, self._incumbent, now))
        yield Report(-now.lambda_max)
        yield from self._budget.regular_offer(self._incumbent, now)
        return True

    def _finish(self, now: WeightedIterate, weights: WeightedIterate) -> Yielding[None]:
        """Try to end the run with this iterate and these weights."""
        incumbent, before = self._incumbent, self._incumbent.above_bound(now)
        yield from incumbent.offer_dual(weights, self._goal, self._budget.try_to_finish())
        if incumbent.above_bound(now) < before / 2:
            self._budget.gained()
        if incumbent.closes(now) and self._budget.has_time():
            yield from incumbent.offer_point(now, self._goal)

    def _polished(self, now: WeightedIterate) -> Yielding[WeightedIterate]:
        """The smoothing's weights, brought nearer to the dual equations."""
        yield Announce(POLISHED)
        most = math.isqrt(2 * len(now.y))  # some optimal dual point has no higher rank
        radial, kept = self._radial, now.R[:, : max(most, self._rank)]
        R = TUNING.new_columns * radial.random_factor(max(kept.shape[1], self._rank), kept.dtype)
        R[:, : kept.shape[1]] = kept
        method = AugmentedLagrangian(radial, R, now.y)
        until = (1 + TUNING.polish_effort) * radial.spent
        wanted = TUNING.polished * self._budget.aim**2 * self._goal
        yield from method.step()
        while (weights := (yield from method.step())).loss > wanted and radial.spent < until:
            pass
        return weights
