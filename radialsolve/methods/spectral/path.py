"""The main loops: smoothed steps on a level set, radial projections, and repaired bounds."""

from __future__ import annotations

import math

import numpy as np

from radialsolve.methods.referee import Referee
from radialsolve.methods.spectral.factors import FactorSpace
from radialsolve.methods.spectral.iterate import Iterate
from radialsolve.methods.spectral.ledger import Ledger
from radialsolve.methods.spectral.pace import GiveUp, Pace
from radialsolve.methods.spectral.proximal import Proximal
from radialsolve.methods.spectral.softmax import Softmax

_LOOK_EVERY = 8  # proximal steps between estimates of top, while the end is not near
_FIRST_MU = 0.02  # times the spread
_SHARPEN = (1.5, 3.0)  # by how much a round divides mu
_LAST_BIAS = 0.6  # of the allowed gap
_WINDOW, _FLAT = 5, 0.03  # a round ends once so many steps gain this share of the bias
_TOO_SHARP = 4.0  # when this many times the bias is left to gain, mu is too small
_BOUND_FROM = 3.0  # allowed gaps; an early bound lets the steps end the moment they may
_POLISHED = 0.04  # the share of the allowed gap that repair should cost
_POLISH_EFFORT = 0.3  # of the work so far


class Path:
    """One run. It ends by RunOver or GiveUp. Gaps are differences in top."""

    def __init__(self, referee: Referee, ledger: Ledger, pace: Pace, rank: int) -> None:
        self._referee, self._ledger, self._pace, self._rank = referee, ledger, pace, rank
        #: The newest iterate, for a last offer when the run is cut short.
        self.latest: Iterate | None = None

    def run(self, proximal_seconds: float) -> None:
        """Take proximal steps for about so many nominal seconds, then softmax steps."""
        radial = self._ledger.radial
        self._referee.count_round()
        y = radial.first_iterate()
        self._ledger.offer_point(y, radial.gershgorin_top(y), radial.spread)
        radial.top(y, radial.spread / 200)
        if proximal_seconds:
            space = FactorSpace(radial, [min(self._rank, part.size) for part in radial.parts])
            proximal = Proximal(space, space.random(np.float32), y)
            now = self._proximal_steps(proximal, proximal_seconds)
            radial = self._ledger.radial
            mu = min(now.gap / 2, _FIRST_MU * radial.spread)
            self._softmax_rounds(Softmax(radial, now.y, mu, now.space.pieces(now.R)))
        else:
            self._softmax_rounds(Softmax(radial, y, _FIRST_MU * radial.spread, []))

    def _proximal_steps(self, proximal: Proximal, seconds: float) -> Iterate:
        ledger, steps = self._ledger, 0
        while True:
            self._referee.count_step()
            now, steps = proximal.step(), steps + 1
            goal, look = self._record(now), steps % _LOOK_EVERY == 0
            if not look and now.gap > 2 * goal:
                continue
            now = ledger.checked(now)
            if ledger.closes(now):
                ledger.offer_point(now.y, now.top, goal)
            elif now.gap < self._pace.aim * goal:
                self._finish(now, now)
            self._pace.note(now.value, now.gap / goal)
            # Once only the point is lacking, the softmax is the quicker way to it.
            share = 0.25 if ledger.above_bound(now.y, now.level) < goal / 2 else 1.0
            if look and ledger.radial.meter.spent > share * seconds and now.gap > goal / 2:
                return now
            if look and (moved := self._recentre(now)):
                proximal = Proximal(moved.space, moved.R, moved.y)
            elif look:
                proximal.adapt(now)

    def _softmax_rounds(self, softmax: Softmax) -> None:
        ledger, pace, patience, optimum = self._ledger, self._pace, _WINDOW, math.inf
        while True:
            flat, now = self._descend(softmax, patience), softmax.iterate
            goal, bias = self._goal(now), now.gap
            left = (now.value - optimum) / ledger.radial.rate(now.y, now.top)
            # What the iterate's own error does not explain is the bound's fault.
            unexplained = ledger.above_bound(now.y, now.top) - max(
                1.2 * bias, min(left, _TOO_SHARP * bias)
            )
            if bias < _BOUND_FROM * pace.aim * goal and unexplained > goal / 4:
                weights = self._polished(now, goal)
                self._finish(ledger.checked(now), weights)
                optimum = ledger.radial.value(now.y, weights.level)
                left = now.top - weights.level
            if flat and left > max(goal, _TOO_SHARP * bias):
                flat, patience = False, 2 * patience
            last = _LAST_BIAS * goal * min(1.0, 2 * pace.aim)
            mu = softmax.mu / float(np.clip(bias / last, *_SHARPEN)) if flat else 2 * softmax.mu
            if moved := self._recentre(now):
                mu *= self._goal(moved) / goal
                softmax = Softmax(ledger.radial, moved.y, mu, moved.space.pieces(moved.R))
            else:
                softmax.change_mu(mu)

    def _descend(self, softmax: Softmax, patience: int) -> bool:
        """Step until the bias is most of what is left (True), or mu proves too small (False)."""
        ledger, values = self._ledger, [softmax.value]
        while True:
            self._referee.count_step()
            now = softmax.step()
            goal = self._record(now)
            if ledger.closes(now) and ledger.closes(checked := ledger.checked(now)):
                ledger.offer_point(now.y, checked.top, goal)
            self._pace.note(ledger.radial.value(now.y, softmax.value), now.gap / goal)
            values.append(softmax.value)
            window = max(patience, len(values) // 4)
            if len(values) > window and values[-1 - window] - values[-1] < _FLAT * now.gap:
                return True
            if len(values) > window and values[_WINDOW] - values[-1] > _TOO_SHARP * now.gap:
                return False

    def _record(self, now: Iterate) -> float:
        """Report a step, have it verified if that is due, and give the allowed gap."""
        goal, self.latest = self._goal(now), now
        self._referee.report(-now.top)
        if self._pace.offer_due:
            with self._pace.offering():
                self._ledger.offer_both(now)
        return goal

    def _finish(self, now: Iterate, weights: Iterate) -> None:
        """Try to end the run with this iterate and these weights."""
        ledger, goal = self._ledger, self._goal(now)
        seconds, before = self._pace.attempt(), ledger.above_bound(now.y, now.top)
        ledger.offer_dual(weights, goal, seconds)
        if ledger.above_bound(now.y, now.top) < before / 2:
            self._pace.gained()
        if ledger.closes(now):
            ledger.offer_point(now.y, now.top, goal)

    def _polished(self, now: Iterate, goal: float) -> Iterate:
        """The softmax weights, brought nearer to the dual equations by proximal steps."""
        polisher, meter = Proximal(now.space, now.R, now.y), self._ledger.radial.meter
        most = math.isqrt(2 * len(now.y))  # some optimal dual point has no higher rank
        polisher.resize([max(min(rank, most), self._rank) for rank in now.space.ranks])
        until, wanted = (1 + _POLISH_EFFORT) * meter.spent, _POLISHED * self._pace.aim**2 * goal
        polisher.step()
        while (weights := polisher.step()).loss > wanted and meter.spent < until:
            pass
        return weights

    def _recentre(self, now: Iterate) -> Iterate | None:
        """Move to a better centre if there is one, and carry the iterate over."""
        old = self._ledger.radial
        if (radial := old.recentred(now.y, now.top)) is None:
            return None
        self._referee.count_round()
        self._ledger.move_to(radial)
        y = old.centre.project(now.y, now.top)
        top = radial.top(y, old.spread / 200)
        R = now.space.scale_rows(now.R, old.scale / radial.scale)
        self.latest = None
        return Iterate(FactorSpace(radial, now.space.ranks), R, y, top, top)

    def _goal(self, now: Iterate) -> float:
        """The gap that would end the run."""
        bounded = 1 + self._ledger.radial.centre.t * min(now.top, now.level) > 0
        if not (bounded and 0 < (goal := self._ledger.allowance(now.y, now.top)) < math.inf):
            raise GiveUp("the objective seems to have no bound")
        return goal
