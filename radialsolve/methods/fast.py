"""The fast paths: methods that suit one kind of structure, and can say what they would cost."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Protocol

from radialsolve.driver.events import Run
from radialsolve.driver.task import Task

_ALWAYS_CHEAP = 2000  # with fewer coefficients than this, an LP or QP has no use for a fast path
_LEAST_ORDER = 30  # nor has an SDP whose blocks are all smaller than this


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
    if task.settings.plain or task.settings.algorithm in ("1", "pdhg"):
        return None
    return min(_fitting(task), key=lambda path: path.seconds(task.settings.eps), default=None)


def _fitting(task: Task) -> Iterator[FastPath]:
    problem = task.problem
    if problem.kind == "SDP":
        yield from _semidefinite(task)
    elif problem.A.nnz >= _ALWAYS_CHEAP and problem.A.shape[0] >= problem.A.shape[1]:
        from radialsolve.methods.dense import plan_dense

        if dense := plan_dense(problem):
            yield dense


def _semidefinite(task: Task) -> Iterator[FastPath]:
    blocks = task.problem.semidefinite
    if blocks is None or blocks.orders.max() < _LEAST_ORDER:
        return
    from radialsolve.methods.hkm.plan import plan_hkm
    from radialsolve.methods.lmi.sides import side_of
    from radialsolve.methods.lowrank.plan import plan_low_rank

    if (side := side_of(task.problem)) is None:
        return
    if low_rank := plan_low_rank(side, task.settings):
        yield low_rank
    if task.settings.algorithm == "auto" and (hkm := plan_hkm(side)):
        yield hkm
