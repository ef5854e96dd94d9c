"""The path for dense LPs and QPs with many inequalities; docs/dense-path.md describes it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.linalg.memory import memory_limit
from radialsolve.methods.dense.cost import run_seconds
from radialsolve.methods.referee import Referee
from radialsolve.model.problem import Problem

__all__ = ["DensePlan", "plan_dense"]

_METHOD = "Algorithm 2, smoothed, on dense rows"

_LEAST_ENTRIES = 2000
_LEAST_DENSITY = 0.15
_EQUATIONS_PER_VARIABLE = 0.2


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

    def run(self, referee: Referee, start: Floats | None, budget: float) -> str:
        """Run until the referee ends the run, or say why not. ``budget`` is in nominal seconds."""
        from radialsolve.methods.dense.path import run_dense

        referee.announce(_METHOD, self.reason)
        return run_dense(referee, start, budget)


def plan_dense(problem: Problem) -> DensePlan | None:
    """A plan for an LP or QP with a dense A, few equations and more rows than variables."""
    (m, n), entries = problem.A.shape, problem.A.nnz
    if problem.kind not in ("LP", "QP") or entries < max(_LEAST_ENTRIES, _LEAST_DENSITY * m * n):
        return None
    equations = int(np.count_nonzero(problem.row_lower == problem.row_upper))
    rows = m - equations
    if rows < n or equations > 1 + _EQUATIONS_PER_VARIABLE * n:
        return None
    if 8 * n * (4 * m + 5 * n) > memory_limit():
        return None
    reason = f"{rows:,} inequalities on {n:,} variables, {entries / (m * n):.0%} dense"
    from radialsolve.methods.dense.start import cheap_guess

    activity = np.asarray(problem.A @ cheap_guess(problem.lower, problem.upper))
    has_centre = bool(((problem.row_lower < activity) & (activity < problem.row_upper)).all())
    return DensePlan(rows, n, has_centre, reason)
