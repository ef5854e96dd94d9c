"""The main loops: smoothed steps on a level set, radial projections, and repaired bounds."""

from __future__ import annotations

import math
import os

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.linalg.extreme import Reals
from radialsolve.methods.referee import Referee
from radialsolve.methods.spectral.factors import FactorSpace
from radialsolve.methods.spectral.ledger import Ledger
from radialsolve.methods.spectral.pace import GiveUp, Pace
from radialsolve.methods.spectral.proximal import Proximal
from radialsolve.methods.spectral.softmax import Smoothed, Softmax

E = lambda k, v: float(os.environ.get(k, v))
V = os.environ.get("V")
_FIRST_MU = E("MU", 0.02)  # times the spread
_SHARPEN = (1.5, E("SHARP", 3.0))  # by how much a round divides mu
_WINDOW, _FLAT = int(E("WIN", 5)), E("FLAT", 0.07)  # a round ends once so many steps gain this share of the bias
_TOO_SHARP = E("SOFTEN", 4)  # a round that gains this many times the bias began with too small a mu
_LOOK_EVERY = 8  # proximal steps between estimates of top, while the end is not near
_POLISH_EFFORT, _FINAL_EFFORT = 0.3, 1.0  # shares of the work so far, for polish and for repair
_POLISHED = E("PL", 0.05)  # the share of the allowed gap that repair should cost


class Path:
    """One run. It ends by RunOver or GiveUp. Gaps are differences in top."""

    def __init__(self, referee: Referee, ledger: Ledger, pace: Pace, rank: int) -> None:
        self._referee, self._ledger, self._pace, self._rank = referee, ledger, pace, rank

    def run(self, proximal_seconds: float) -> None:
        """Take proximal steps for so many nominal seconds, then softmax steps."""
        radial = self._ledger.radial
        self._referee.count_round()
        y = radial.first_iterate()
        self._ledger.offer_point(y, radial.gershgorin_top(y), radial.spread)
        radial.top(y, radial.spread / 200)
        if not proximal_seconds:
            self._softmax_rounds(Softmax(radial, y, _FIRST_MU * radial.spread, []))
        space = FactorSpace(radial, [min(self._rank, part.size) for part in radial.parts])
        proximal = Proximal(space, space.random(np.float32), y)
        proximal, gap = self._proximal_steps(proximal, proximal_seconds)
        radial, seeds = proximal.radial, proximal.space.pieces(proximal.R)
        mu = min(gap / 2, _FIRST_MU * radial.spread)
        self._softmax_rounds(Softmax(radial, proximal.y, mu, seeds))

    def _proximal_steps(self, proximal: Proximal, seconds: float) -> tuple[Proximal, float]:
        """Also returns the estimated gap that they left."""
        ledger, pace, steps = self._ledger, self._pace, 0
        while True:
            self._referee.count_step()
            proximal.step()
            y, level, error, loss = proximal.y, proximal.level, proximal.error, proximal.loss
            radial, steps, goal = ledger.radial, steps + 1, self._goal(y, level)
            self._referee.report(-level - error)
            # The top lies about as far above the level as R is from being eigenvectors.
            look = steps % _LOOK_EVERY == 0
            if not (look or pace.offer_due or error + loss < 2 * goal):
                continue
            top = radial.top(y, max(goal, error) / 30, proximal.space.mixture(proximal.R))
            gap = max(top - level + loss, goal / 2)
            if V: print(f"prox {self._referee.iterations} above {(top-level)/goal:.2f} loss {loss/goal:.2f} err {error/goal:.2f} sig {proximal.sigma/radial.spread:.2f} z {radial.value(y,top):.6g} v {radial.value(y,level):.6g} k {proximal.space.ranks[-1]} sp {radial.spread/goal:.0f} {radial.meter.spent:.2f}")
            if ledger.closes(y, top):
                ledger.offer_point(y, top, goal)
            elif gap < pace.aim * goal:
                self._finish(proximal, y, top)
            if pace.offer_due:
                with pace.offering():
                    ledger.offer_point(y, top, gap)
                    ledger.offer_dual(proximal.space, proximal.R, radial.value(y, level), gap, 0.0)
            pace.note(radial.value(y, top), gap / goal)
            if radial.meter.spent > seconds and gap > 3 * goal:
                return proximal, gap
            if look and (moved := self._recentre(proximal.space, proximal.R, y, top)):
                proximal = Proximal(*moved)
            elif look:
                proximal.adapt(top, gap)

    def _softmax_rounds(self, softmax: Softmax) -> None:
        ledger, pace, patience = self._ledger, self._pace, _WINDOW
        while True:
            flat, point, radial = self._descend(softmax, patience), softmax.point, ledger.radial
            goal = self._goal(point.y, point.top)
            if V: print(f"soft {self._referee.iterations} {flat} mu {softmax.mu / goal:.2f} bias {point.bias / goal:.2f} z {radial.value(point.y, point.top):.6g} k {point.space.ranks[-1]} cols {softmax._spectra[-1]._columns} deg {softmax._spectra[-1]._degree(softmax.mu)} ev {softmax.n} sp {softmax._spectra[-1]._spread/goal:.0f} {radial.meter.spent:.2f}")
            if flat and point.bias < pace.aim * goal:
                weights, top = self._polished(point, goal), self._checked_top(point, goal)
                self._finish(weights, point.y, top)
                if top - weights.level > max(goal, _TOO_SHARP * point.bias):
                    flat, patience = False, 2 * patience
            shrink = float(np.clip(point.bias / (0.6 * pace.aim * goal), *_SHARPEN))
            mu = softmax.mu / shrink if flat else softmax.mu * 2
            if moved := self._recentre(point.space, point.R, point.y, point.top):
                space, R, y = moved
                mu *= self._goal(y, 0.0) / goal
                softmax = Softmax(space.radial, y, mu, space.pieces(R))
            else:
                softmax.change_mu(mu)

    def _descend(self, softmax: Softmax, patience: int) -> bool:
        """Step until the bias is most of what is left (True), or mu proves too small (False)."""
        ledger, pace, values = self._ledger, self._pace, [softmax.point.value]
        while True:
            self._referee.count_step()
            softmax.step()
            point = softmax.point
            goal = self._goal(point.y, point.top)
            self._referee.report(-point.top)
            if ledger.closes(point.y, point.top):
                ledger.offer_point(point.y, self._checked_top(point, goal), goal)
            if pace.offer_due:
                with pace.offering():
                    gap = max(point.bias, goal)
                    ledger.offer_point(point.y, self._checked_top(point, gap), gap)
            pace.note(ledger.radial.value(point.y, point.top), point.bias / goal)
            values.append(point.value)
            window = max(patience, len(values) // 4)
            if len(values) > window:
                if values[-1 - window] - values[-1] < _FLAT * point.bias:
                    return True
                if values[_WINDOW] - values[-1] > _TOO_SHARP * point.bias:
                    return False

    def _checked_top(self, point: Smoothed, gap: float) -> float:
        """A warm-started basis can miss an eigenvalue, so Lanczos looks afresh."""
        fresh = self._ledger.radial.top(point.y, gap / 30, point.space.mixture(point.R))
        return max(fresh, point.top)

    def _finish(self, weights: Proximal, y: Floats, top: float) -> None:
        """Try to end the run with these weights and this iterate."""
        ledger, goal = self._ledger, self._goal(y, top)
        self._pace.attempt()
        value = ledger.radial.value(y, weights.level)
        ledger.offer_dual(weights.space, weights.R, value, goal, _FINAL_EFFORT)
        if ledger.closes(y, top):
            ledger.offer_point(y, top, goal)

    def _polished(self, point: Smoothed, goal: float) -> Proximal:
        """The softmax weights, brought nearer to the dual equations by proximal steps."""
        polisher, meter = Proximal(point.space, point.R, point.y), self._ledger.radial.meter
        polisher.widen([max(rank, self._rank) for rank in point.space.ranks])
        until, wanted = (1 + _POLISH_EFFORT) * meter.spent, _POLISHED * self._pace.aim**3 * goal
        polisher.step()
        polisher.step()
        while polisher.loss > wanted and meter.spent < until:
            polisher.step()
        if V: print(f"   polish loss {polisher.loss / goal:.4f} err {polisher.error / goal:.2f} v {polisher.radial.value(point.y, polisher.level):.6g} {meter.spent:.2f}")
        return polisher

    def _recentre(
        self, space: FactorSpace, R: Reals, y: Floats, top: float
    ) -> tuple[FactorSpace, Reals, Floats] | None:
        """Move to a better centre if there is one, and carry the weights and the iterate over."""
        old = self._ledger.radial
        if (radial := old.recentred(y, top)) is None:
            return None
        self._referee.count_round()
        self._ledger.move_to(radial)
        y = old.centre.project(y, top)
        radial.top(y, radial.spread / 200)
        if V: print("   recentred", old.spread, radial.spread)
        return FactorSpace(radial, space.ranks), space.scale_rows(R, old.scale / radial.scale), y

    def _goal(self, y: Floats, top: float) -> float:
        """The gap that would end the run."""
        bounded = 1 + self._ledger.radial.centre.t * top > 0
        if not (bounded and 0 < (goal := self._ledger.allowance(y, top)) < math.inf):
            raise GiveUp("the objective seems to have no bound")
        return goal
