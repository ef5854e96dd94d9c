"""The pair's Newton system at one centre, which costs the round's factorisation.

The scaling T takes both sides of the centre to one point v. A scaled move (p, q) of the slacks
and the multipliers is then fixed by ``r = p + q`` and by the share eta of the residuals that it
removes. The paper's subspace L has eta = 0 and ``v.r = 0``, which keeps the gap. Vectors on the
cone begin with their (kappa, tau) entry.

Every move is written as a multiple theta of the centre itself plus a remainder. The remainder
is about as large as v however small v becomes, and b and c drop out of the equations.
"""

from __future__ import annotations

import math
from typing import TypeAlias

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.cones.product import Product
from radialsolve.linalg.kkt.solver import KKTSolver
from radialsolve.methods.pair.centre import Centre

#: Changes of x, of w if there is one, of the equations' multipliers, of the slacks and of their
#: multipliers. The last two are in local coordinates, where the centre is the cone's identity e.
Move: TypeAlias = Floats

PRIMAL, DUAL = 0, 1
_TAU, _ZERO = Product(1), np.zeros(1)


class NewtonSystem:
    """Moves from one centre. ``move[system.local]`` lies in the space of ``system.cone``."""

    def __init__(self, centre: Centre, kkt: KKTSolver) -> None:
        self.centre, self._kkt, program = centre, kkt, centre.program
        k, n = self._k, self._n = program.equations, len(program.c)
        scaling = self._scaling = program.cone.scaling(centre.s[k:], centre.z[k:])
        kkt.factor(scaling.T, centre.proximal())

        v_tau = math.sqrt(centre.tau * centre.kappa)
        self.v = np.concatenate(([v_tau], scaling.v))
        sides = scaling.primal, scaling.dual
        self._to_local = [
            side.T.with_weights(np.concatenate(([1 / v_tau], side.T.weights))) for side in sides
        ]
        self._from_local = [T.inverse() for T in self._to_local]
        #: Each side's cone, and the two together, as the centre sees them.
        self.cones = [_TAU.times(side.cone) for side in sides]
        self.cone = self.cones[PRIMAL].times(self.cones[DUAL])
        self._copies, half = 1 if centre.w is None else 2, len(self.v)
        first = self._copies * n + k
        self.local = slice(first, None)
        self.sides = slice(first, first + half), slice(first + half, None)
        self._prepare()

    def _prepare(self) -> None:
        centre, kkt, v, n, Q = self.centre, self._kkt, self.v, self._n, self.centre.program.Q
        rx, rz = centre.dual_residual, kkt.scaled(centre.primal_residual)
        self._lag = None if centre.w is None else centre.x - centre.w
        if Q is not None and self._lag is not None:
            rx = rx + Q @ self._lag
        self._along_v = self._flat(*kkt.calibrate(self._on_rows(v)))
        primal, dual = kkt.solve(None, -rz), kkt.solve(-rx, np.zeros(len(rz)))
        for_primal, for_dual = self._flat(*primal), self._flat(*dual)
        #: The moves that remove the centre's primal residual alone, and its dual one alone.
        self.feasibility = self._primal_part(for_primal), self._caught_up(self._dual_part(for_dual))
        q_primal, q_dual = self._q(for_primal), self._q(for_dual)
        self._h = v - q_primal + q_dual
        self._pivot = float(self._h @ self._h)
        lengths = float(q_primal @ q_primal + q_dual @ q_dual)
        if Q is not None:
            x_primal, x_dual = for_primal[:n], for_dual[:n]
            Q_primal, Q_dual = Q @ x_primal, Q @ x_dual
            lengths += float(x_primal @ Q_primal + x_dual @ Q_dual)
            self._pivot += float((x_primal - x_dual) @ (Q_primal - Q_dual))
        # Equal in exact arithmetic, unless some residual cannot be removed at all.
        curvature = max(lengths, float(rz @ primal[1] - rx @ dual[0]))
        self._pivot += curvature - lengths
        self._gap = float(v @ v)
        self._theta_per_eta = self._gap - curvature
        own = np.concatenate((centre.x, centre.z[: self._k], v))
        self._residuals = for_primal + for_dual
        self._per_theta = own + self._residuals + 2 * self._along_v

    def affine_scaling(self) -> Move:
        """The affine-scaling direction, to the level z* = 0: eta = 1 and r = -v."""
        theta = (self._theta_per_eta - self._h @ self.v) / self._pivot
        flat = self._along_v + self._residuals + theta * self._per_theta
        return self._caught_up(self._move(flat, -self.v))

    def along(self, r: Floats) -> Move:
        """The move in L that r generates, once its part along v is taken out; one solve."""
        r = r - self.v * (self.v @ r / self._gap)
        flat = self._flat(*self._kkt.solve(None, self._on_rows(-r)))
        flat += self._h @ r / self._pivot * self._per_theta
        return self._move(flat, r)

    def into_L(self, g: Floats) -> Move:
        """A local gradient's move in L. This takes one solve, and the orthogonal projection two."""
        (primal, dual), half = self._from_local, len(self.v)
        return self.along(primal.apply(g[:half]) + dual.apply(g[half:]))

    def mehrotra_corrector(self, affine: Move, sigma: float) -> Move:
        """Mehrotra's second-order term for the affine-scaling direction, as a move in L."""
        p, q = (self._scaled(affine, side) for side in (PRIMAL, DUAL))
        mu = sigma * self.centre.mu
        r = np.append((mu - p[0] * q[0]) / self.v[0], self._scaling.corrector(p[1:], q[1:], mu))
        return self.along(r)

    def restoring(self, side: int, residual: Floats, sweeps: int = 0) -> Move:
        """The shortest move that removes this residual of one side, and changes nothing else."""
        if side == PRIMAL:
            solved = self._kkt.solve(None, -self._kkt.scaled(residual), sweeps)
            return self._primal_part(self._flat(*solved))
        zeros = np.zeros(len(self.centre.s))
        return self._dual_part(self._flat(*self._kkt.solve(-residual, zeros, sweeps)))

    def kept_when_feasible(self) -> Floats:
        """The share of each linear slack that is left if the whole primal residual is removed."""
        return 1 + self.feasibility[PRIMAL][self.sides[PRIMAL]][1 : self.cones[PRIMAL].linear]

    def moved(self, primal: Move, dual: Move) -> Centre:
        """The centre with x and s from one move, and w and z from another.

        Both sides are rays, so the dual is rescaled to the tau that goes with x.
        """
        old, n, k, T = self.centre, self._n, self._k, self._scaling.T
        s, z, tau = old.s.copy(), old.z.copy(), self.tau(primal)
        s[k:] += T.inverse().apply(self._scaled(primal, PRIMAL)[1:])
        z[k:] += T.adjoint(self._scaled(dual, DUAL)[1:])
        z[:k] += dual[self.local.start - k : self.local.start]
        kappa, ratio = float(old.kappa * (1 + primal[self.local.start])), tau / self.tau(dual)
        w = None if old.w is None else ratio * (old.w + dual[n : 2 * n])
        return Centre(old.program, old.x + primal[:n], s, ratio * z, tau, kappa, w)

    def tau(self, move: Move) -> float:
        """Tau after a move."""
        return float(self.centre.tau * (1 + move[self.sides[DUAL].start]))

    def _scaled(self, move: Move, side: int) -> Floats:
        return self._from_local[side].apply(move[self.sides[side]])

    def _caught_up(self, move: Move) -> Move:
        """A move that was solved for from w = x, as one from the centre's own w."""
        if self._lag is not None:
            move[self._n : 2 * self._n] += self._lag
        return move

    def _primal_part(self, flat: Floats) -> Move:
        move = np.zeros(self.local.start + 2 * len(self.v))
        move[: self._n] = flat[: self._n]
        move[self.sides[PRIMAL]] = self._to_local[PRIMAL].apply(-self._q(flat))
        return move

    def _dual_part(self, flat: Floats) -> Move:
        move, n = np.zeros(self.local.start + 2 * len(self.v)), self._n
        move[n : self.local.start] = flat[n if self._lag is None else 0 : n + self._k]
        move[self.sides[DUAL]] = self._to_local[DUAL].apply(self._q(flat))
        return move

    def _move(self, flat: Floats, r: Floats) -> Move:
        (primal, dual), n, q = self._to_local, self._n, self._q(flat)
        x = flat[: 0 if self._lag is None else n]
        return np.concatenate((x, flat[: n + self._k], primal.apply(r - q), dual.apply(q)))

    def _on_rows(self, r: Floats) -> Floats:
        return np.concatenate((np.zeros(self._k), r[1:]))

    def _flat(self, x: Floats, q: Floats) -> Floats:
        """A solution of the KKT system as (x, y, q), with no change in tau."""
        return np.concatenate((x, q[: self._k], _ZERO, q[self._k :]))

    def _q(self, flat: Floats) -> Floats:
        return flat[self._n + self._k :]
