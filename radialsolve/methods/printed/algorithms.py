"""Algorithms 1 and 2, line by line as the paper prints them.

They see a conic program only through :class:`RadialProblem`, which fixes the three things that
the paper leaves free: the centre, the inner product and the choice of supgradient.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from radialsolve.arrays import Floats


class RadialProblem(Protocol):
    """The paper's CP: minimise ``c.x`` over Affine and a cone, with e strictly feasible."""

    @property
    def c(self) -> Floats:
        """The objective."""

    @property
    def e(self) -> Floats:
        """The distinguished direction."""

    def lambda_min(self, x: Floats) -> tuple[float, Floats]:
        """The largest t with ``x - t e`` in the cone, and a supgradient g of that function."""

    def project(self, g: Floats) -> tuple[Floats, float]:
        """P_L g and its squared length, which is 0 where only rounding is left."""


@dataclass(frozen=True, eq=False)
class Iterate:
    """x_k, its lambda_min, and the feasible point pi_k."""

    x: Floats
    lambda_min: float
    pi: Floats


@dataclass(frozen=True, eq=False)
class NoBoundary:
    """The ray from e in this direction improves and never leaves the cone (see Lemma 2.2)."""

    direction: Floats


Iterates: TypeAlias = Iterator[Iterate | NoBoundary]


def radial_projection(e: Floats, x: Floats, lambda_min: float) -> Floats:
    """pi(x): where the ray from e through x meets the boundary of the cone, if lambda_min < 1."""
    return e + (x - e) / (1 - lambda_min)


def algorithm_1(cp: RadialProblem, z_star: float, x_bar: Floats) -> Iterates:
    """Polyak steps on the level z*. Ends if P_L g is zero: then pi is optimal."""
    c, e = cp.c, cp.e
    x = e + (c @ e - z_star) / (c @ e - c @ x_bar) * (x_bar - e)
    lambda_min, g = cp.lambda_min(x)
    while lambda_min < 1:
        yield Iterate(x, lambda_min, radial_projection(e, x, lambda_min))
        Pg, square = cp.project(g)
        if square == 0:
            return
        x = x - lambda_min / square * Pg
        lambda_min, g = cp.lambda_min(x)
    yield NoBoundary(x - e)


def algorithm_2(cp: RadialProblem, eps: float, x_bar: Floats) -> Iterates:
    """Steps of eps / 2, and the 4/3 rule. Ends if P_L g is zero: then pi is optimal."""
    c, e = cp.c, cp.e
    lambda_min, g = cp.lambda_min(x_bar)
    if lambda_min >= 1:
        yield NoBoundary(x_bar - e)
        return
    x = pi = radial_projection(e, x_bar, lambda_min)
    lambda_min = 0.0
    while True:
        yield Iterate(x, lambda_min, pi)
        Pg, square = cp.project(g)
        if square == 0:
            return
        x = x + eps / (2 * square) * Pg
        lambda_min, g = cp.lambda_min(x)
        if lambda_min >= 1:
            yield NoBoundary(x - e)
            return
        pi = radial_projection(e, x, lambda_min)
        if c @ (e - pi) >= 4 / 3 * (c @ (e - x)):
            x, lambda_min = pi, 0.0  # g is a supgradient at every point of the ray, so at pi too
