"""Smoothed Algorithm 2, recentred: each round has one centre, one metric and many steps."""

from __future__ import annotations

import math

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.driver.events import Outcome, Step, Yielding
from radialsolve.methods.dense.cost import Allowance, round_seconds, step_seconds
from radialsolve.methods.dense.level import DenseCentre, SmoothedLevel
from radialsolve.methods.dense.metric import DenseMetric
from radialsolve.methods.dense.model import DenseDual, DenseModel
from radialsolve.methods.dense.tuning import TUNING
from radialsolve.methods.lbfgs import Lbfgs


class DenseDescent:
    """Call :meth:`factor` and :meth:`descend` in turn; :meth:`dual` fits between the two."""

    def __init__(self, model: DenseModel, e: Floats, allowance: Allowance) -> None:
        self._model, self._allowance, self.centre = model, allowance, DenseCentre(model, e)
        self._mu = min(TUNING.largest_mu, TUNING.bias / math.log(len(model.h) + 1))
        self._y, self._tangent = self._mu * self._first_multipliers(), e
        self._movement = np.ones(len(model.h))
        #: The best point of the last round, and the iterate's lambda_min before its projection.
        self.x, self.lambda_min = e, 1.0
        #: An estimate of f(e) - z*, which is worth trusting only after a settled round.
        self.height, self.settled = math.nan, False
        #: A direction that nothing stops, once one is met.
        self.ray: Floats | None = None

    def factor(self, drop_far_rows: bool) -> None:
        """Take the metric in which the smoothed gauge is round, by the last round's weights."""
        model, slack = self._model, self.centre.slack
        near = (self._movement > TUNING.far) | (model.G.source >= len(model.A))
        near |= not (drop_far_rows and self.settled)
        self._allowance.seconds -= round_seconds(min(int(near.sum()), len(model.A)), len(model.c))
        weights = self._y * slack
        typical = weights @ (weights / weights.sum()) if weights.any() else 0.0
        self._y = near * (weights + TUNING.floor * typical) / slack
        self._metric = DenseMetric(model, near, self._y / (self._mu * slack))
        if len(model.f):
            self.centre = DenseCentre(model, self._metric.onto_equations(self.centre.e))

    def dual(self) -> DenseDual | None:
        """The last round's weights, repaired with this round's factorisation."""
        return self._metric.repair(self._y, self._tangent)

    def descend(self) -> Yielding[Outcome | None]:
        """Solve the smoothed radial problem, project its answer, and move the centre toward it."""
        if self._allowance.seconds < 0:
            return Outcome("the dense path used up its share of the work")
        centre, metric = self.centre, self._metric
        d = self._project(-metric.move(metric.whiten(centre.q)))
        height = centre.gain(d) if math.isnan(self.height) else self.height
        if self.ray is not None or not 0 < height < math.inf:
            return Outcome("the dense path found no level below its centre")
        level = SmoothedLevel(centre, metric, d, height, self._mu)
        self.settled = yield from self._minimise(level)
        d = self._project(level.d)
        self.x, self.lambda_min = centre.e + d, 1 - level.gauge
        self._y, self._tangent = level.multipliers()
        u = centre.gauges(d)
        self._movement = np.maximum(np.abs(u), TUNING.memory * self._movement)
        share = TUNING.recentre_settled if self.settled else TUNING.recentre_unsettled
        self.centre = DenseCentre(self._model, centre.e + share * d)
        beyond = float(self._y @ (centre.slack * (1 - u)))
        self.height = self.centre.gain((1 - share) * d) + min(beyond, centre.gain(d))
        if self.ray is not None:
            return Outcome("the dense path met a ray")
        if not (self.centre.slack > 0).all():
            return Outcome("the dense path's centre reached the boundary")
        return None

    def _minimise(self, level: SmoothedLevel) -> Yielding[bool]:
        """Take L-BFGS steps on the level set; say whether they settled."""
        metric, memory = self._metric, Lbfgs()
        gradient = metric.whiten(level.gradient())
        for step in range(1, TUNING.step_limit + 1):
            yield Step()
            self._allowance.seconds -= step_seconds(*metric.G.A.shape)
            p = memory.direction(gradient)
            t = level.advance(metric.move(p))
            settled = t == 0 or (
                len(memory) > 1 and -t * (gradient @ p) < TUNING.settled * self._mu
            )
            lower = not 3 / 4 < level.gauge < 4 / 3  # Algorithm 2's lambda_min >= 1/4
            widened = (settled or lower or step % TUNING.widen_every == 0) and level.widen(
                TUNING.widen_from
            )
            if lower or widened:
                self._project(level.d)
                if self.ray is not None:
                    break
                level.lower()
            elif settled:
                return True
            before, gradient = gradient, metric.whiten(level.gradient())
            if lower or widened:
                memory.reset()
            else:
                memory.add(t * p, gradient - before)
        return False

    def _project(self, d: Floats) -> Floats:
        """The best feasible multiple of d; if there is no best, d is noted as a ray."""
        if (reach := self.centre.reach(d)) < math.inf:
            return reach * d
        self.ray = d
        return d

    def _first_multipliers(self) -> Floats:
        """Equal weights on all sides, of the size that would balance the objective's gradient."""
        model, slack = self._model, self.centre.slack
        on_rows, on_bounds = model.G.by_source(slack**-2)
        diagonal = np.einsum("ij,ij,i->j", model.A, model.A, on_rows) + on_bounds
        pull = np.square(self.centre.q[diagonal > 0]) / diagonal[diagonal > 0]
        return math.sqrt(pull.mean()) / slack
