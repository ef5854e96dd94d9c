"""Algorithms A and B, line by line as the paper prints them.

Each yields the feasible points (x', t') and, between them, the steps that it takes.
Each ends only at a zero projected subgradient or, for B, at the value f* itself.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from radialsolve.convex.epigraph import Boundary, Cut, Epigraph


@dataclass(frozen=True, eq=False)
class Step:
    """The iterate moves by ``-length * cut.Pg``, where the cut was made at ``origin``."""

    origin: Boundary
    cut: Cut
    length: float


Events: TypeAlias = Iterator[Boundary | Step]


def algorithm_a(problem: Epigraph, eps: float) -> Events:
    """Steps of eps / 2, with the level t lowered whenever alpha reaches 4/3."""
    boundary = problem.start()
    x, t = boundary.x, boundary.t
    while True:
        yield boundary
        cut = problem.cut(boundary)
        if not (square := float(cut.Pg @ cut.Pg)):
            return
        length = eps / (2 * square)
        yield Step(boundary, cut, length)
        x = x - length * cut.Pg
        boundary = problem.project(x, t)
        if boundary.alpha >= 4 / 3:
            x, t = boundary.x, boundary.t


def algorithm_b(problem: Epigraph, f_star: float) -> Events:
    """Polyak steps on the level t = f*."""
    x = problem.e
    while True:
        boundary = problem.project(x, f_star)
        yield boundary
        cut, alpha = problem.cut(boundary), boundary.alpha
        if alpha >= 1 or not (square := float(cut.Pg @ cut.Pg)):
            return
        length = (1 - alpha) / (alpha * square)
        yield Step(boundary, cut, length)
        x = x - length * cut.Pg
