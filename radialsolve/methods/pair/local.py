"""The pair's affine space in the metric of one centre. Making it costs the round's factorisation.

The Nesterov-Todd scaling T takes both halves of the centre to one point v. A scaled move (p, q)
of the slacks and the multipliers is then fixed by ``r = p + q`` and by the share eta of the
residuals that it removes. L is the subspace with eta = 0 and ``v.r = 0``, which keeps the gap.
Vectors on the cone begin with their (kappa, tau) entry.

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

_ZERO = np.zeros(1)


@dataclass(frozen=True, eq=False, slots=True)
class Move:
    """A change of x, of the equations' multipliers y, of p and of q, in one array."""

    data: Floats
    half: int

    @property
    def p(self) -> Floats:
        return self.data[-2 * self.half : -self.half]

    @property
    def q(self) -> Floats:
        return self.data[-self.half :]

    def plus(self, share: float, other: Move) -> Move:
        total = share * other.data
        total += self.data
        return Move(total, self.half)

    def times(self, share: float) -> Move:
        return Move(share * self.data, self.half)


class LocalSpace:
    """Moves from one centre. ``unit`` takes v to the identity, where lambda_min is read off."""

    def __init__(self, centre: Centre, kkt: KKTSolver, cone: Product) -> None:
        """``cone`` is the program's cone with one more entry in front."""
        self.centre, self.cone, self._kkt = centre, cone, kkt
        program = centre.program
        k = self._k = program.equations
        self._n = len(program.c)
        self._scaling, v, unit = program.cone.nesterov_todd(centre.s[k:], centre.z[k:])
        kkt.factor(self._scaling, centre.proximal())

        v_tau = np.sqrt([centre.tau * centre.kappa])
        self.v = np.concatenate((v_tau, v))
        orthant = unit.parts[0]
        assert isinstance(orthant, Diagonal)
        first = Diagonal(np.concatenate((1 / v_tau, orthant.weights)))
        self.unit = BlockScaling([first, *unit.parts[1:]], cone.spans)
        self._prepare()

    def _prepare(self) -> None:
        centre, kkt, k, v = self.centre, self._kkt, self._k, self.v
        rx, rz = centre.dual_residual, kkt.scaled(centre.primal_residual)
        self._along_v = self._flat(*kkt.calibrate(self._on_rows(v)))
        primal, dual = kkt.solve(None, -rz), kkt.solve(-rx, np.zeros(len(rz)))
        for_primal, for_dual = self._flat(*primal), self._flat(*dual)
        #: The moves that remove the centre's primal residual alone, and its dual one alone.
        self.repairs = self._primal_part(for_primal), self._dual_part(for_dual)
        q_primal, q_dual = self._q(for_primal), self._q(for_dual)
        # Equal in exact arithmetic, unless some residual cannot be removed at all.
        lengths = float(q_primal @ q_primal + q_dual @ q_dual)
        curvature = max(lengths, float(rz @ primal[1] - rx @ dual[0]))
        self._h = v - q_primal + q_dual
        self._pivot = float(self._h @ self._h) + curvature - lengths
        self._gap = float(v @ v)
        self._theta_per_eta = self._gap - curvature
        own = np.concatenate((centre.x, centre.z[:k], v))
        self._residuals = for_primal + for_dual
        self._per_theta = own + self._residuals + 2 * self._along_v

    def to_level_zero(self) -> Move:
        """To the affine space at the level z* = 0: eta = 1 and r = -v."""
        theta = (self._theta_per_eta - self._h @ self.v) / self._pivot
        return self._move(self._along_v + self._residuals + theta * self._per_theta, -self.v)

    def kept_by_repair(self) -> Floats:
        """The share of each linear slack that is left if the whole primal residual is removed."""
        linear = slice(1, self.cone.parts[0].dim)
        return 1 + self.repairs[0].p[linear] / self.v[linear]

    def primal_repair(self, residual: Floats) -> Move:
        """The shortest move that removes this primal residual and changes nothing else."""
        return self._primal_part(self._flat(*self._kkt.solve(None, -self._kkt.scaled(residual))))

    def dual_repair(self, residual: Floats) -> Move:
        """The same for a dual residual."""
        zeros = np.zeros(len(self.centre.s))
        return self._dual_part(self._flat(*self._kkt.solve(-residual, zeros)))

    def project(self, gp: Floats, gq: Floats) -> Floats:
        """The r that generates P_L of a gradient with respect to (p, q); one transposed solve."""
        difference = gq - gp
        r = gp + self._q(self._null_part(difference))
        r += self._h * (self._q(self._per_theta) @ difference / self._pivot)
        return r

    def along(self, r: Floats) -> Move:
        """The move in L that r generates, once its part along v is taken out; one solve."""
        r = r - self.v * (self.v @ r / self._gap)
        return self._move(self._null_part(r) + self._h @ r / self._pivot * self._per_theta, r)

    def moved(self, primal: Move, dual: Move) -> Centre:
        """The centre with x and s from one move and z from another.

        Both are rays, so z is rescaled to the tau that goes with x.
        """
        old, n, k = self.centre, self._n, self._k
        s, z = old.s.copy(), old.z.copy()
        s[k:] += self._scaling.inverse().apply(primal.p[1:])
        z[k:] += self._scaling.adjoint(dual.q[1:])
        z[:k] += dual.data[n : n + k]
        tau, kappa = self.tau(primal), float(old.kappa * (1 + primal.p[0] / self.v[0]))
        z *= tau / self.tau(dual)
        return Centre(old.program, old.x + primal.data[:n], s, z, tau, kappa)

    def tau(self, move: Move) -> float:
        """Tau after a move."""
        return float(self.centre.tau * (1 + move.q[0] / self.v[0]))

    def _primal_part(self, flat: Floats) -> Move:
        x, q = flat[: self._n], self._q(flat)
        return Move(np.concatenate((x, np.zeros(self._k), -q, np.zeros(len(q)))), len(q))

    def _dual_part(self, flat: Floats) -> Move:
        y, q = flat[self._n : self._n + self._k], self._q(flat)
        return Move(np.concatenate((np.zeros(self._n), y, np.zeros(len(q)), q)), len(q))

    def _null_part(self, r: Floats) -> Floats:
        return self._flat(*self._kkt.solve(None, self._on_rows(-r)))

    def _on_rows(self, r: Floats) -> Floats:
        return np.concatenate((np.zeros(self._k), r[1:]))

    def _flat(self, x: Floats, q: Floats) -> Floats:
        """A solution of the KKT system as (x, y, q), with no change in tau."""
        return np.concatenate((x, q[: self._k], _ZERO, q[self._k :]))

    def _q(self, flat: Floats) -> Floats:
        return flat[self._n + self._k :]

    def _move(self, flat: Floats, r: Floats) -> Move:
        q = self._q(flat)
        return Move(np.concatenate((flat[: self._n + self._k], r - q, q)), len(q))
