"""The order of attempts. Each row says when it runs and why; the result lists those that ran."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module

import numpy as np

from radialsolve.driver.events import Announce, FarkasRay, Outcome, Report, Run
from radialsolve.driver.loop import Tactic
from radialsolve.driver.task import Task
from radialsolve.methods import fast
from radialsolve.methods.active_set.polish import polish, reason_to_polish
from radialsolve.methods.active_set.resume import reason_to_resume, resume
from radialsolve.methods.blend import blend, why_blend
from radialsolve.methods.pair import choice as pair
from radialsolve.methods.pair.recession import seek_flat_ray
from radialsolve.methods.pair.warm import LastRun
from radialsolve.methods.pdhg.choice import why_after_fast_path, why_pdhg
from radialsolve.methods.shifting import shift, why_shift
from radialsolve.model.dual import Dual
from radialsolve.model.status import Status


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


def _asks_for_algorithm_2(task: Task) -> str | None:
    asked = task.settings.algorithm == "2" and not task.settings.plain
    return "it was asked for" if asked else None


def _has_a_face(task: Task) -> str | None:
    warm = task.settings.algorithm == "auto" and pair.why_from_last_centre(task)
    return reason_to_resume(task) if warm else None


def _last_face(task: Task) -> Run:
    return resume(replace(task, budget=task.memory.record(LastRun).seconds()))


def _wants_polish(task: Task) -> str | None:
    if task.evidence.status is not Status.OPTIMAL or task.evidence.dual is None:
        return None
    if task.attempts[-1].name == "last face":
        return None
    return reason_to_polish(task.problem, task.settings)


def _imported(module: str, name: str) -> Callable[[Task], Run]:
    """A method that is loaded only when it is chosen: start-up is most of a small LP's time."""
    return lambda task: getattr(import_module(f"radialsolve.methods.{module}"), name)(task)


STRATEGY: tuple[Tactic[Task], ...] = (
    # Before any real work.
    Tactic("crossed limits", _limits_cross, _crossed_limits),
    Tactic("first point", why_shift, shift),
    Tactic("last face", _has_a_face, _last_face),
    Tactic("last centre", pair.why_from_last_centre, pair.from_last_centre),
    # The method that was asked for, or that should cost least. Each hands over to the next.
    Tactic("printed", _asks_for_printed, _imported("printed.run", "run_printed")),
    Tactic("PDHG run", why_pdhg, _imported("pdhg.run", "run_pdhg")),
    Tactic("fast path", fast.why_first, fast.first),
    Tactic("late PDHG run", why_after_fast_path, _imported("pdhg.run", "run_pdhg")),
    Tactic("recentred", _asks_for_algorithm_2, _imported("recentred.rounds", "run_recentred")),
    Tactic("pair", pair.why_first, pair.first),
    # After a stall.
    Tactic("pair with extremes", pair.why_with_extremes, pair.with_extremes),
    Tactic("pair without objective", pair.why_for_a_point, pair.for_a_point),
    Tactic("flat ray", pair.why_flat_ray, seek_flat_ray),
    Tactic("careful pair", pair.why_carefully, pair.carefully),
    Tactic("late fast path", fast.why_late, fast.late),
    Tactic("blend", why_blend, blend),
    # After the proof.
    Tactic("polish", _wants_polish, polish, after_proof=True),
)
