"""The outer loop: one centre and one factorisation a round."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.methods.centre import Frame, Interior, prove_bound, run_from_centre
from radialsolve.methods.recentred.ascent import Ascent, ascend
from radialsolve.methods.referee import Referee, RunOver

_STEPS = 20  # the most in a round
_FIRST_PUSH, _LEAST_PUSH, _MOST_PUSH = 1.0, 0.1, 10.0  # rho over the cone's degree
_MOST_ROUNDS = 300
_DOUBTFUL = 40  # with no bound after this many rounds, ask whether there is one
_RUNAWAY = 1e4  # ask too once the objective has fallen by this many times its first size
_PATIENCE = 10  # rounds in which the objective must gain ...
_IDLE = 0.01  # ... this share of the allowed gap


def run_recentred(referee: Referee, start: Floats | None) -> str:
    """Returning, and not raising RunOver, means giving up, and says why."""
    referee.announce("Algorithm 2, smoothed and recentred", "it was asked for")
    return run_from_centre(referee, start, _descend)


def _descend(interior: Interior) -> str:
    """Run the rounds. Where their own multipliers prove too little, seek a bound apart."""
    referee, evidence = interior.referee, interior.referee.evidence
    abyss = -_RUNAWAY * (1 + abs(interior.value(interior.x)))
    recent: deque[float] = deque(maxlen=_PATIENCE)
    sought = False
    with suppress(np.linalg.LinAlgError):
        for count, conic in enumerate(islice(_rounds(interior), _MOST_ROUNDS)):
            # A refused point gains nothing, and a quadratic term may gain only in its epigraph.
            value = conic if evidence.x is None else max(conic, evidence.objective)
            worthwhile = _IDLE * evidence.eps * max(1.0, abs(value))
            if count >= _PATIENCE and not recent[0] - value > worthwhile:
                break
            recent.append(value)
            if not sought and evidence.dual is None and (value < abyss or count == _DOUBTFUL):
                sought = True
                prove_bound(referee, interior.reduction)
    if not sought:
        prove_bound(referee, interior.reduction)
    return "the steps stopped gaining before the gap closed; the default algorithm may get further"


def _rounds(interior: Interior) -> Iterator[float]:
    """Move the centre to the smoothed projection, again and again; yields its conic objective."""
    referee, program = interior.referee, interior.face.program
    kkt = program.kkt_solver()
    x, s, push = interior.x, interior.s, _FIRST_PUSH
    while True:
        referee.count_round()
        frame = Frame(program, kkt, x, s)
        interior.offer_if_flat(frame)
        if not frame.cost.any():
            return
        ascent = _steps(interior, frame, push * program.cone.degree)
        for insist in (False, True):
            x, s = frame.moved(frame.repaired(ascent.move, insist))
            if interior.offer_point(x):
                break
        if ascent.multipliers is not None:
            interior.offer_dual(frame.multipliers(ascent.multipliers))
        referee.report(ascent.lambda_min)
        yield interior.value(x)
        # A round that settled could have gone further; one that did not left the centre poor.
        push = min(_MOST_PUSH, 1.5 * push) if ascent.settled else max(_LEAST_PUSH, push / 2)


def _steps(interior: Interior, frame: Frame, rho: float) -> Ascent:
    """One round's steps. If a limit cuts them short, what they gained is still offered."""
    ascents = ascend(frame, rho)
    ascent = next(ascents)
    try:
        for _ in range(_STEPS):
            interior.referee.count_step()
            if (ascent := next(ascents)).settled:
                break
    except RunOver:
        interior.offer_point(frame.x + ascent.move.x)
        raise
    return ascent
