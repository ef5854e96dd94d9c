"""A centre of the homogeneous primal-dual pair, and the first one."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from radialsolve.arrays import Floats, largest
from radialsolve.cones.product import Product
from radialsolve.linalg.kkt import KKTSolver
from radialsolve.reductions.conic import ConicProgram

_FREE_REACH = 1e3  # a free variable is treated as having a bound this many times its size away


@dataclass(frozen=True, eq=False)
class Centre:
    """s, z, tau and kappa are strictly inside their cones; s is 0 on equations.

    When both residuals vanish, ``x / tau`` and ``z / tau`` are strictly feasible.
    """

    program: ConicProgram
    x: Floats
    s: Floats
    z: Floats
    tau: float
    kappa: float

    @cached_property
    def primal_residual(self) -> Floats:
        residual: Floats = self.program.A @ self.x + self.s - self.program.b * self.tau
        return residual

    @cached_property
    def dual_residual(self) -> Floats:
        residual: Floats = self.program.At @ self.z + self.program.c * self.tau
        return residual

    @cached_property
    def mu(self) -> float:
        """The mean complementarity."""
        return float(self.s @ self.z + self.tau * self.kappa) / (self.program.cone.degree + 1)

    @cached_property
    def primal_error(self) -> float:
        """The primal residual, relative to the size of x."""
        return largest(self.primal_residual) / (self.tau + largest(self.x))

    @cached_property
    def dual_error(self) -> float:
        """The dual residual, relative to the size of z."""
        return largest(self.dual_residual) / (self.tau + largest(self.z))

    def proximal(self) -> Floats:
        """The curvature to lend each free variable: that of a bound far beyond its size."""
        curvature: Floats = self.mu / (_FREE_REACH * (self.tau + np.abs(self.x))) ** 2
        return curvature

    def linear_excess(self) -> float:
        """The most that ``x / tau`` breaks a linear row by."""
        k, linear = self.program.equations, self.program.cone.parts[0].dim
        excess = self.primal_residual[k : k + linear] - self.s[k : k + linear]
        worst = max(largest(self.primal_residual[:k]), float(excess.max(initial=0.0)))
        return worst / self.tau


def first_centre(program: ConicProgram, kkt: KKTSolver) -> Centre:
    """Least-squares solutions of both sides' equations, moved well inside the cone."""
    cone, k = program.cone, program.equations
    identity = cone.identity()
    kkt.factor(cone.whitening(identity), np.full(len(program.c), 1e-4))
    x, q = kkt.solve(None, program.b)
    z = kkt.solve(-program.c, np.zeros(len(q)))[1]
    s = -q
    s[:k] = 0.0
    s[k:] += _depth(cone, s[k:]) * identity
    z[k:] += _depth(cone, z[k:]) * identity
    product = s @ z
    if product > 0:
        s_more, z_more = (0.5 * product / (identity @ other[k:]) for other in (z, s))
        s[k:] += s_more * identity
        z[k:] += z_more * identity
    return Centre(program, x, s, z, 1.0, float(s @ z) / cone.degree if cone.degree else 1.0)


def _depth(cone: Product, x: Floats) -> float:
    return 1.0 - 1.5 * float(cone.eigenvalues(x).min(initial=0.0))
