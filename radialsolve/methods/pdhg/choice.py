"""Is PDHG worth a try? Nobody can foretell its steps, so it gets a share of its rival's cost."""

from __future__ import annotations

import math

from radialsolve.cost import cholesky_seconds
from radialsolve.driver.events import OVERRUN_SECONDS
from radialsolve.driver.task import Task
from radialsolve.linalg.memory import TooLargeError
from radialsolve.methods.fast import cheapest_fast_path
from radialsolve.methods.pair.cost import typical_rounds
from radialsolve.methods.pair.plan import plan_pair
from radialsolve.methods.pdhg.cost import PdhgCost
from radialsolve.methods.pdhg.tuning import TUNING


def pdhg_cost(task: Task) -> PdhgCost:
    """For ``task.once``."""
    return PdhgCost.of(task.problem)


def why_pdhg(task: Task) -> str | None:
    """The reason to run PDHG before any other method, if there is one."""
    if task.settings.algorithm != "auto":
        return "it was asked for" if task.settings.algorithm == "pdhg" else None
    needed = task.once(pdhg_cost).seconds(task.settings.eps)
    dense = typical_rounds(task.settings.eps) * cholesky_seconds(len(task.problem.c))
    if dense * TUNING.rival_share < needed:
        return None
    if (budget := pdhg_budget(task, needed)) < needed:
        return None
    if budget == math.inf:
        return "factorisations would not fit in the memory or the time that is left"
    return "its steps should cost less than factorisations"


def why_after_fast_path(task: Task) -> str | None:
    """A fast path that seemed cheaper has handed over, so only the pair is left to beat."""
    may_run = task.settings.algorithm == "auto" and not task.tried("PDHG run")
    return why_pdhg(task) if may_run and _fast_path_is_over(task) else None


def pdhg_budget(task: Task, enough: float) -> float:
    """The nominal seconds that PDHG may spend. Beyond ``enough``, it may be an underestimate."""
    if task.settings.algorithm == "pdhg":
        return math.inf
    path = None if _fast_path_is_over(task) else task.once(cheapest_fast_path)
    rival = math.inf if path is None else path.seconds(task.settings.eps)
    if rival * TUNING.rival_share < enough:
        return rival * TUNING.rival_share
    try:
        plan = task.once(plan_pair)
        time_left = max(task.seconds_left(), 0.0) + OVERRUN_SECONDS
        pair = plan.seconds(enough / TUNING.rival_share, time_left)
    except (TooLargeError, MemoryError):
        pair = math.inf
    return min(rival, pair) * TUNING.rival_share


def _fast_path_is_over(task: Task) -> bool:
    return any(attempt.name == "fast path" for attempt in task.attempts)
