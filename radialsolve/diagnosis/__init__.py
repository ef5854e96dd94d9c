"""Say why there is no optimum, in the user's names: what clashes, what runs away, what to try."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from radialsolve.diagnosis.advice import advice_for
from radialsolve.diagnosis.circuit import QUICK_ROWS, circuit_within
from radialsolve.diagnosis.conflict import Conflicts
from radialsolve.diagnosis.irreducible import Explanation, Subsolver
from radialsolve.methods.active_set.polish import reason_to_polish
from radialsolve.model.result import Result
from radialsolve.model.settings import Settings
from radialsolve.model.status import Status

_NOISE = 1e-12  # of a ray's largest entry


def diagnosed(result: Result, settings: Settings, subsolver: Subsolver) -> Result:
    """The result with its ``conflict``, ``ray_columns`` or ``advice``."""
    problem = result.problem
    assert problem is not None
    if result.status is Status.STALLED:
        return replace(result, advice=advice_for(result, settings))
    if result.direction is not None:
        moves = np.abs(result.direction[: len(problem.c) - problem.auxiliary])
        order = np.argsort(-moves, kind="stable")[: (moves > _NOISE * moves.max()).sum()]
        return replace(result, ray_columns=tuple(map(problem.column_name, order.tolist())))
    if result.farkas is None:
        return result
    conflicts = Conflicts(problem, settings)
    conflict = conflicts.behind(result.farkas)
    if settings.explain:
        explanation = Explanation(conflicts, conflict, subsolver)
        irreducible = explanation.run()
        names = conflicts.names(explanation.conflict)
        return replace(result, conflict=names, irreducible=irreducible)
    if reason_to_polish(problem, settings) and conflicts.row_count(conflict) <= QUICK_ROWS:
        conflict = circuit_within(conflicts, conflict.ray) or conflict
    return replace(result, conflict=conflicts.names(conflict))
