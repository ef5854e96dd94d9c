"""The order of attempts. Each row says when it runs and why; the result lists those that ran.

Methods are imported when they are chosen: start-up is most of the time of a small LP.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from radialsolve.driver.events import Announce, FarkasRay, Outcome, Report, Run
from radialsolve.driver.loop import Tactic
from radialsolve.driver.task import Task
from radialsolve.methods.active_set.polish import polish, reason_to_polish
from radialsolve.methods.active_set.resume import reason_to_resume, resume
from radialsolve.methods.fast import cheapest_fast_path
from radialsolve.methods.pair.cost import pair_seconds
from radialsolve.methods.pair.plan import PairPlan, plan_pair
from radialsolve.methods.pair.recession import seek_flat_ray
from radialsolve.methods.pair.run import solve_pair, solve_pair_again, without_objective
from radialsolve.methods.pair.warm import LastRun
from radialsolve.methods.pdhg.choice import why_pdhg
from radialsolve.model.dual import Dual
from radialsolve.model.status import Status
from radialsolve.reductions.extremes import without_extremes

_SECOND_CHANCE = 5  # times its expected cost, for a fast path after the general method has stalled


def _limits_cross(task: Task) -> str | None:
    p = task.problem
    crossed = (p.lower > p.upper).any() or (p.row_lower > p.row_upper).any()
    return "a lower limit lies above its upper limit" if crossed else None


def _crossed_limits(task: Task) -> Run:
    yield Announce("presolve")
    yield FarkasRay(Dual(np.zeros(len(task.problem.row_lower))))
    yield Report()
    return Outcome("the verifier refused the crossed limits as a proof")


def _asks_for_printed(task: Task) -> str | None:
    return "it was asked for" if task.settings.plain else None


def _printed(task: Task) -> Run:
    from radialsolve.methods.printed.run import run_printed

    return run_printed(task)


def _asks_for_algorithm_2(task: Task) -> str | None:
    return (
        "it was asked for" if task.settings.algorithm == "2" and not task.settings.plain else None
    )


def _recentred(task: Task) -> Run:
    from radialsolve.methods.recentred.rounds import run_recentred

    return run_recentred(task)


def _has_a_face(task: Task) -> str | None:
    return (
        reason_to_resume(task)
        if _has_a_centre(task) and task.settings.algorithm == "auto"
        else None
    )


def _last_face(task: Task) -> Run:
    return resume(replace(task, budget=task.memory.record(LastRun).seconds()))


def _has_a_centre(task: Task) -> str | None:
    if task.memory.answer is None or task.settings.plain or task.settings.algorithm == "2":
        return None
    return "the last solve left its plan and a centre" if task.memory.record(LastRun).plan else None


def _pdhg(task: Task) -> Run:
    from radialsolve.methods.pdhg.run import run_pdhg

    return run_pdhg(task)


def _fast_path_is_cheaper(task: Task) -> str | None:
    path, eps = task.once(cheapest_fast_path), task.settings.eps
    return path.reason if path and path.seconds(eps) <= pair_seconds(task.problem, eps) else None


def _fast_path(task: Task) -> Run:
    path = task.once(cheapest_fast_path)
    assert path is not None
    return path.run(replace(task, budget=pair_seconds(task.problem, task.settings.eps)))


def _fast_path_is_untried(task: Task) -> str | None:
    """What stalls a factorising method, such as a dual with no interior, may not stall it."""
    path = task.once(cheapest_fast_path)
    return (
        path.reason
        if path and not task.tried("fast path") and "fast path" not in task.refusals
        else None
    )


def _late_fast_path(task: Task) -> Run:
    path = task.once(cheapest_fast_path)
    assert path is not None
    return path.run(replace(task, budget=_SECOND_CHANCE * path.seconds(task.settings.eps)))


def _takes_the_pair(task: Task) -> str | None:
    if task.settings.plain or task.settings.algorithm in ("2", "pdhg"):
        return None
    if task.settings.algorithm == "1":
        return "it was asked for"
    if task.attempts:
        return f"the {task.attempts[-1].name} handed over: {task.attempts[-1].cause}"
    if task.once(cheapest_fast_path):
        return "its factorisations should cost less than a fast path's steps"
    return "it needs no centre, and no fast path fits this structure"


def _pair(task: Task) -> Run:
    return solve_pair(task, task.once(plan_pair))


def _extremes_may_bind(task: Task) -> str | None:
    dropped = task.tried("pair") and without_extremes(task.problem) is not task.problem
    return "a far bound may bind, or a prohibitive cost have to be paid" if dropped else None


def _pair_with_extremes(task: Task) -> Run:
    return solve_pair(task, PairPlan(task, task.problem))


def _lacks_a_point(task: Task) -> str | None:
    lacks = task.tried("pair") and task.evidence.x is None
    return "a feasible point, or a proof that there is none, needs no objective" if lacks else None


def _pair_without_objective(task: Task) -> Run:
    return solve_pair(task, PairPlan(task, without_objective(task.problem)))


def _may_have_a_flat_ray(task: Task) -> str | None:
    p, evidence = task.problem, task.evidence
    curved = task.tried("pair") and (p.Q is not None or bool(p.quadratic_rows))
    unbounded = curved and evidence.x is not None and evidence.dual is None
    return (
        "no bound was found, and the quadratic terms may be flat somewhere" if unbounded else None
    )


def _pair_has_stalled(task: Task) -> str | None:
    return "presolve and haste can magnify rounding errors" if task.tried("pair") else None


def _careful_pair(task: Task) -> Run:
    problem = task.problem if task.evidence.direction is None else without_objective(task.problem)
    return solve_pair(task, PairPlan(task, problem, presolve=False), proportional=True)


def _wants_polish(task: Task) -> str | None:
    if task.evidence.status is not Status.OPTIMAL or task.evidence.dual is None:
        return None
    if task.attempts[-1].name == "last face":
        return None
    return reason_to_polish(task.problem, task.settings)


STRATEGY: tuple[Tactic[Task], ...] = (
    Tactic("crossed limits", _limits_cross, _crossed_limits),
    Tactic("printed", _asks_for_printed, _printed),
    Tactic("last face", _has_a_face, _last_face),
    Tactic("last centre", _has_a_centre, solve_pair_again),
    Tactic("PDHG run", why_pdhg, _pdhg),
    Tactic("fast path", _fast_path_is_cheaper, _fast_path),
    Tactic("recentred", _asks_for_algorithm_2, _recentred),
    Tactic("pair", _takes_the_pair, _pair),
    Tactic("pair with extremes", _extremes_may_bind, _pair_with_extremes),
    Tactic("pair without objective", _lacks_a_point, _pair_without_objective),
    Tactic("flat ray", _may_have_a_flat_ray, seek_flat_ray),
    Tactic("careful pair", _pair_has_stalled, _careful_pair),
    Tactic("late fast path", _fast_path_is_untried, _late_fast_path),
    Tactic("polish", _wants_polish, polish, after_proof=True),
)
