"""The fast paths: methods that suit one kind of structure, and can say what they would cost."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

from radialsolve.driver.events import Run
from radialsolve.driver.task import Task
from radialsolve.methods.referee import refereed

_ALWAYS_CHEAP = 2000  # with fewer coefficients than this, an LP or QP has no use for a fast path


class FastPath(Protocol):
    """A fast path, sized for one problem."""

    @property
    def reason(self) -> str:
        """Why it suits the problem."""

    def seconds(self, eps: float) -> float:
        """Its likely cost in nominal seconds."""

    def run(self, task: Task) -> Run:
        """It hands over once it has spent the task's budget."""


def cheapest_fast_path(task: Task) -> FastPath | None:
    """Of the paths that fit the problem and the options, the one that should cost least."""
    if task.settings.plain or task.settings.algorithm == "1":
        return None
    return min(_fitting(task), key=lambda path: path.seconds(task.settings.eps), default=None)


def _fitting(task: Task) -> Iterator[FastPath]:
    problem = task.problem
    if problem.kind == "SDP":
        from radialsolve.methods.spectral import plan_spectral

        if spectral := plan_spectral(problem):
            yield _Refereed(spectral)
    elif problem.A.nnz >= _ALWAYS_CHEAP and problem.A.shape[0] >= problem.A.shape[1]:
        from radialsolve.methods.dense import plan_dense

        if dense := plan_dense(problem):
            yield dense


@dataclass(frozen=True)
class _Refereed:
    plan: Any

    @property
    def reason(self) -> str:
        return str(self.plan.reason)

    def seconds(self, eps: float) -> float:
        return float(self.plan.seconds(eps))

    def run(self, task: Task) -> Run:
        return refereed(task, lambda referee: self.plan.run(referee, task.start, task.budget))
