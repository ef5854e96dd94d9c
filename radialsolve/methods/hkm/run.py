"""The main loop: rounds until the gap closes, or until they stop gaining."""

from __future__ import annotations

from collections.abc import Iterator

from radialsolve.cost import cholesky_seconds
from radialsolve.driver.events import Announce, Candidate, Outcome, Pause, Report, Round, Run, Step
from radialsolve.driver.task import Task
from radialsolve.methods.hkm.newton import PrimalDualIterate
from radialsolve.methods.hkm.tuning import TUNING
from radialsolve.methods.lmi.sides import Side

METHOD = "primal-dual interior-point method (HKM direction, Mehrotra's corrector)"


def run_hkm(task: Task, side: Side) -> Run:
    """Offer each x, and Y whenever the gap has narrowed enough to be worth the cost."""
    yield Announce(METHOD)
    lmi, now, offered, eps = side.lmi, PrimalDualIterate(side.lmi), 1.0, task.settings.eps
    errors: list[float] = []

    def latest() -> Iterator[Candidate]:
        if now.infeasibility[1] < TUNING.nearly_feasible:
            yield side.dual(now.dual(projected=False))

    while True:
        yield Round()
        yield Step(latest)
        yield Pause(cholesky_seconds(len(lmi.c)))
        for sound in now.advance():
            if not sound:
                return Outcome("rounding errors left its Newton system no step")
            yield Pause()
        gap = now.complementarity / max(1.0, abs(float(lmi.c @ now.x) + lmi.offset))
        yield side.point(now.x)  # it may be feasible long before its residual has gone
        if now.infeasibility[1] < TUNING.nearly_feasible and gap < max(
            eps, offered / TUNING.offer_every
        ):
            offered = gap
            yield side.dual(now.dual(projected=True))
        yield Report()
        errors.append(now.complementarity * now.infeasibility.clip(TUNING.nearly_feasible).prod())
        if len(errors) > TUNING.patience and not errors[-1] < errors[-1 - TUNING.patience] / 2:
            return Outcome("its rounds stopped gaining")
        if gap < TUNING.overshoot * eps:
            return Outcome("its complementarity vanished with no proof of the gap")
