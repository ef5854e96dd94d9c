"""Run the rounds on a problem, and offer what they find to the referee."""

from __future__ import annotations

import math

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.methods.dense.cost import GaveUp, Meter
from radialsolve.methods.dense.model import Densified
from radialsolve.methods.dense.rounds import Descent, Unbounded
from radialsolve.methods.dense.start import cheap_guess, find_centre, is_centre
from radialsolve.methods.referee import Referee

_PATIENCE = 4  # rounds in a row that may fail to narrow the gap
_ROUNDS_TO_A_BOUND = 16
_NARROWED = 0.7


def run_dense(referee: Referee, start: Floats | None, budget: float) -> str:
    """Run until the referee ends the run, or return why the path gave up."""
    dense, meter = Densified(referee.problem), Meter(referee, budget)
    model = dense.model
    if not len(model.A) or (model.lower > model.upper).any():
        return "the dense path found no strictly feasible point"
    try:
        e = cheap_guess(model) if start is None else start[dense.moving]
        if not is_centre(model, e):
            with referee.phase("centre"):
                e = find_centre(model, cheap_guess(model), meter)
        referee.offer_point(dense.point(e))
        referee.report()
        return _descend(referee, dense, Descent(model, e, meter))
    except GaveUp as reason:
        if isinstance(reason, Unbounded):
            referee.evidence.add_direction(dense.direction(reason.direction[: len(model.c)]))
        referee.report()
        return str(reason)
    except (np.linalg.LinAlgError, ArithmeticError):
        return "the dense path ran out of precision"


def _descend(referee: Referee, dense: Densified, descent: Descent) -> str:
    evidence, tolerance = referee.evidence, referee.settings.feasibility_tol / 100
    narrowest, patience, bounded = math.inf, _ROUNDS_TO_A_BOUND, False
    while patience:
        # Until a bound shows that the rounds are closing in, a small move says nothing of a row.
        descent.factor(drop_far_rows=bounded)
        bounded = referee.offer_dual(dense.dual(descent.dual(tolerance)))
        referee.report(descent.lambda_min)
        descent.descend()
        referee.offer_point(dense.point(descent.x))
        referee.report(descent.lambda_min)
        width, patience = evidence.objective - evidence.proved_bound, patience - 1
        if 0 < width < _NARROWED * narrowest:
            narrowest, patience = width, max(_PATIENCE, patience)
    return "the dense path stopped gaining"
