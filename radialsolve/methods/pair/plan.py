"""What the rounds on one problem need, made once: its conic program and the KKT system's plan."""

from __future__ import annotations

from functools import cached_property

from radialsolve.driver.task import Task
from radialsolve.linalg.kkt.solver import KKTSolver
from radialsolve.methods.pair.rounds import planned_kkt
from radialsolve.model.problem import Problem
from radialsolve.reductions.chain import Reduction
from radialsolve.reductions.far_bounds import without_far_bounds


class PairPlan:
    """``problem`` is the task's, a relaxation of it, or its constraints alone."""

    def __init__(
        self, task: Task, problem: Problem, *, presolve: bool = True, like: PairPlan | None = None
    ) -> None:
        """If only the numbers differ from those of ``like``, its scales and analysis serve."""
        self.problem, self._eps = problem, task.settings.eps
        self.reduction: Reduction = Reduction(
            problem,
            presolve=presolve,
            near=task.evidence.x,
            keep_Q=True,
            like=like.reduction if like else None,
        )
        self._analysed: KKTSolver | None = like.kkt if like and self.reduction.is_alike else None

    @cached_property
    def kkt(self) -> KKTSolver:
        like, self._analysed = self._analysed, None
        return planned_kkt(self.reduction.program, self._eps, like)


def plan_pair(task: Task) -> PairPlan:
    """The plan of the first attempt, for ``task.once``."""
    return PairPlan(task, without_far_bounds(task.problem))
