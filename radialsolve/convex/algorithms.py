"""Algorithms A and B, line by line as the paper prints them.

Each yields the feasible points (x', t') and, between them, the steps that it takes.
Each ends only at a zero projected subgradient, on a ray with no boundary or, for B,
at the value f* itself.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from radialsolve.convex.epigraph import Boundary, Cut, Epigraph
from radialsolve.driver.events import Direction


@dataclass(frozen=True, eq=False)
class CutStep:
    """The iterate moves by ``-length * cut.Pg``, where the cut was made at ``origin``."""

    origin: Boundary
    cut: Cut
    length: float


Path: TypeAlias = Iterator[Boundary | CutStep | Direction]


def algorithm_a(problem: Epigraph, eps: float) -> Path:
    """Steps of eps / 2, with the level t lowered whenever alpha reaches 4/3."""
    boundary = problem.start()
    x, t = boundary.x, boundary.t
    while True:
        yield boundary
        cut = problem.cut(boundary)
        if not (square := float(cut.Pg @ cut.Pg)):
            return
        length = eps / (2 * square)
        yield CutStep(boundary, cut, length)
        x = x - length * cut.Pg
        if isinstance(found := problem.project(x, t), Direction):
            yield found
            return
        boundary = found
        if boundary.alpha >= 4 / 3:
            x, t = boundary.x, boundary.t


def algorithm_b(problem: Epigraph, f_star: float) -> Path:
    """Polyak steps on the level t = f*."""
    x = problem.e
    while True:
        boundary = problem.project(x, f_star)
        yield boundary
        if isinstance(boundary, Direction):
            return
        cut, alpha = problem.cut(boundary), boundary.alpha
        if alpha >= 1 or not (square := float(cut.Pg @ cut.Pg)):
            return
        length = (1 - alpha) / (alpha * square)
        yield CutStep(boundary, cut, length)
        x = x - length * cut.Pg
