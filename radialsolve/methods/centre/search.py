"""Find a strictly feasible point, on a smaller face if need be, by solving with no objective.

The primal-dual pair then tends to the relative interior of the feasible set. A slack that is
positive anywhere settles at a positive value; the others shrink as fast as mu does. Linear ones
of that kind become equations. A curved cone with no interior is left as it is: the centre is
then inside it only by its own residual, which is far below the feasibility tolerance.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from radialsolve.arrays import Floats, largest
from radialsolve.driver.events import (
    OVERRUN_SECONDS,
    FarkasRay,
    Outcome,
    Pause,
    Point,
    Report,
    Run,
    Yielding,
    in_phase,
)
from radialsolve.driver.task import Task
from radialsolve.linalg.floor import FactorFloor
from radialsolve.methods.centre.apart import primal_error, report_proved
from radialsolve.methods.centre.interior import Interior
from radialsolve.methods.centre.tuning import TUNING
from radialsolve.methods.pair.centre import Centre
from radialsolve.methods.pair.rays import offer_rays
from radialsolve.methods.pair.rounds import Rounds, planned_kkt
from radialsolve.reductions.chain import Reduction
from radialsolve.reductions.facial import Face


def run_from_centre(task: Task, method: Callable[[Interior], Run]) -> Run:
    """Hand ``method`` the user's start, or else a centre found here."""
    reduction = Reduction(task.problem, presolve=task.start is None)
    if (ray := reduction.contradiction()) is not None:
        yield FarkasRay(ray)
        yield Report()
    floor = FactorFloor(reduction.program.A)
    for least in floor.stages(task.seconds_left() + OVERRUN_SECONDS):
        yield Pause(least)
    floor.require_memory()
    if task.start is None:
        interior = yield from in_phase("centre", _find_interior(task, reduction))
        if isinstance(interior, Outcome):
            return interior
    else:
        program, x = reduction.program, reduction.lift_point(task.start)
        face = Face.whole(program)
        interior = Interior(task, reduction, face, *face.restrict(x, program.b - program.A @ x))
    yield from interior.offer_point(interior.x)
    return (yield from method(interior))


def _find_interior(task: Task, reduction: Reduction) -> Yielding[Interior | Outcome]:
    """Points and Farkas rays are offered on the way."""
    program = reduction.program
    aimless = replace(program, c=np.zeros(len(program.c)))
    kkt = planned_kkt(aimless, task.settings.eps)
    yield Pause(kkt.factor_seconds)
    rounds = Rounds(aimless, kkt, proportional=True)
    best, least_doubt, fruitless = None, np.inf, 0
    while (yield from rounds.advance()):
        yield from offer_rays(task, reduction, centre := rounds.centre)
        yield Point(reduction.point(centre.x / centre.tau))
        yield from report_proved(task)
        if centre.tau < centre.kappa:  # heading for a Farkas ray after all
            best, least_doubt = None, np.inf
        if centre.tau < centre.kappa or primal_error(centre) > TUNING.nearly_feasible:
            continue
        doubt = _doubt(centre)
        fruitless = 0 if doubt < least_doubt / 2 else fruitless + 1
        if doubt < least_doubt:
            best, least_doubt = centre, doubt
        if doubt <= 1 or (fruitless >= TUNING.patience and least_doubt <= TUNING.tolerable_doubt):
            break
    if best is None:
        return Outcome(f"no strictly feasible point was found: {rounds.cause}")
    face = Face(program, _ratios(best) < 1, best.z)
    return Interior(task, reduction, face, *face.restrict(best.x / best.tau, best.s / best.tau))


def _ratios(centre: Centre) -> Floats:
    """Each linear slack over its multiplier. It tends to 0 if it is tight, else to infinity."""
    rows = centre.program.inequalities
    return centre.s[rows] / centre.z[rows]


def _doubt(centre: Centre) -> float:
    """At most 1 once the centre is feasible and the tight slacks have all but vanished."""
    ratios = _ratios(centre)
    tight = largest(ratios[ratios < 1])
    return max(primal_error(centre) / TUNING.feasible, tight / TUNING.vanished)
