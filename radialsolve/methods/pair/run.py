"""A whole run on the pair: reduce, offer each centre, and try other forms after a stall."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from radialsolve.methods.pair.offers import Offers
from radialsolve.methods.pair.rays import offer_farkas
from radialsolve.methods.pair.recession import seek_flat_ray
from radialsolve.methods.pair.rounds import Rounds, Stall
from radialsolve.methods.referee import Referee
from radialsolve.reductions.chain import Reduction
from radialsolve.reductions.far_bounds import without_far_bounds
from radialsolve.verify import Evidence

_MOST_RESCALES = 2


def solve_pair(referee: Referee, reason: str) -> str:
    """Returning, and not raising RunOver, means giving up; it says why."""
    problem, evidence = referee.problem, referee.evidence
    relaxed = without_far_bounds(problem)
    reduction = Reduction(relaxed)
    if (ray := reduction.contradiction()) is not None and offer_farkas(referee, ray):
        referee.announce("presolve", "it found rows that contradict one another")
        referee.report()
    referee.announce("Algorithm 1 on the primal-dual pair", reason)

    def has_direction() -> bool:
        return evidence.direction is not None

    cause = _attempt(referee, reduction, has_direction)
    if relaxed is not problem:
        cause = _attempt(referee, Reduction(problem), has_direction)
    # A direction makes the problem unbounded only if it is feasible, and that needs no objective.
    aimless = replace(problem, c=np.zeros(len(problem.c)), Q=None)
    if evidence.x is None:
        _attempt(referee, Reduction(aimless), lambda: evidence.x is not None)
    if evidence.x is not None and evidence.dual is None:
        seek_flat_ray(referee, evidence.x)
    # Presolve can magnify rounding errors, and so can the haste to be feasible.
    unreduced = Reduction(aimless if has_direction() else problem, presolve=False, near=evidence.x)
    _attempt(referee, unreduced, lambda: False, cautious=True)
    return cause


def _attempt(
    referee: Referee, reduction: Reduction, enough: Callable[[], bool], cautious: bool = False
) -> str:
    """Run rounds until they stall or have done ``enough``, and say which."""
    rounds, rescales = None, 0
    try:
        while not enough():
            if rounds is None:
                rounds = Rounds(referee, reduction.program, cautious=cautious)
                offers = Offers(referee, reduction)
            lambda_min = rounds.advance()
            offers.offer(rounds)
            referee.report(lambda_min)
            offers.require_progress(centre := rounds.centre)
            due = offers.collapsed and rescales < _MOST_RESCALES
            if due and (rescaled := reduction.rescaled(centre.x / centre.tau)):
                reduction, rounds, rescales = rescaled, None, rescales + 1
    except Stall as stall:
        return str(stall)
    return "a ray improves the objective without limit"


def _what_is_missing(evidence: Evidence) -> str:
    if evidence.x is None:
        return "neither a feasible point nor a proof that there is none passed the verifier"
    if evidence.dual is None:
        return "no dual point passed the verifier, so the objective may be unbounded"
    return f"the proved gap stands at {evidence.gap:.1e}"
