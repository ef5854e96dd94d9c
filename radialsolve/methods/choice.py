"""Choose the methods for a problem, and run them in turn.

The other methods are imported when they are chosen: start-up is most of the time of a small LP.
"""

from __future__ import annotations

from typing import Protocol

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.methods.pair import solve_pair
from radialsolve.methods.pair.cost import pair_seconds
from radialsolve.methods.referee import Referee
from radialsolve.model.dual import Dual
from radialsolve.model.problem import Problem

_SECOND_CHANCE = 5  # times its expected cost, for a fast path after the general method has stalled
_ALWAYS_CHEAP = 2000  # with fewer coefficients than this, an LP or QP has no use for a fast path


class Plan(Protocol):
    """A fast path that fits a problem. Costs are nominal seconds, from operation counts."""

    @property
    def reason(self) -> str: ...

    def seconds(self, eps: float) -> float: ...

    def run(self, referee: Referee, start: Floats | None, budget: float) -> str: ...


def run_methods(referee: Referee, start: Floats | None) -> str:
    """Returning, and not raising RunOver, means that every method gave up; say why."""
    problem, settings = referee.problem, referee.settings
    if start is not None:
        referee.evidence.verifier.require_interior(start)
        referee.offer_point(start)
    if (problem.lower > problem.upper).any() or (problem.row_lower > problem.row_upper).any():
        referee.announce("presolve", "a lower limit lies above its upper limit")
        referee.evidence.add_farkas(Dual(np.zeros(len(problem.row_lower))))
        referee.report()
    if settings.plain:
        from radialsolve.methods.printed import run_printed

        return run_printed(referee, start)
    if settings.algorithm == "1":
        return solve_pair(referee, "it was asked for")
    if (plan := _plan(problem)) is None:
        return _general(referee, start, "it needs no centre, and no fast path fits this structure")
    expected, budget = plan.seconds(settings.eps), pair_seconds(problem, settings.eps)
    if expected <= budget:
        cause = plan.run(referee, start, budget)
        return _general(referee, start, f"the fast path handed over: {cause}")
    cause = _general(referee, start, "its factorisations should cost less than a fast path's steps")
    # What stalls a factorising method, such as a dual with no interior, may not stall a fast path.
    plan.run(referee, start, _SECOND_CHANCE * expected)
    return cause


def _general(referee: Referee, start: Floats | None, reason: str) -> str:
    """Run the method that takes any problem."""
    if referee.settings.algorithm == "2":
        from radialsolve.methods.recentred import run_recentred

        return run_recentred(referee, start)
    return solve_pair(referee, reason)


def _plan(problem: Problem) -> Plan | None:
    if problem.semidefinite is not None:
        from radialsolve.methods.spectral import plan_spectral

        return plan_spectral(problem)
    if problem.A.nnz < _ALWAYS_CHEAP or problem.A.shape[0] < problem.A.shape[1]:
        return None
    from radialsolve.methods.dense import plan_dense

    return plan_dense(problem)
