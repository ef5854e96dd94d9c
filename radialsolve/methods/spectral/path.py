"""The main loops: smoothed steps on one level set, radial projections, and repaired bounds."""

from __future__ import annotations

import math
import os

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.methods.referee import Referee
from radialsolve.methods.spectral.factors import FactorSpace
from radialsolve.methods.spectral.ledger import Ledger
from radialsolve.methods.spectral.pace import GiveUp, Pace
from radialsolve.methods.spectral.proximal import Proximal
from radialsolve.methods.spectral.radial import RadialProblem
from radialsolve.methods.spectral.softmax import Smoothed, Softmax

E = lambda k, v: float(os.environ.get(k, v))
_FIRST_SIGMA = E("SIG", 0.25)  # times the spread
_INNER_STEPS = int(E("INNER", 12))
_BALANCE = (E("BLO", 1.0), E("BHI", 5.0))  # the range kept for a step's length over its error
_REPAIR_LOSS = E("LOSS", 0.1)  # times the spread and the infeasibility: what repair costs the bound
_PATIENCE = 8  # proximal steps in which the gap must fall
_FIRST_MU = E("MU", 0.02)  # times the spread
_SHARPEN = E("SHARP", 3.0)
_WINDOW, _FLAT = (
    int(E("WIN", 4)),
    E("FLAT", 0.08),
)  # mu is spent once so many steps gain this share of the bias
_POLISH_SHARE = 0.5


class Path:
    """One run."""

    def __init__(self, referee: Referee, radial: RadialProblem, ledger: Ledger, pace: Pace) -> None:
        self._referee, self._radial, self._ledger, self._pace = referee, radial, ledger, pace

    def run(self, rank: int | None) -> None:
        """Take proximal steps at the given rank while they gain, then softmax steps."""
        radial, y = self._radial, self._radial.first
        self._ledger.offer_point(y, radial.gershgorin_top(y), 1e-3 * radial.spread)
        top = radial.top(y, radial.spread / 200)
        if rank is None:
            self._softmax_steps(Softmax(radial, y, _FIRST_MU * radial.spread, []))
            return
        space = FactorSpace(radial, [min(rank, part.size) for part in radial.parts])
        proximal = Proximal(space, space.random(np.float32), y, _FIRST_SIGMA * radial.spread)
        gap = self._proximal_steps(proximal, top)
        seeds = proximal.space.pieces(proximal.R)
        mu = min(gap, _FIRST_MU * radial.spread) / 2
        self._softmax_steps(Softmax(radial, proximal.y, mu, seeds))

    def _proximal_steps(self, proximal: Proximal, top: float) -> float:
        """Returns the gap at which they stopped gaining."""
        radial, ledger = self._radial, self._ledger
        gaps = [max(top - proximal.level, radial.spread / 10)]
        while True:
            self._referee.count_step()
            for _ in range(_INNER_STEPS):
                proximal.improve()
            level, loss, error = proximal.level, self._loss(proximal), proximal.residual
            self._advance(proximal)
            y, space, R = proximal.y, proximal.space, proximal.R
            goal = self._goal(y, level)
            # The top eigenvalue lies about as far above the mean as the residual is long.
            above = error
            if error + loss < 2 * goal or self._pace.offer_due or len(gaps) % _PATIENCE == 0:
                top = radial.top(y, max(goal, error) / 30, space.mixture(R))
                above = top - level
                gap = max(above + loss, goal / 2)
                if os.environ.get("V"):
                    print(
                        f"prox {self._referee.iterations} above {above / goal:.2f} loss {loss / goal:.2f} err {error / goal:.2f} sig {proximal.sigma / radial.spread:.2f} z {radial.value(y, top):.6g} v {radial.value(y, level):.6g} k {space.ranks[-1]} {radial.meter.spent:.2f}"
                    )
                if above + loss < self._pace.aim * goal or self._pace.offer_due:
                    with self._pace.offering(above + loss < self._pace.aim * goal):
                        ledger.offer_point(y, top, gap)
                        ledger.offer_dual(space, R, y, top, gap)
                self._pace.note(gap / goal)
                gaps.append(gap)
            else:
                gaps.append(gaps[-1])
            self._referee.report(-level - above)
            recent = max(_PATIENCE, len(gaps) // 2)
            stuck = len(gaps) > 2 * _PATIENCE and min(gaps[-recent:]) > 0.6 * min(gaps[:-recent])
            if above > 10 * (error + loss) and self._widen(proximal):
                continue
            if stuck:
                return gaps[-1]
            if radial.precision(min(gaps) / 10) == np.float64 != R.dtype:
                proximal.reshape(space, np.float64)

    def _widen(self, proximal: Proximal) -> bool:
        """Add columns, if all that there are carry weight."""
        ranks = []
        for piece in proximal.space.pieces(proximal.R):
            _, size, rank = piece.shape
            weights = np.linalg.eigvalsh(piece.transpose(0, 2, 1) @ piece)
            full = (weights[:, 0] > 1e-3 * weights[:, -1]).any()
            ranks.append(min(size, rank + rank // 2) if full else rank)
        if ranks == proximal.space.ranks:
            return False
        proximal.reshape(FactorSpace(self._radial, ranks), proximal.R.dtype.type)
        return True

    def _advance(self, proximal: Proximal) -> None:
        """Take the step, and lengthen the next if this one was found accurately."""
        length, error = (
            proximal.sigma * math.sqrt(max(proximal.infeasibility, 0)),
            proximal.residual,
        )
        factor = (
            1.5 if length > _BALANCE[1] * error else 1 / 1.5 if length < _BALANCE[0] * error else 1
        )
        proximal.step(factor)

    def _softmax_steps(self, softmax: Softmax) -> None:
        radial, pace = self._radial, self._pace
        while True:
            values = [softmax.point.value]
            while len(values) <= _WINDOW or not self._is_flat(values, softmax):
                self._referee.count_step()
                softmax.step()
                point = softmax.point
                values.append(point.value)
                goal = self._goal(point.y, point.top)
                self._referee.report(-point.top)
                pace.note(max(point.bias, softmax.mu) / goal)
                if pace.offer_due:
                    self._certify(point, goal, False)
            if os.environ.get("V"):
                print(
                    f"soft {self._referee.iterations} mu {softmax.mu / goal:.2f} bias {point.bias / goal:.2f} z {radial.value(point.y, point.top):.6g} k {point.space.ranks[-1]} cols {softmax._spectra[-1]._columns} deg {softmax._spectra[-1]._degree(softmax.mu)} {radial.meter.spent:.2f}"
                )
            bias = max(point.bias, softmax.mu / 2)
            if bias < pace.aim * goal:
                self._certify(point, goal, True)
            shrink = np.clip(bias / (0.6 * pace.aim * goal), 1.5, _SHARPEN)
            softmax.sharpen(softmax.mu / float(shrink), point.y)

    def _is_flat(self, values: list[float], softmax: Softmax) -> bool:
        window = max(_WINDOW, len(values) // 4)
        return values[-1 - window] - values[-1] < _FLAT * max(softmax.point.bias, softmax.mu / 2)

    def _certify(self, point: Smoothed, goal: float, final: bool) -> None:
        """Offer the projection, then the weights once proximal steps have polished them."""
        radial, ledger, gap = self._radial, self._ledger, max(point.bias, goal)
        allowed = _POLISH_SHARE * self._pace.since_offer
        with self._pace.offering(final):
            top = max(point.top, radial.top(point.y, gap / 30, point.space.mixture(point.R)))
            ledger.offer_point(point.y, top, gap)
            if not final:
                return
            proximal = Proximal(point.space, point.R, point.y, E("PSIG", 1) * radial.spread)
            until = radial.meter.spent + allowed
            while radial.meter.spent < until and self._loss(proximal) > E("PL", 0.05) * gap:
                for _ in range(_INNER_STEPS):
                    proximal.improve()
                if os.environ.get("V"):
                    print(
                        f"   polish loss {self._loss(proximal) / goal:.2f} err {proximal.residual / goal:.2f} v {radial.value(point.y, proximal.level):.6g} {radial.meter.spent:.2f}"
                    )
                self._advance(proximal)
            ledger.offer_dual(proximal.space, proximal.R, point.y, top, gap)

    def _loss(self, proximal: Proximal) -> float:
        return _REPAIR_LOSS * self._radial.spread * proximal.infeasibility

    def _goal(self, y: Floats, top: float) -> float:
        goal = self._ledger.allowance(self._radial.value(y, top))
        if not (1 + self._radial.centre.t * top > 0 and 0 < goal < math.inf):
            raise GiveUp("the objective seems to have no bound")
        return goal
