"""Smoothed Algorithm 2, recentred: each round has one centre, one metric and many steps."""

from __future__ import annotations

import math

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.methods.dense.cost import GaveUp, Meter
from radialsolve.methods.dense.level import Centre, Level
from radialsolve.methods.dense.metric import Metric
from radialsolve.methods.dense.model import DenseDual, DenseModel
from radialsolve.methods.lbfgs import Lbfgs

_BIAS = 0.7  # mu log(sides), the most that smoothing can add to a gauge of 1
_LARGEST_MU = 0.1
_STEP_LIMIT = 40
_SETTLED = 1e-3  # a round is settled when a step gains less than this times mu
_RECENTRE_SETTLED = 0.9  # how far the centre moves toward the radial projection
_RECENTRE_UNSETTLED = 0.5
_FLOOR = 0.03  # the least weight of a near side in the metric, beside a typical active one
_FAR = 0.25  # a row is far when rounds move it by less than this share of its slack
_MEMORY = 0.2  # how much of a row's movement in one round still counts in the next
_WIDEN_FROM = 0.4  # a dropped row returns when its gauge passes this share of the largest
_WIDEN_EVERY = 8


class Unbounded(GaveUp):
    """The objective falls for ever along ``direction``, as far as floating point can tell."""

    def __init__(self, direction: Floats) -> None:
        super().__init__("the dense path met a ray")
        self.direction = direction


class Descent:
    """Call :meth:`factor` and :meth:`descend` in turn; :meth:`dual` fits between the two."""

    def __init__(self, model: DenseModel, e: Floats, meter: Meter) -> None:
        self._model, self._meter, self.centre = model, meter, Centre(model, e)
        self._mu = min(_LARGEST_MU, _BIAS / math.log(len(model.h) + 1))
        self._y, self._tangent = self._mu * self._first_multipliers(), e
        self._movement = np.ones(len(model.h))
        #: The best point of the last round, and the iterate's lambda_min before its projection.
        self.x, self.lambda_min = e, 1.0
        #: An estimate of f(e) - z*, which is worth trusting only after a settled round.
        self.height, self.settled = math.nan, False

    def factor(self, drop_far_rows: bool) -> None:
        """Take the metric in which the smoothed gauge is round, by the last round's weights."""
        model, slack = self._model, self.centre.slack
        if not (slack > 0).all():
            raise GaveUp("the dense path's centre reached the boundary")
        near = (self._movement > _FAR) | (model.G.source >= len(model.A))
        near |= not (drop_far_rows and self.settled)
        self._meter.round(min(int(near.sum()), len(model.A)), len(model.c))
        weights = self._y * slack
        typical = weights @ (weights / weights.sum()) if weights.any() else 0.0
        self._y = near * (weights + _FLOOR * typical) / slack
        self._metric = Metric(model, near, self._y / (self._mu * slack))
        if len(model.f):
            self.centre = Centre(model, self._metric.onto_equations(self.centre.e))

    def dual(self) -> DenseDual | None:
        """The last round's weights, repaired with this round's factorisation."""
        return self._metric.repair(self._y, self._tangent)

    def descend(self) -> None:
        """Solve the smoothed radial problem, project its answer, and move the centre toward it."""
        centre, metric = self.centre, self._metric
        d = self._project(-metric.move(metric.whiten(centre.q)))
        height = centre.gain(d) if math.isnan(self.height) else self.height
        if not 0 < height < math.inf:
            raise GaveUp("the dense path found no direction of descent")
        level = Level(centre, metric, d, height, self._mu)
        self.settled = self._minimise(level)
        d = self._project(level.d)
        self.x, self.lambda_min = centre.e + d, 1 - level.gauge
        self._y, self._tangent = level.multipliers()
        u = centre.gauges(d)
        self._movement = np.maximum(np.abs(u), _MEMORY * self._movement)
        share = _RECENTRE_SETTLED if self.settled else _RECENTRE_UNSETTLED
        self.centre = Centre(self._model, centre.e + share * d)
        beyond = float(self._y @ (centre.slack * (1 - u)))
        self.height = self.centre.gain((1 - share) * d) + min(beyond, centre.gain(d))

    def _minimise(self, level: Level) -> bool:
        """Take L-BFGS steps on the level set; say whether they settled."""
        metric, memory = self._metric, Lbfgs()
        gradient = metric.whiten(level.gradient())
        for step in range(1, _STEP_LIMIT + 1):
            self._meter.step(*metric.G.A.shape)
            p = memory.direction(gradient)
            t = level.advance(metric.move(p))
            settled = t == 0 or (len(memory) > 1 and -t * (gradient @ p) < _SETTLED * self._mu)
            lower = not 3 / 4 < level.gauge < 4 / 3  # Algorithm 2's lambda_min >= 1/4
            widened = (settled or lower or step % _WIDEN_EVERY == 0) and level.widen(_WIDEN_FROM)
            if lower or widened:
                self._project(level.d)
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
        reach = self.centre.reach(d)
        if reach == math.inf:
            raise Unbounded(d)
        return reach * d

    def _first_multipliers(self) -> Floats:
        """Equal weights on all sides, of the size that would balance the objective's gradient."""
        model, slack = self._model, self.centre.slack
        on_rows, on_bounds = model.G.by_source(slack**-2)
        diagonal = np.einsum("ij,ij,i->j", model.A, model.A, on_rows) + on_bounds
        pull = np.square(self.centre.q[diagonal > 0]) / diagonal[diagonal > 0]
        return math.sqrt(pull.mean()) / slack
