"""A program's affine space in the local metric of one centre, at the cost of one factorisation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats, largest
from radialsolve.linalg.kkt.solver import KKTSolver
from radialsolve.methods.centre.tuning import TUNING
from radialsolve.reductions.conic import ConicProgram


@dataclass(frozen=True, eq=False, slots=True)
class FrameMove:
    """A change of x, and the change that it makes to the whitened slack u."""

    x: Floats
    u: Floats

    def plus(self, share: float, other: FrameMove) -> FrameMove:
        return FrameMove(self.x + share * other.x, self.u + share * other.u)

    def times(self, share: float) -> FrameMove:
        return FrameMove(share * self.x, share * self.u)


class Frame:
    """Coordinates u in which the slack s is the identity, and lengths are Euclidean."""

    def __init__(self, program: ConicProgram, kkt: KKTSolver, x: Floats, s: Floats) -> None:
        self.program, self.x, self.s, self._kkt = program, x, s, kkt
        local = program.cone.whitened(s)
        self.whitening, self.cone = local.T, local.cone
        kkt.factor(self.whitening, (TUNING.free_reach * (1 + np.abs(x))) ** -2)
        kkt.calibrate(self._on_rows(self.cone.identity()))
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
        self.descent = FrameMove(descent, -self.cost)

    def split(self, g: Floats) -> tuple[FrameMove, Floats]:
        """g's projection on the affine space, and the rest with its multipliers for equations."""
        x, q = self._kkt.solve(None, self._on_rows(-g))
        return FrameMove(x, g - q[self.program.equations :]), q

    def project(self, g: Floats) -> tuple[FrameMove, Floats | None]:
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
        spectrum = self.cone.dual.spectrum(whitened[k:])
        inside = spectrum.rebuild(np.maximum(spectrum.values, 0.0))
        return self._kkt.unscaled(np.concatenate((whitened[:k], inside)))

    def repaired(self, move: FrameMove, insist: bool) -> FrameMove:
        """The move, corrected for the residual that rounding leaves in ``Ax + s = b``.

        A correction that would more than halve a slack may mean that there is no true interior.
        It is made only on insistence, and only in part.
        """
        for _ in range(TUNING.corrections):
            fix = self.correction(move)
            there = self.cone.whitened(self.cone.identity() + move.u)
            changes = there.cone.eigenvalues(there.T.apply(fix.u))
            excess = -2 * float(changes.min())
            if excess > 1 and not insist:
                break
            move = move.plus(1 / max(1.0, excess), fix)
            if not largest(changes) > TUNING.negligible:
                break
        return move

    def correction(self, move: FrameMove) -> FrameMove:
        """The shortest further move that restores ``Ax + s = b``."""
        program, (x, s) = self.program, self.moved(move)
        residual = self._kkt.scaled(program.b - program.A @ x - self._on_rows(s))
        dx, q = self._kkt.solve(None, residual)
        return FrameMove(dx, -q[program.equations :])

    def moved(self, move: FrameMove) -> tuple[Floats, Floats]:
        """x and s after a move."""
        return self.x + move.x, self.s + self.whitening.inverse().apply(move.u)

    def _on_rows(self, values: Floats) -> Floats:
        return np.concatenate((np.zeros(self.program.equations), values))
