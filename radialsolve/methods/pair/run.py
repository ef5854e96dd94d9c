"""One attempt on the pair: reduce the problem, and offer each round's centre."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from radialsolve.driver.events import (
    OVERRUN_SECONDS,
    Announce,
    FarkasRay,
    Outcome,
    Pause,
    Report,
    Run,
    offered,
)
from radialsolve.driver.task import Task
from radialsolve.methods.pair.centre import Centre
from radialsolve.methods.pair.offers import Offers
from radialsolve.methods.pair.plan import PairPlan
from radialsolve.methods.pair.rounds import Rounds
from radialsolve.methods.pair.warm import LastRun
from radialsolve.model.problem import Problem
from radialsolve.reductions.conic import ConicProgram

_NAME = "Algorithm 1 on the primal-dual pair"


def solve_pair(
    task: Task, plan: PairPlan, *, proportional: bool = False, start: Centre | None = None
) -> Run:
    """Run rounds until they stall, or have found what this attempt can give."""
    evidence, had_direction = task.evidence, task.evidence.direction is not None
    problem, reduction = plan.problem, plan.reduction
    if (ray := reduction.contradiction()) is not None and (yield FarkasRay(ray)):
        yield Announce("presolve", "it found rows that contradict one another")
        yield Report()
    yield announcement(reduction.program)
    for least in plan.factor_seconds(task.seconds_left() + OVERRUN_SECONDS):
        yield Pause(least)
    rounds = Rounds(reduction.program, plan.kkt, proportional=proportional, start=start)
    if not proportional and has_objective(task.problem) == has_objective(problem):
        last = task.memory.record(LastRun)
        last.plan, last.rounds, last.first = plan, rounds, last.first if start else rounds.centre
    offers = Offers(task, reduction, rounds)
    seeks_a_point = evidence.x is None and has_objective(task.problem) != has_objective(problem)
    # On curved cones the first centre seldom passes, and the check is dear.
    early = evidence.x is None and not reduction.program.cone.curved
    if early and (yield from offered(offers.point())):
        yield Report()
    while (yield from rounds.advance(offers.put_off)):
        yield from offers.candidates()
        yield Report(rounds.lambda_min)
        if evidence.direction is not None and not had_direction:
            return Outcome("a ray improves the objective without limit")
        if seeks_a_point and evidence.x is not None:
            return Outcome("it found a feasible point")
        if offers.are_fruitless():
            return Outcome("rounding errors spoil the later points")
    yield from offered(offers.put_off())
    return Outcome(rounds.cause)


def announcement(program: ConicProgram) -> Announce:
    """The method's name, with that of any step in it that is not radial."""
    return Announce(_NAME + (", from Mehrotra's start" if program.cone.curved else ""))


def without_objective(problem: Problem) -> Problem:
    """The search for any feasible point."""
    return replace(problem, c=np.zeros(len(problem.c)), Q=None)


def has_objective(problem: Problem) -> bool:
    return problem.Q is not None or bool(problem.c.any())
