"""A point just above the bound, where the feasible set has no interior.

There a violation is worth its square root, so every late point of a run may lie a little beyond
the bound and be withdrawn. The segment from such a point to a poor one has good points on it.
"""

from __future__ import annotations

from radialsolve.driver.events import Announce, Outcome, Point, Report, Run
from radialsolve.driver.task import Task

# The withdrawn point gained at least its distance from the bound. The gap covers many times that.
_MARGIN = 10.0


def why_blend(task: Task) -> str | None:
    """The reason for this attempt, if there is one."""
    return None if _share(task) is None else "the best points lay just beyond the bound"


def blend(task: Task) -> Run:
    """Offer a convex combination of the best point and the withdrawn one."""
    x, withdrawn, share = task.evidence.x, task.evidence.withdrawn, _share(task)
    assert x is not None and withdrawn is not None and share is not None
    yield Announce("a convex combination of two points")
    yield Point(withdrawn.x + share * (x - withdrawn.x))
    yield Report()
    return Outcome("the points gain too much by their violations")


def _share(task: Task) -> float | None:
    """Of the best point, in a combination whose objective has that margin over the bound."""
    evidence = task.evidence
    if evidence.x is None or evidence.withdrawn is None:
        return None
    value = evidence.withdrawn.objective
    rise = (1 + _MARGIN) * (evidence.proved_bound - value)
    return rise / (evidence.objective - value) if 0 < rise < evidence.objective - value else None
