"""Dual points computed apart, on the primal-dual pair. Its primal points are never offered."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from radialsolve.arrays import Floats, largest
from radialsolve.driver.events import DualPoint, Yielding, in_phase
from radialsolve.driver.task import Task
from radialsolve.methods.centre.apart import primal_error, report_proved
from radialsolve.methods.centre.tuning import TUNING
from radialsolve.methods.pair.centre import Centre
from radialsolve.methods.pair.rays import offer_rays
from radialsolve.methods.pair.rounds import Rounds, planned_kkt
from radialsolve.reductions.chain import Reduction


def prove_bound(task: Task, reduction: Reduction) -> Yielding[None]:
    """Offer a bound that is tight beside eps, or a ray which shows that there is none."""
    evidence = task.evidence

    def is_tight(centre: Centre) -> bool:
        if not np.isfinite(bound := evidence.hoped_bound) or primal_error(centre) > TUNING.telling:
            return False
        products = reduction.objective_scale * float(centre.s @ centre.z) / centre.tau**2
        error = max(abs(reduction.objective(centre.x / centre.tau) - bound), products)
        top = evidence.centre_value
        allowed = evidence.allowed_gap(bound) if top is None else evidence.eps * (top - bound)
        return bool(error <= TUNING.share_of_eps * allowed)

    yield from in_phase("bound", _offer_duals(task, reduction, is_tight))


def dual_centre(task: Task, reduction: Reduction) -> Yielding[Floats | None]:
    """The first strictly feasible z that the pair reaches, if it reaches one."""
    program = reduction.program
    sizes = abs(program.At)

    def is_feasible(centre: Centre) -> bool:
        terms = centre.tau * (1 + np.abs(program.c)) + sizes @ np.abs(centre.z)
        return centre.tau > TUNING.dual_feasible * centre.kappa and (
            largest(centre.dual_residual / terms) <= TUNING.dual_feasible
        )

    return (yield from in_phase("centre", _offer_duals(task, reduction, is_feasible)))


def _offer_duals(
    task: Task, reduction: Reduction, until: Callable[[Centre], bool]
) -> Yielding[Floats | None]:
    rounds = Rounds(reduction.program, planned_kkt(reduction.program, task.settings.eps))
    while (yield from rounds.advance()):
        yield from offer_rays(task, reduction, rounds.centre)
        yield DualPoint(reduction.dual(z := rounds.centre.z / rounds.centre.tau))
        yield from report_proved(task)
        if until(rounds.centre):
            return z
    return None
