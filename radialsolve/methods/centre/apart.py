"""Rounds on the primal-dual pair that serve another method, and end its run only by a proof."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from radialsolve.arrays import largest
from radialsolve.methods.pair import Centre, Rounds
from radialsolve.methods.pair.rays import offer_rays
from radialsolve.methods.referee import Referee
from radialsolve.model.status import Status
from radialsolve.reductions.chain import Reduction
from radialsolve.reductions.conic import ConicProgram


def centres(
    referee: Referee, reduction: Reduction, program: ConicProgram, cautious: bool
) -> Iterator[Centre]:
    """Each round's centre, until Stall is raised. Only rays are offered."""
    rounds = Rounds(referee, program, cautious=cautious)
    while True:
        rounds.advance()
        offer_rays(referee, reduction, rounds.centre)
        yield rounds.centre


def primal_error(centre: Centre) -> float:
    """The largest primal residual, relative to the terms of its row."""
    program = centre.program
    terms = centre.tau * (1 + np.abs(program.b)) + abs(program.A) @ np.abs(centre.x)
    return largest(centre.primal_residual / terms)


def report_proved(referee: Referee) -> None:
    """Report, unless that would end the run on an optimal value that nothing has tested yet."""
    evidence = referee.evidence
    if evidence.status is not Status.OPTIMAL or evidence.bound == evidence.proved_bound:
        referee.report()
