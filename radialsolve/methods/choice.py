"""Choose the methods for a problem, and run them in turn."""

from __future__ import annotations

from radialsolve.arrays import Floats
from radialsolve.methods.pair import run_pair
from radialsolve.methods.referee import Referee
from radialsolve.reductions.chain import Reduction


def run_methods(referee: Referee, start: Floats | None) -> str:
    """Returning, and not raising RunOver, means that every method gave up; say why."""
    if referee.settings.plain:
        from radialsolve.methods.printed import run_printed

        return run_printed(referee, start)
    if referee.settings.algorithm == "2":
        from radialsolve.methods.recentred import run_recentred

        return run_recentred(referee, start)
    referee.announce("Algorithm 1 on the primal-dual pair", "it needs no centre")
    reduction = Reduction(referee.problem)
    if (ray := reduction.contradiction()) is not None:
        referee.evidence.add_farkas(ray)
        referee.report()
    return run_pair(referee, reduction)
