"""After the proof, move the point and the multipliers onto the optimal face."""

from __future__ import annotations

import numpy as np

from radialsolve.driver.events import Announce, Outcome, Run
from radialsolve.driver.task import Task
from radialsolve.methods.active_set.search import NAME, FaceSearch, SearchTuning, offer
from radialsolve.methods.active_set.system import FaceSystem, is_polyhedral
from radialsolve.model.problem import Problem
from radialsolve.model.settings import POLISH_BELOW, Settings

_TUNING = SearchTuning(first_weight=0.1)
_MOST_STEPS = 300
_DEAREST_STEP = 2.0  # nominal seconds; it may take them all
_SAME = 1e-12


def reason_to_polish(problem: Problem, settings: Settings) -> str | None:
    """Why an answer to this problem should be polished; None if it should not."""
    if not is_polyhedral(problem):
        return None
    if settings.polish is not None:
        return "it was asked for" if settings.polish else None
    size = max(problem.A.nnz, len(problem.c), 0 if problem.Q is None else problem.Q.nnz)
    return "the model is small" if size < POLISH_BELOW and not settings.plain else None


def polish(task: Task) -> Run:
    """The verifier keeps what is found only if it is feasible, and better than what it has."""
    problem, evidence = task.problem, task.evidence
    assert evidence.x is not None and evidence.dual is not None
    yield Announce(NAME)
    rows = evidence.dual.with_sense(evidence.verifier.problem.sense).rows
    if (system := FaceSystem(problem)).step_seconds > _DEAREST_STEP:
        return Outcome("its factorisations would take too long, so the point stays as it was")
    search = FaceSearch(system, problem, evidence.x, rows, _TUNING)
    if (found := (yield from search.run(_MOST_STEPS))) is None:
        return Outcome("the optimal face was not reached, so the point stays as it was")
    kept = yield from offer(problem, *found)
    evidence.repair()  # with the gap closed, the verifier would leave the last digits unmended
    if kept or np.allclose(found[0], evidence.x, rtol=_SAME, atol=0):
        return Outcome("the point lies on the optimal face")
    return Outcome("the verifier found the polished point no better, so it was dropped")
