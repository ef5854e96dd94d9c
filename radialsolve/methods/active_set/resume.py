"""Solve an LP or QP again from the last answer's face, which new numbers seldom change much."""

from __future__ import annotations

from dataclasses import dataclass

from radialsolve.driver.events import Announce, Outcome, Report, Run
from radialsolve.driver.task import Task
from radialsolve.methods.active_set.search import NAME, FaceSearch, SearchTuning, offer
from radialsolve.methods.active_set.system import FaceSystem, is_polyhedral

_WITH_CURVATURE = SearchTuning(first_weight=1e-6, whole_steps=8)
_WITHOUT_CURVATURE = SearchTuning(first_weight=0.1)
_FEWEST_STEPS = 4  # a budget below this is not worth beginning


@dataclass
class _LastSearch:
    system: FaceSystem | None = None
    #: After each failure in a row, twice as many solves pass the search over.
    failures: int = 0
    solves_to_skip: int = 0


def reason_to_resume(task: Task) -> str | None:
    """Why the search should run now. Ask once a solve."""
    if task.memory.answer is None or not is_polyhedral(task.problem):
        return None
    last = task.memory.record(_LastSearch)
    if last.solves_to_skip:
        last.solves_to_skip -= 1
        return None
    return "the last answer's active limits should be nearly right"


def resume(task: Task) -> Run:
    """Hands over once it has spent the task's budget."""
    problem, last, answer = task.problem, task.memory.record(_LastSearch), task.memory.answer
    assert answer is not None
    last.solves_to_skip, last.failures = 2**last.failures - 1, last.failures + 1
    if last.system is None or not last.system.renew(problem):
        last.system = FaceSystem(problem)
    if (steps := task.budget / last.system.step_seconds) < _FEWEST_STEPS:
        return Outcome("its factorisations would cost more than a fresh solve")
    yield Announce(NAME)
    tuning = _WITHOUT_CURVATURE if problem.Q is None else _WITH_CURVATURE
    found = yield from FaceSearch(last.system, problem, *answer, tuning).run(steps)
    if found is None:
        return Outcome("the active limits changed too much")
    yield from offer(problem, *found)
    if task.evidence.status:
        last.failures = last.solves_to_skip = 0
    yield Report()
    return Outcome("the verifier did not accept the face that it found")
