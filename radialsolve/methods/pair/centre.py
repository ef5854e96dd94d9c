"""A centre of the pair, which interior-point methods call the iterate, and the first one."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from radialsolve.arrays import Floats, largest
from radialsolve.cones.product import Product
from radialsolve.linalg.kkt.solver import KKTSolver
from radialsolve.methods.pair.tuning import TUNING
from radialsolve.reductions.conic import ConicProgram


@dataclass(frozen=True, eq=False)
class Centre:
    """s, z, tau and kappa are strictly inside their cones; s is 0 on equations.

    When both residuals vanish, ``x / tau`` and ``(w, z) / tau`` are strictly feasible. With a Q,
    w is the dual's own copy of x, so that the two sides can move apart and each stay feasible.
    """

    program: ConicProgram
    x: Floats
    s: Floats
    z: Floats
    tau: float
    kappa: float
    w: Floats | None = None

    @cached_property
    def primal_residual(self) -> Floats:
        residual: Floats = self.program.A @ self.x + self.s - self.program.b * self.tau
        return residual

    @cached_property
    def dual_residual(self) -> Floats:
        residual: Floats = self.program.At @ self.z + self.program.c * self.tau
        if self.program.Q is not None and self.w is not None:
            residual += self.program.Q @ self.w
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
        curvature: Floats = self.mu / (TUNING.free_reach * (self.tau + np.abs(self.x))) ** 2
        return curvature

    def linear_excess(self) -> float:
        """The most that ``x / tau`` breaks a linear row by."""
        k, rows = self.program.equations, self.program.inequalities
        excess = self.primal_residual[rows] - self.s[rows]
        worst = max(largest(self.primal_residual[:k]), float(excess.max(initial=0.0)))
        return worst / self.tau


def first_centre(program: ConicProgram, kkt: KKTSolver) -> Centre:
    """Mehrotra's starting point: each side's least-squares solution, moved well into its cone."""
    cone, k = program.cone, program.equations
    identity = cone.identity()
    kkt.factor(cone.whitened(identity).T, np.full(len(program.c), 1e-4))
    x, q = kkt.solve(None, program.b)
    z = kkt.solve(-program.c, np.zeros(len(q)))[1]
    s = -q
    s[:k] = 0.0
    s[k:] += _depth(cone, s[k:]) * identity
    z[k:] += _depth(cone.dual, z[k:]) * identity
    product = s @ z
    if product > 0:
        s_more, z_more = (0.5 * product / (identity @ other[k:]) for other in (z, s))
        s[k:] += s_more * identity
        z[k:] += z_more * identity
    kappa = float(s @ z) / cone.degree if cone.degree else 1.0
    return Centre(program, x, s, z, 1.0, kappa, None if program.Q is None else x)


def _depth(cone: Product, x: Floats) -> float:
    return 1.0 - 1.5 * float(cone.eigenvalues(x).min(initial=0.0))
