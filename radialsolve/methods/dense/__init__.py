"""The path for dense LPs and QPs with many inequalities; docs/method.md describes it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from radialsolve.driver.events import Run
from radialsolve.driver.task import Task
from radialsolve.linalg.memory import memory_limit
from radialsolve.methods.dense.cost import run_seconds
from radialsolve.methods.dense.tuning import TUNING
from radialsolve.model.problem import Problem

__all__ = ["DensePlan", "plan_dense"]


@dataclass(frozen=True)
class DensePlan:
    """The path, sized for one problem."""

    rows: int
    variables: int
    has_centre: bool
    reason: str

    def seconds(self, eps: float) -> float:
        """The likely cost in nominal seconds."""
        return run_seconds(self.rows, self.variables, eps, self.has_centre)

    def run(self, task: Task) -> Run:
        """It hands over once it has spent the task's budget."""
        from radialsolve.methods.dense.path import run_dense

        return run_dense(task)


def plan_dense(problem: Problem) -> DensePlan | None:
    """A plan for an LP or QP with a dense A, few equations and more rows than variables."""
    (m, n), entries = problem.A.shape, problem.A.nnz
    if problem.kind not in ("LP", "QP") or entries < TUNING.least_density * m * n:
        return None
    equations = int(np.count_nonzero(problem.row_lower == problem.row_upper))
    rows = m - equations
    if rows < n or equations > 1 + TUNING.equations_per_variable * n:
        return None
    if 8 * n * (4 * m + 5 * n) > memory_limit():
        return None
    reason = f"{rows:,} inequalities on {n:,} variables, {entries / (m * n):.0%} dense"
    from radialsolve.methods.dense.start import cheap_guess

    activity = np.asarray(problem.A @ cheap_guess(problem.lower, problem.upper))
    has_centre = bool(((problem.row_lower < activity) & (activity < problem.row_upper)).all())
    return DensePlan(rows, n, has_centre, reason)
