"""Run the rounds on a problem, and offer what they find to the referee."""

from __future__ import annotations

import math

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.methods.dense.cores import Cores, allowed_cores
from radialsolve.methods.dense.cost import GaveUp, Meter
from radialsolve.methods.dense.model import Densified
from radialsolve.methods.dense.ray import find_ray
from radialsolve.methods.dense.rounds import Descent, Unbounded
from radialsolve.methods.dense.start import cheap_guess, find_centre, is_centre
from radialsolve.methods.referee import Referee

_PATIENCE = 4  # rounds in a row that may fail to narrow the gap
_ROUNDS_TO_A_BOUND = 16
_NARROWED = 0.7
_SUSPICIOUS = 2  # after this many unsettled rounds without a bound, look for a ray


def run_dense(referee: Referee, start: Floats | None, budget: float) -> str:
    """Run until the referee ends the run, or return why the path gave up."""
    try:
        with allowed_cores() as cores:
            return _Path(referee, budget, cores).run(start)
    except GaveUp as reason:
        return str(reason)
    except (np.linalg.LinAlgError, ArithmeticError):
        return "the dense path ran out of precision"


class _Path:
    def __init__(self, referee: Referee, budget: float, cores: Cores) -> None:
        self._referee, self._evidence = referee, referee.evidence
        self._dense, self._meter = Densified(referee.problem, cores), Meter(referee, budget)
        self._model, self._sought_ray = self._dense.model, False

    def run(self, start: Floats | None) -> str:
        descent = Descent(self._model, self._first_centre(start), self._meter)
        try:
            self._descend(descent)
        except GaveUp as reason:
            if isinstance(reason, Unbounded):
                self._offer_ray(reason.direction)
            self._seek_ray()
            raise
        return "the dense path stopped gaining"

    def _first_centre(self, start: Floats | None) -> Floats:
        model = self._model
        if not len(model.A):
            raise GaveUp("no inequality is left for the dense path")
        guess = cheap_guess(model.lower[len(model.A) :], model.upper[len(model.A) :])
        e = guess if start is None else start[self._dense.moving]
        if not is_centre(model, e):
            with self._referee.phase("centre"):
                e = find_centre(model, guess, self._meter)
        self._offer_point(e, None)
        return e

    def _descend(self, descent: Descent) -> None:
        narrowest, patience, bounded, unsettled = math.inf, _ROUNDS_TO_A_BOUND, False, 0
        while patience:
            # Until a bound shows the rounds closing in, a small move says nothing of a row.
            descent.factor(drop_far_rows=bounded)
            dual = descent.dual()
            bounded = dual is not None and self._referee.offer_dual(self._dense.dual(dual))
            self._referee.report(descent.lambda_min)
            if unsettled >= _SUSPICIOUS:
                self._seek_ray()
            descent.descend()
            self._offer_point(descent.x, descent.lambda_min)
            unsettled += not descent.settled
            width, patience = self._evidence.objective - self._evidence.proved_bound, patience - 1
            if 0 < width < _NARROWED * narrowest:
                narrowest, patience = width, max(_PATIENCE, patience)

    def _offer_point(self, x: Floats, lambda_min: float | None) -> None:
        self._referee.offer_point(self._dense.point(x))
        self._referee.report(lambda_min)

    def _seek_ray(self) -> None:
        """Search once, and only while no bound rules a ray out."""
        if self._evidence.dual is None and not self._sought_ray:
            self._sought_ray = True
            with self._referee.phase("bound"):
                ray = find_ray(self._model, self._meter)
            if ray is not None:
                self._offer_ray(ray)

    def _offer_ray(self, direction: Floats) -> None:
        self._evidence.add_direction(self._dense.direction(direction))
        self._referee.report()
