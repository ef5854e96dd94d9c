"""Solve the scaled KKT system, refining as far as each factorisation needs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice

import numpy as np

from radialsolve.arrays import Floats, Sparse
from radialsolve.linalg.kkt.curvature import CurvatureMap, Curved
from radialsolve.linalg.kkt.planning import (
    PIVOTING_SECONDS,
    cheapest_system,
    normal_system,
    pivoted_system,
)
from radialsolve.linalg.kkt.scaled import ScaledSystem
from radialsolve.linalg.maps import BlockScaling

_FULL_ACCURACY = 1e-8
_USABLE = 1e-3  # refinement that cannot reach this calls for the stable fallback
_AHEAD = 10  # errors grow about this much in a round
_FAR_BELOW = 1e-6  # of the accuracy; after such an error, one round goes unmeasured
_MOST_SWEEPS = 6
_SYSTEMS = ("_normal", "_pivoted", "_cheapest")  # tried in turn, when one has lost its accuracy
_MOST_TURNS = 3


@dataclass(frozen=True, eq=False, slots=True)
class _Refined:
    """A solution, the length of its last correction, and the corrections before that one."""

    x: Floats
    q: Floats
    error: float
    sweeps: int
    dx: Floats
    dq: Floats


class KKTSolver:
    """For ``Ax + s = b`` and a scaling T of the cone, which leaves equations alone, solves

        Qx + (TA)' q = f,        TA x - q = g on cone rows,        A x = g on equations.

    With no f or Q, ``-q`` is on cone rows the projection of g on the null space of (TA)'.
    """

    def __init__(
        self,
        A: Sparse,
        Q: Sparse | None,
        equations: int,
        cones: Sequence[Curved],
        accuracy: float,
        like: KKTSolver | None = None,
    ) -> None:
        """A solve whose relative error is below ``accuracy`` is not refined.

        ``like`` has the same patterns. Its plan and ordering are taken over, which ends its use.
        """
        self._A, self._At, self._equations, self._accuracy = A, A.T, equations, accuracy
        self._Q, self._root_Q = Q, None if Q is None else np.sqrt(Q.diagonal())
        self._curvature_map = partial(CurvatureMap, A, Q, equations, cones)
        curvature = self._curvature_map(eliminate=True)
        if like is None:
            reduced = cheapest_system(equations, curvature)
        else:
            reduced = like._cheapest.reduced.renewed(curvature)
        self._cheapest: ScaledSystem = ScaledSystem(curvature, reduced)
        self._system, self._turns, self._sweeps = self._cheapest, iter(_MOST_TURNS * _SYSTEMS), 0
        self._is_trusted = False

    @property
    def factor_seconds(self) -> float:
        """The nominal cost of a factorisation, from operation counts."""
        return self._system.reduced.factor_seconds

    @property
    def factor_bytes(self) -> float:
        """The memory that the first factorisation will take."""
        return self._system.reduced.backend.factor_bytes

    @property
    def solve_seconds(self) -> float:
        """The nominal cost of a solve with its refinement, less that of applying the scaling."""
        products = 3e-9 * len(self._A.data) + 4e-9 * self._A.shape[0]
        return (1 + self._sweeps) * (self._system.reduced.backend.solve_seconds + products)

    def factor(self, scaling: BlockScaling, proximal: Floats) -> None:
        """Factor for this scaling; raises ``LinAlgError`` if nothing works.

        ``proximal[j]`` is the curvature lent to x[j] if it has no bound. It should be well below
        that of a variable whose bound is as far away as x[j] could move.
        """
        self._scaling = scaling.with_weights(np.append(np.ones(self._equations), scaling.weights))
        self._metric, self._sweeps = (scaling, proximal), 0
        self._system.factor(*self._metric)

    def calibrate(self, g: Floats) -> tuple[Floats, Floats]:
        """Solve for (0, g), and learn how much refinement later solves with this factor need."""
        if self._is_trusted:
            self._is_trusted = False
            return self._system.solve(None, g)
        size = float(np.linalg.norm(g[self._equations :])) or 1.0
        best = self._refined(self._system, g, size)
        if not best.error <= _USABLE * size and (other := self._alternative()):
            with suppress(np.linalg.LinAlgError):
                other.factor(*self._metric)
                if (rival := self._refined(other, g, size)).error < best.error:
                    self._system, best = other, rival
        self._sweeps = best.sweeps
        self._is_trusted = not best.sweeps and best.error < _FAR_BELOW * self._accuracy * size
        return best.x, best.q

    def solve(self, f: Floats | None, g: Floats, sweeps: int = 0) -> tuple[Floats, Floats]:
        """x and q, refined at least ``sweeps`` times; None stands for f = 0."""
        if not (sweeps := max(sweeps, self._sweeps)):
            return self._system.solve(f, g)
        refined = next(islice(self._refinements(self._system, f, g), sweeps, None))
        return refined.x, refined.q

    def stabilise(self) -> bool:
        """From the next factorisation on, refine fully or else change system; False if neither."""
        self._is_trusted = False
        if self._accuracy > _FULL_ACCURACY:
            self._accuracy = _FULL_ACCURACY
            return True
        other = self._alternative()
        self._system = other or self._system
        return other is not None

    def scaled(self, s: Floats) -> Floats:
        """T s, over all rows."""
        return self._scaling.apply(s)

    def unscaled(self, q: Floats) -> Floats:
        """The multipliers z = T' q, over all rows."""
        return self._scaling.adjoint(q)

    def _alternative(self) -> ScaledSystem | None:
        """The next system in turn that is not in use, until changing has had its chances."""
        for name in islice(self._turns, len(_SYSTEMS)):
            system: ScaledSystem | None = getattr(self, name)
            if system is not None and system is not self._system:
                return system
        return None

    @cached_property
    def _normal(self) -> ScaledSystem | None:
        curvature = self._cheapest.curvature
        reduced = normal_system(self._equations, curvature, self._cheapest.reduced)
        return ScaledSystem(curvature, reduced) if reduced else None

    @cached_property
    def _pivoted(self) -> ScaledSystem | None:
        if self._cheapest.reduced.factor_seconds > PIVOTING_SECONDS:
            return None
        curvature = self._curvature_map(eliminate=False)
        reduced = pivoted_system(self._equations, curvature)
        return ScaledSystem(curvature, reduced) if reduced else None

    def _refined(self, system: ScaledSystem, g: Floats, size: float) -> _Refined:
        """Refine until the solution is accurate or stops gaining."""
        refinements = self._refinements(system, None, g)
        best = next(refinements)
        for refined in islice(refinements, _MOST_SWEEPS + 1):
            if not refined.sweeps and self._accuracy * size / _AHEAD < refined.error < np.inf:
                system.rebalance(best.x, best.q, refined.dx, refined.dq, refined.error**2)
            slow = not refined.error < best.error / 2
            best = refined if refined.error < best.error else best
            if best.error <= self._accuracy * size:
                break
            if slow and (best.error < _USABLE * size or refined.sweeps > 2):
                break
        return best

    def _refinements(self, system: ScaledSystem, f: Floats | None, g: Floats) -> Iterator[_Refined]:
        """The first solution, and then ever better ones.

        Regularisation spoils only a few directions, on which plain refinement crawls. Mixing
        the corrections so far, as Anderson does, removes about one such direction a sweep.
        """
        k = self._equations
        x, q = system.solve(f, g)
        yield _Refined(x, q, np.inf, 0, x, q)
        history: list[tuple[Floats, Floats, Floats]] = []
        while True:
            left = g - self.scaled(self._A @ x)
            left[k:] += q[k:]
            pulled = self._At @ self.unscaled(q)
            if self._Q is not None:
                pulled += self._Q @ x
            dx, dq = system.solve(-pulled if f is None else f - pulled, left)
            error = dq[k:] if self._root_Q is None else np.append(dq[k:], self._root_Q * dx)
            x, q, error = latest = x + dx, q + dq, error
            if history:
                changes = [
                    now - np.array(past) for now, *past in zip(latest, *history, strict=True)
                ]
                normal = changes[2] @ changes[2].T
                if np.isfinite(normal.sum() + error @ error):  # or LAPACK prints a complaint
                    shares = np.linalg.lstsq(normal, changes[2] @ error, rcond=1e-14)[0]
                    x, q, error = (a - shares @ by for a, by in zip(latest, changes, strict=True))
            yield _Refined(x, q, float(np.sqrt(error @ error)), len(history), dx, dq)
            history.append(latest)
