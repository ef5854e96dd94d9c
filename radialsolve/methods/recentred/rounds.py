"""The outer loop: one centre and one factorisation a round."""

from __future__ import annotations

from collections import deque
from contextlib import suppress

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.driver.events import Announce, Outcome, Point, Report, Round, Run, Step, Yielding
from radialsolve.driver.task import Task
from radialsolve.methods.centre.bound import prove_bound
from radialsolve.methods.centre.frame import Frame, FrameMove
from radialsolve.methods.centre.interior import Interior
from radialsolve.methods.centre.search import run_from_centre
from radialsolve.methods.recentred.ascent import Projection, ascend
from radialsolve.methods.recentred.tuning import TUNING


def run_recentred(task: Task) -> Run:
    yield Announce("Algorithm 2, smoothed and recentred")
    return (yield from run_from_centre(task, _descend))


def _descend(interior: Interior) -> Run:
    """Run the rounds. Where their own multipliers prove too little, seek a bound apart."""
    task, evidence, descent = interior.task, interior.task.evidence, _Descent(interior)
    abyss = -TUNING.runaway * (1 + abs(interior.value(interior.x)))
    recent: deque[float] = deque(maxlen=TUNING.patience)
    sought = False
    with suppress(np.linalg.LinAlgError):
        for count in range(TUNING.most_rounds):
            if not (yield from descent.advance()):
                break
            # A refused point gains nothing, and a quadratic term may gain only in its epigraph.
            value = interior.value(descent.x)
            value = value if evidence.x is None else max(value, evidence.objective)
            worthwhile = TUNING.idle * evidence.allowed_gap(value)
            if count >= TUNING.patience and not recent[0] - value > worthwhile:
                break
            recent.append(value)
            doubtful = value < abyss or count == TUNING.doubtful
            if not sought and evidence.dual is None and doubtful:
                sought = True
                yield from prove_bound(task, interior.reduction)
    if not sought:
        yield from prove_bound(task, interior.reduction)
    return Outcome(
        "the steps stopped gaining before the gap closed; the default algorithm may get further"
    )


class _Descent:
    """The centre, which each round moves to the smoothed projection."""

    def __init__(self, interior: Interior) -> None:
        self._interior, self._kkt = interior, interior.face.program.kkt_solver()
        self.x, self._s, self._push = interior.x, interior.s, 1.0

    def advance(self) -> Yielding[bool]:
        """False if the objective is constant."""
        interior, (least, most) = self._interior, TUNING.push_range
        yield Round()
        frame = Frame(interior.face.program, self._kkt, self.x, self._s)
        yield from interior.offer_if_flat(frame)
        if not frame.cost.any():
            return False
        last = yield from self._steps(frame)
        self.x, self._s = yield from self._offer_without_drift(frame, last.move)
        if last.multipliers is not None:
            yield interior.dual(frame.multipliers(last.multipliers))
        yield Report(last.lambda_min)
        # A round that settled could have gone further; one that did not left the centre poor.
        self._push = min(most, 1.5 * self._push) if last.settled else max(least, self._push / 2)
        return True

    def _steps(self, frame: Frame) -> Yielding[Projection]:
        projections = ascend(frame, self._push * frame.cone.degree)
        last = next(projections)

        def latest() -> list[Point]:
            return [Point(self._interior.point(frame.x + last.move.x))]

        for _ in range(TUNING.steps):
            yield Step(latest)
            if (last := next(projections)).settled:
                break
        return last

    def _offer_without_drift(
        self, frame: Frame, move: FrameMove
    ) -> Yielding[tuple[Floats, Floats]]:
        """Corrections that eat into the slacks are made only if the point fails without them."""
        for insist in (False, True):
            x, s = frame.moved(frame.repaired(move, insist))
            if (yield from self._interior.offer_point(x)):
                break
        return x, s
