"""What the rounds on one problem need, made once: its conic program and the KKT system's plan."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

from radialsolve.driver.task import Task
from radialsolve.linalg.floor import FactorFloor
from radialsolve.linalg.kkt.solver import KKTSolver
from radialsolve.linalg.memory import require_memory
from radialsolve.methods.pair.cost import round_seconds, typical_rounds
from radialsolve.methods.pair.rounds import planned_kkt
from radialsolve.model.problem import Problem
from radialsolve.reductions.chain import Reduction
from radialsolve.reductions.extremes import without_extremes

_FEWEST_ROUNDS = 6  # a run that is cut shorter than this seldom has a point


class PairPlan:
    """``problem`` is the task's, perhaps without its extreme numbers or its objective."""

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
        self._floor = FactorFloor(self.reduction.program.A)

    @cached_property
    def kkt(self) -> KKTSolver:
        """Raises TooLargeError if its factor cannot fit in the memory."""
        like, self._analysed = self._analysed, None
        if like is None:
            self._floor.require_memory()
        kkt = planned_kkt(self.reduction.program, self._eps, like)
        require_memory(kkt.factor_bytes, "the factorisation")
        return kkt

    def factor_seconds(self, enough: float) -> Iterator[float]:
        """Ever better floors under a factorisation's nominal cost, until one is ``enough``."""
        if not self._analysed:
            yield from self._floor.stages(enough)
        if self._analysed or self._floor.seconds(enough) < enough:
            yield self.kkt.factor_seconds

    def seconds(self, enough: float, time_left: float) -> float:
        """The whole run, or less if that is ``enough``. Infinite if too few rounds fit the time."""
        rounds = typical_rounds(self._eps)
        factor = max(self.factor_seconds(min(enough / rounds, time_left / _FEWEST_ROUNDS)))
        if _FEWEST_ROUNDS * factor >= time_left:
            return math.inf
        if rounds * factor >= enough:
            return rounds * factor
        return rounds * round_seconds(self.reduction.program, self.kkt)


def plan_pair(task: Task) -> PairPlan:
    """The plan of the first attempt, for ``task.once``."""
    return PairPlan(task, without_extremes(task.problem))
