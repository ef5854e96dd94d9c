"""A whole run on the pair: reduce, offer each centre, and try again more carefully on a stall."""

from __future__ import annotations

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


def solve_pair(referee: Referee, reason: str) -> str:
    """Returning, and not raising RunOver, means giving up; it says why."""
    relaxed = without_far_bounds(referee.problem)
    reduction = Reduction(relaxed)
    if (ray := reduction.contradiction()) is not None and offer_farkas(referee, ray):
        referee.announce("presolve", "it found rows that contradict one another")
        referee.report()
    referee.announce("Algorithm 1 on the primal-dual pair", reason)
    cause = _attempt(referee, reduction, cautious=False)
    if referee.evidence.x is not None and referee.evidence.dual is None:
        seek_flat_ray(referee, referee.evidence.x)
    if relaxed is not referee.problem:
        cause = _attempt(referee, Reduction(referee.problem), cautious=False)
    # Presolve can magnify rounding errors, and so can the haste to be feasible.
    unreduced = Reduction(referee.problem, presolve=False, near=referee.evidence.x)
    _attempt(referee, unreduced, cautious=True)
    return f"{cause}; {_what_is_missing(referee.evidence)}"


def _attempt(referee: Referee, reduction: Reduction, cautious: bool) -> str:
    evidence, program = referee.evidence, reduction.program
    # A direction makes the problem unbounded only if it is feasible, and that needs no objective.
    seeking_point = evidence.direction is not None
    if seeking_point:
        program = replace(program, c=np.zeros(len(program.c)))
    try:
        rounds, offers = Rounds(referee, program, cautious=cautious), Offers(referee, reduction)
        while seeking_point or evidence.direction is None:
            lambda_min = rounds.advance()
            offers.offer(rounds)
            referee.report(lambda_min)
            offers.require_progress(rounds.centre)
    except Stall as stall:
        return str(stall)
    return _attempt(referee, reduction, cautious)


def _what_is_missing(evidence: Evidence) -> str:
    if evidence.x is None:
        return "neither a feasible point nor a proof that there is none passed the verifier"
    if evidence.dual is None:
        return "no dual point passed the verifier, so the objective may be unbounded"
    return f"the proved gap stands at {evidence.gap:.1e}"
