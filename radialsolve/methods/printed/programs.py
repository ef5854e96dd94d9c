"""A conic program, or its primal-dual pair, as the paper's CP.

The inner product is the local one of the centre, in which e is the identity and M is at most 1.
The constraints are factored once, so a projection costs a pair of triangular solves.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.cones.product import Product
from radialsolve.driver.events import Yielding
from radialsolve.methods.centre.frame import Frame, FrameMove
from radialsolve.methods.centre.interior import Interior

_ROUNDING = 1e-9  # a projection shorter than this share of the vector is zero


class LocalProgram(ABC):
    """A point is a move of the free variables from the centre, then the whitened cone variables."""

    def __init__(self, cone: Product, cost: Floats) -> None:
        gradient = self._tangent(cost)
        self._cone, self._free = cone, len(gradient.x)
        self._gradient = np.concatenate((gradient.x, gradient.u))
        self.c = self._padded(gradient.u)
        self.e = self._padded(cone.identity())
        #: A point of Affine below the centre's level: one step of steepest descent.
        self.x_bar = self.e - self._gradient / np.linalg.norm(gradient.u)

    def lambda_min(self, x: Floats) -> tuple[float, Floats]:
        spectrum = self._cone.spectrum(x[self._free :])
        least, weights = spectrum.values.argmin(), np.zeros(len(spectrum.values))
        weights[least] = 1.0
        return float(spectrum.values[least]), self._padded(spectrum.supgradient(weights))

    def project(self, g: Floats) -> tuple[Floats, float]:
        move = self._tangent(g[self._free :])
        Pg = np.concatenate((move.x, move.u))
        Pg -= self.c @ Pg / (self.c @ self.c) * self._gradient
        square = float(Pg[self._free :] @ Pg[self._free :])
        return Pg, square if square > _ROUNDING**2 * (g @ g) else 0.0

    def move_to(self, x: Floats) -> FrameMove:
        """The move from the centre to x."""
        return FrameMove(*np.split(x - self.e, [self._free]))

    @abstractmethod
    def offer(self, pi: Floats) -> Yielding[None]:
        """Offer what a feasible point stands for."""

    @abstractmethod
    def _tangent(self, g: Floats) -> FrameMove:
        """The projection of g on the subspace of which Affine is a translate."""

    def _padded(self, u: Floats) -> Floats:
        return np.concatenate((np.zeros(self._free), u))


class Primal(LocalProgram):
    """The program itself, seen from the interior point."""

    def __init__(self, interior: Interior) -> None:
        self._interior = interior
        self.frame = _frame(interior, interior.s)
        super().__init__(self.frame.cone, self.frame.cost)

    def level(self, value: float) -> float:
        """``c.x`` at the points where the problem's objective has this value."""
        interior = self._interior
        drop = (interior.value(interior.x) - value) / interior.reduction.objective_scale
        return float(self.c @ self.e) - drop

    def offer(self, pi: Floats) -> Yielding[None]:
        return self.offer_move(self.move_to(pi))

    def offer_move(self, move: FrameMove) -> Yielding[None]:
        """Offer the end of a move, once more with its drift corrected if it is refused."""
        interior = self._interior
        if not (yield from interior.offer_point(interior.x + move.x)):
            move = move.plus(1.0, self.frame.correction(move))
            overshoot = -float(self._cone.eigenvalues(move.u).min())
            yield from interior.offer_point(interior.x + move.x / max(1.0, overshoot))

    def offer_supgradient(self, x: Floats) -> Yielding[None]:
        """Where P_L g is zero, a multiple of g is the optimal dual point."""
        multipliers = self.frame.project(self.lambda_min(x)[1][self._free :])[1]
        if multipliers is not None:
            yield self._interior.dual(self.frame.multipliers(multipliers))

    def _tangent(self, g: Floats) -> FrameMove:
        return self.frame.split(g)[0]


class Pair(LocalProgram):
    """The paper's section 4: minimise the duality gap, whose optimal value is known to be 0."""

    def __init__(self, interior: Interior, primal: Primal, z: Floats) -> None:
        """``z`` is strictly feasible for the dual."""
        cone, k = primal.frame.program.cone, primal.frame.program.equations
        self._interior, self._primal, self._y = interior, primal, z[:k]
        self._dual = _frame(interior, cone.conjugate(z[k:]))  # the scaling that whitens z
        cost = np.concatenate((primal.frame.cost, self._dual.whitening.apply(interior.s)))
        super().__init__(primal.frame.cone.times(self._dual.cone.dual), cost)
        #: ``c.x`` where the duality gap is 0.
        self.z_star = float(self.c @ self.e - interior.s @ z[k:])

    def offer(self, pi: Floats) -> Yielding[None]:
        move, dual = self.move_to(pi), self._dual
        (dx, dy), (du, dw) = np.split(move.x, [len(dual.x)]), np.split(move.u, 2)
        yield from self._primal.offer_move(FrameMove(dx, du))
        whitened = np.concatenate((self._y + dy, dual.cone.identity() + dw))
        yield self._interior.dual(dual.multipliers(whitened))

    def _tangent(self, g: Floats) -> FrameMove:
        of_slack, of_multiplier = np.split(g, 2)
        move, rest = self._primal.frame.split(of_slack)[0], self._dual.split(of_multiplier)[1]
        dy, dw = np.split(rest, [len(self._y)])
        return FrameMove(np.concatenate((move.x, dy)), np.concatenate((move.u, dw)))


def _frame(interior: Interior, s: Floats) -> Frame:
    program = interior.face.program
    return Frame(program, program.kkt_solver(), interior.x, s)
