"""The pair's rows of the table of attempts: when each applies, and on what it runs."""

from __future__ import annotations

from radialsolve.driver.events import Outcome, Run
from radialsolve.driver.task import Task
from radialsolve.methods.fast import cheapest_fast_path
from radialsolve.methods.pair.plan import PairPlan, plan_pair
from radialsolve.methods.pair.run import has_objective, solve_pair, without_objective
from radialsolve.methods.pair.warm import LastRun
from radialsolve.reductions.extremes import without_extremes


def why_first(task: Task) -> str | None:
    if task.settings.plain or task.settings.algorithm in ("2", "pdhg"):
        return None
    if task.settings.algorithm == "1":
        return "it was asked for"
    if task.attempts and task.attempts[-1].name != "first point":
        return f"the {task.attempts[-1].name} handed over: {task.attempts[-1].cause}"
    if task.once(cheapest_fast_path):
        return "its factorisations should cost less than a fast path's steps"
    return "it needs no centre, and no fast path fits this structure"


def first(task: Task) -> Run:
    return solve_pair(task, task.once(plan_pair))


def why_from_last_centre(task: Task) -> str | None:
    if task.memory.answer is None or task.settings.plain or task.settings.algorithm == "2":
        return None
    return "the last solve left its plan and a centre" if task.memory.record(LastRun).plan else None


def from_last_centre(task: Task) -> Run:
    """With the last run's scales, plan and ordering."""
    last = task.memory.record(LastRun)
    plan = PairPlan(task, without_extremes(task.problem), like=last.plan)
    if (start := last.centre_for(plan)) is None:
        return Outcome("the problem has changed too much for the last centre")
    return (yield from solve_pair(task, plan, start=start))


def why_with_extremes(task: Task) -> str | None:
    dropped = task.tried("pair") and without_extremes(task.problem) is not task.problem
    return "a far bound may bind, or a prohibitive cost have to be paid" if dropped else None


def with_extremes(task: Task) -> Run:
    return solve_pair(task, PairPlan(task, task.problem))


def why_for_a_point(task: Task) -> str | None:
    lacks = task.tried("pair") and task.evidence.x is None and has_objective(task.problem)
    return "a feasible point, or a proof that there is none, needs no objective" if lacks else None


def for_a_point(task: Task) -> Run:
    return solve_pair(task, PairPlan(task, without_objective(task.problem)))


def why_flat_ray(task: Task) -> str | None:
    p, evidence = task.problem, task.evidence
    curved = task.tried("pair") and (p.Q is not None or bool(p.quadratic_rows))
    if curved and evidence.x is not None and evidence.dual is None:
        return "no bound was found, and the quadratic terms may have a flat ray"
    return None


def why_carefully(task: Task) -> str | None:
    return "presolve and haste can magnify rounding errors" if task.tried("pair") else None


def carefully(task: Task) -> Run:
    problem = task.problem if task.evidence.direction is None else without_objective(task.problem)
    return solve_pair(task, PairPlan(task, problem, presolve=False), proportional=True)
