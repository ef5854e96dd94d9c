"""A program's affine space in the local metric of one centre, at the cost of one factorisation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats, largest
from radialsolve.linalg.kkt import KKTSolver
from radialsolve.reductions.conic import ConicProgram

_FREE_REACH = 1e3  # a free variable is treated as having a bound this many times its size away
_REPAIRS = 40  # one or two suffice, unless the problem is very degenerate
_NEGLIGIBLE = 1e-6  # a correction that changes no slack by more than this share is the last


@dataclass(frozen=True, eq=False, slots=True)
class Move:
    """A change of x, and the change that it makes to the whitened slack u."""

    x: Floats
    u: Floats

    def plus(self, share: float, other: Move) -> Move:
        return Move(self.x + share * other.x, self.u + share * other.u)

    def times(self, share: float) -> Move:
        return Move(share * self.x, share * self.u)


class Frame:
    """Coordinates u in which the slack s is the identity, and lengths are Euclidean."""

    def __init__(self, program: ConicProgram, kkt: KKTSolver, x: Floats, s: Floats) -> None:
        self.program, self.x, self.s, self._kkt = program, x, s, kkt
        self.whitening = program.cone.whitening(s)
        kkt.factor(self.whitening, (_FREE_REACH * (1 + np.abs(x))) ** -2)
        kkt.calibrate(self._on_rows(program.cone.identity()))
        # Near the optimum the rows explain almost all of c, so solve again for what they leave.
        estimate = kkt.solve(-program.c, np.zeros(len(program.b)))[1]
        reduced = program.c + program.At @ kkt.unscaled(estimate)
        descent, change = kkt.solve(-reduced, self._on_rows(estimate[program.equations :]))
        multipliers = estimate + change
        #: The shortest whitened multipliers that satisfy the dual equations.
        self.least_multipliers = multipliers
        #: The objective's gradient with respect to u, within the affine space.
        self.cost = multipliers[program.equations :]
        #: The shortest move that lowers the objective by ``cost @ cost``.
        self.descent = Move(descent, -self.cost)

    def split(self, g: Floats) -> tuple[Move, Floats]:
        """g's projection on the affine space, and the rest with its multipliers for equations."""
        x, q = self._kkt.solve(None, self._on_rows(-g))
        return Move(x, g - q[self.program.equations :]), q

    def project(self, g: Floats) -> tuple[Move, Floats | None]:
        """P_L g, and whitened multipliers that satisfy the dual equations.

        They tend to the cone as P_L g vanishes, and are absent while g points uphill.
        """
        move, rest = self.split(g)
        rate = float(self.cost @ move.u / (self.cost @ self.cost))
        multipliers = self.least_multipliers + rest / rate if rate > 0 else None
        return move.plus(rate, self.descent), multipliers

    def multipliers(self, whitened: Floats) -> Floats:
        """The program's z for whitened multipliers, moved into the cone."""
        k = self.program.equations
        values, rebuild = self.program.cone.decompose(whitened[k:])
        return self._kkt.unscaled(np.concatenate((whitened[:k], rebuild(np.maximum(values, 0.0)))))

    def repaired(self, move: Move, insist: bool) -> Move:
        """The move, corrected for the residual that rounding leaves in ``Ax + s = b``.

        A correction that would more than halve a slack may mean that there is no true interior.
        It is made only on insistence, and only in part.
        """
        cone = self.program.cone
        for _ in range(_REPAIRS):
            fix = self.correction(move)
            changes = cone.eigenvalues(cone.whitening(cone.identity() + move.u).apply(fix.u))
            excess = -2 * float(changes.min())
            if excess > 1 and not insist:
                break
            move = move.plus(1 / max(1.0, excess), fix)
            if not largest(changes) > _NEGLIGIBLE:
                break
        return move

    def correction(self, move: Move) -> Move:
        """The shortest further move that restores ``Ax + s = b``."""
        program, (x, s) = self.program, self.moved(move)
        residual = self._kkt.scaled(program.b - program.A @ x - self._on_rows(s))
        dx, q = self._kkt.solve(None, residual)
        return Move(dx, -q[program.equations :])

    def moved(self, move: Move) -> tuple[Floats, Floats]:
        """x and s after a move."""
        return self.x + move.x, self.s + self.whitening.inverse().apply(move.u)

    def _on_rows(self, values: Floats) -> Floats:
        return np.concatenate((np.zeros(self.program.equations), values))
