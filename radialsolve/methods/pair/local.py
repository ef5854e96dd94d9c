"""The pair's affine space, seen in the metric of one centre. Making it costs the round's factorisation.

The Nesterov-Todd scaling T takes both halves of the centre to one point v. A scaled move (p, q)
of the slacks and the multipliers is then fixed by ``r = p + q`` and by the share eta of the
residuals that it removes. Vectors on the cone begin with their (kappa, tau) entry.

Every move is written as a multiple theta of the centre itself plus a remainder. The remainder
is about as large as v however small v becomes, and b and c drop out of the equations.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.cones.orthant import Diagonal
from radialsolve.cones.product import BlockScaling, Product
from radialsolve.linalg.kkt import KKTSolver
from radialsolve.methods.pair.centre import Centre

_FREE_REACH = 1e3  # a free variable is treated as having a bound this many times its size away


@dataclass(frozen=True, eq=False, slots=True)
class Move:
    """A change of x, of the equations' multipliers y, and of ``u = (p, q) / v``, in one array."""

    data: Floats
    cone_start: int

    @property
    def u(self) -> Floats:
        return self.data[self.cone_start :]

    def plus(self, share: float, other: Move) -> Move:
        return Move(self.data + share * other.data, self.cone_start)

    def times(self, share: float) -> Move:
        return Move(share * self.data, self.cone_start)


class LocalSpace:
    """Moves from the centre, in coordinates u where the centre is the identity."""

    def __init__(self, centre: Centre, kkt: KKTSolver, half: Product) -> None:
        """``half`` is the program's cone with one more entry in front."""
        self.centre, self._kkt = centre, kkt
        program = centre.program
        k = self._k = program.equations
        self._n, self._half = len(program.c), half.dim
        self._scaling, v, unit = program.cone.nesterov_todd(centre.s[k:], centre.z[k:])
        reach = _FREE_REACH * (centre.tau + np.abs(centre.x))
        kkt.factor(self._scaling, centre.mu / reach**2)

        v_tau = np.sqrt(centre.tau * centre.kappa)
        self._v = np.append(v_tau, v)
        orthant = unit.parts[0]
        assert isinstance(orthant, Diagonal)
        self._unit = BlockScaling(
            [Diagonal(np.append(1 / v_tau, orthant.weights)), *unit.parts[1:]], half.spans
        )
        self._prepare()

    def _prepare(self) -> None:
        centre, kkt, k, v = self.centre, self._kkt, self._k, self._v
        rx, rz = centre.dual_residual, kkt.scaled(centre.primal_residual)
        self._along_v = self._flat(*kkt.calibrate(self._on_rows(v)))
        primal, dual = kkt.solve(None, -rz), kkt.solve(-rx, np.zeros(len(rz)))
        self._primal, self._dual = self._flat(*primal), self._flat(*dual)
        q_primal, q_dual = self._q(self._primal), self._q(self._dual)
        # Equal in exact arithmetic, unless some residual cannot be removed at all.
        lengths = float(q_primal @ q_primal + q_dual @ q_dual)
        curvature = max(lengths, float(rz @ primal[1] - rx @ dual[0]))
        self._h = v - q_primal + q_dual
        self._pivot = float(self._h @ self._h) + curvature - lengths
        self._theta_per_eta = float(v @ v) - curvature
        own = np.concatenate((centre.x, centre.z[:k], v))
        self._residuals = self._primal + self._dual
        self._per_theta = own + self._residuals + 2 * self._along_v

    def to_level_zero(self) -> Move:
        """To the affine space at the level z* = 0: eta = 1 and r = -v."""
        theta = (self._theta_per_eta - self._h @ self._v) / self._pivot
        return self._move(self._along_v + self._residuals + theta * self._per_theta, -self._v)

    def primal_repair(self) -> Move:
        """The shortest move that removes the primal residual and changes nothing else."""
        flat = np.zeros(len(self._primal))
        flat[: self._n] = self._primal[: self._n]
        return self._move(flat, -self._q(self._primal))

    def dual_repair(self) -> Move:
        """The same for the dual residual."""
        flat = self._dual.copy()
        flat[: self._n] = 0.0
        return self._move(flat, self._q(flat))

    def project(self, gradient: Floats) -> Floats:
        """P_L of a gradient with respect to u, as the r that generates it."""
        gp, gq = (self._unit.adjoint(each) for each in gradient.reshape(2, -1))
        difference, v = gq - gp, self._v
        r = gp + self._q(self._null_part(difference))
        r += self._h * (self._q(self._per_theta) @ difference / self._pivot)
        r -= v * (v @ r / (v @ v))
        return r

    def along(self, r: Floats) -> Move:
        """The move in L that r generates."""
        return self._move(self._null_part(r) + self._h @ r / self._pivot * self._per_theta, r)

    def moved(self, move: Move) -> Centre:
        """The centre after a move, in the program's own coordinates."""
        old, n, k = self.centre, self._n, self._k
        back = self._unit.inverse()
        p, q = (back.apply(each) for each in move.u.reshape(2, -1))
        s, z = old.s.copy(), old.z.copy()
        s[k:] += self._scaling.inverse().apply(p[1:])
        z[k:] += self._scaling.adjoint(q[1:])
        z[:k] += move.data[n : n + k]
        tau, kappa = old.tau * (1 + move.u[self._half]), old.kappa * (1 + move.u[0])
        return Centre(old.program, old.x + move.data[:n], s, z, float(tau), float(kappa))

    def _null_part(self, r: Floats) -> Floats:
        return self._flat(*self._kkt.solve(None, -self._on_rows(r)))

    def _on_rows(self, r: Floats) -> Floats:
        return np.concatenate((np.zeros(self._k), r[1:]))

    def _flat(self, x: Floats, q: Floats) -> Floats:
        """A solution of the KKT system as (x, y, q), with no change in tau."""
        return np.concatenate((x, q[: self._k], (0.0,), q[self._k :]))

    def _q(self, flat: Floats) -> Floats:
        return flat[self._n + self._k :]

    def _move(self, flat: Floats, r: Floats) -> Move:
        start, q = self._n + self._k, self._q(flat)
        u = (self._unit.apply(r - q), self._unit.apply(q))
        return Move(np.concatenate((flat[:start], *u)), start)
