"""The outer loop: one centre and one factorisation a round."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.linalg.kkt import KKTSolver
from radialsolve.methods.centre import Frame, Interior, prove_bound, run_from_centre
from radialsolve.methods.recentred.ascent import ascend
from radialsolve.methods.referee import Referee

_STEPS = 20  # the most in a round
_FIRST_PUSH, _LEAST_PUSH, _MOST_PUSH = 3.0, 0.1, 10.0  # rho over the cone's degree
_MOST_ROUNDS = 300
_UNBOUNDED_ROUNDS = 40  # with no bound after this many, ask whether there is one
_IDLE = 1e-4  # a round that gains less than this share of the allowed gap is idle
_MOST_IDLE = 6


def run_recentred(referee: Referee, start: Floats | None) -> str:
    """Returning, and not raising RunOver, means giving up, and says why."""
    referee.announce("Algorithm 2, smoothed and recentred", "it was asked for")
    return run_from_centre(referee, start, _descend)


def _descend(interior: Interior) -> str:
    """Run the rounds. Where their own multipliers prove too little, seek a bound apart."""
    referee, evidence = interior.referee, interior.referee.evidence
    idle, sought = 0, False
    with suppress(np.linalg.LinAlgError):
        for count, gain in enumerate(islice(_rounds(interior), _MOST_ROUNDS)):
            idle += not gain > _IDLE * evidence.eps
            if idle == _MOST_IDLE:
                break
            if count == _UNBOUNDED_ROUNDS and evidence.dual is None:
                sought = True
                prove_bound(referee, interior.reduction)
    if not sought:
        prove_bound(referee, interior.reduction)
    return "the steps stopped gaining before the gap closed"


def _rounds(interior: Interior) -> Iterator[float]:
    """Move the centre to the smoothed projection, again and again; yields each relative gain."""
    referee, program = interior.referee, interior.face.program
    kkt = KKTSolver(program.A, program.equations, program.cone)
    x, s, push = interior.x, interior.s, _FIRST_PUSH
    while True:
        referee.count_round()
        frame = Frame(program, kkt, x, s)
        interior.offer_if_flat(frame)
        if not frame.cost.any():
            return
        ascent = ascend(frame, push * program.cone.degree, _STEPS, referee.count_step)
        move = frame.repaired(ascent.move)
        x, s = frame.moved(move)
        interior.offer_point(x)
        if ascent.multipliers is not None:
            interior.offer_dual(frame.multipliers(ascent.multipliers))
        referee.report(ascent.lambda_min)
        gain = -float(frame.cost @ move.u) * interior.reduction.objective_scale
        yield gain / push / max(1.0, abs(interior.value(x)))
        # A round that settled could have gone further; one that did not left the centre poor.
        push = min(_MOST_PUSH, 1.5 * push) if ascent.settled else max(_LEAST_PUSH, push / 2)
