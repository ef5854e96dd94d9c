"""The fast paths: methods that suit one kind of structure, and can say what they would cost."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol

from radialsolve.driver.events import Run
from radialsolve.driver.task import Task
from radialsolve.methods.pair.cost import pair_seconds

_ALWAYS_CHEAP = 2000  # with fewer coefficients than this, an LP or QP has no use for a fast path
_LEAST_ORDER = 30  # nor has an SDP whose blocks are all smaller than this
_SECOND_CHANCE = 5  # times its expected cost, for a fast path after the general method has stalled


class FastPath(Protocol):
    """A fast path, sized for one problem."""

    @property
    def reason(self) -> str:
        """Why it suits the problem."""

    def seconds(self, eps: float) -> float:
        """Its likely cost in nominal seconds."""

    def run(self, task: Task) -> Run:
        """It hands over once it has spent the task's budget."""


def why_first(task: Task) -> str | None:
    path, eps = task.once(cheapest_fast_path), task.settings.eps
    return path.reason if path and path.seconds(eps) <= pair_seconds(task.problem, eps) else None


def first(task: Task) -> Run:
    path = task.once(cheapest_fast_path)
    assert path is not None
    return path.run(replace(task, budget=pair_seconds(task.problem, task.settings.eps)))


def why_late(task: Task) -> str | None:
    """What stalls a factorising method, such as a dual with no interior, may not stall it."""
    path = task.once(cheapest_fast_path)
    untried = not task.tried("fast path") and "fast path" not in task.refusals
    return path.reason if path and untried else None


def late(task: Task) -> Run:
    path = task.once(cheapest_fast_path)
    assert path is not None
    return path.run(replace(task, budget=_SECOND_CHANCE * path.seconds(task.settings.eps)))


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
