"""Solve the scaled KKT system, refining as far as each factorisation needs."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from itertools import islice

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Sparse
from radialsolve.cones.product import BlockScaling, Product
from radialsolve.linalg.kkt.curvature import CurvatureMap
from radialsolve.linalg.kkt.planning import cheapest_system, stable_system
from radialsolve.linalg.kkt.reduced import ReducedSystem

_SHIFTS = (1e-15, 1e-13, 1e-11, 1e-9, 1e-7, 1e-4)  # relative regularisation, tried in turn
_ACCURATE = 1e-7  # a solve whose relative error is below this is not refined
_USABLE = 1e-3  # refinement that cannot reach this calls for the stable fallback
_MOST_SWEEPS = 6
_AFFORDABLE_SECONDS = 2.0  # nominal cost of a fallback factorisation that is still worth trying


class KKTSolver:
    """For ``Ax + s = b`` and a scaling T of the cone, which leaves equations alone, solves

        (TA)' q = f,        TA x - q = g on cone rows,        A x = g on equations.

    With f = 0, ``-q`` is on cone rows the orthogonal projection of g on the null space of (TA)'.
    """

    def __init__(self, A: Sparse, equations: int, cone: Product) -> None:
        self._A, self._At, self._equations = A, A.T, equations
        self._curvature = CurvatureMap(A, equations, cone)
        self._use(cheapest_system(A, equations, self._curvature))
        self._fallbacks_left = 3
        self._sweeps = 0

    @property
    def factor_seconds(self) -> float:
        """The nominal cost of a factorisation, from operation counts."""
        return self._system.factor_seconds

    @property
    def solve_seconds(self) -> float:
        """The nominal cost of a solve, less that of applying the scaling."""
        return self._system.backend.solve_seconds + 2e-9 * self._A.nnz + 4e-9 * self._A.shape[0]

    def factor(self, scaling: BlockScaling, proximal: Floats) -> None:
        """Factor for this scaling; raises ``LinAlgError`` if nothing works.

        ``proximal[j]`` is the curvature lent to x[j] if it has no bound. It should be well below
        that of a variable whose bound is as far away as x[j] could move.
        """
        self._scaling, self._proximal, self._sweeps = scaling, proximal, 0
        self._at = self._curvature.at(scaling)
        self._factor()

    def calibrate(self, g: Floats) -> tuple[Floats, Floats]:
        """Solve for (0, g), and learn how much refinement later solves with this factor need."""
        x, q, error = self._calibrate(g)
        if not error <= _USABLE and (stable := self._stable_alternative()) is not None:
            cheap, sweeps = self._system, self._sweeps
            self._use(stable)
            with contextlib.suppress(np.linalg.LinAlgError):
                self._factor()
                stable_x, stable_q, stable_error = self._calibrate(g)
                if stable_error < error or np.isnan(error):
                    self.error=stable_error
                    return stable_x, stable_q
            self._use(cheap)
            self._weigh_explicit_rows()
            self._sweeps = sweeps
        self.error = error
        return x, q

    def solve(self, f: Floats | None, g: Floats) -> tuple[Floats, Floats]:
        """x and q; None stands for f = 0."""
        x, q = self._solve_once(f, g)
        if self._sweeps:
            x, q, _ = next(islice(self._refinements(f, g, x, q), self._sweeps - 1, None))
        return x, q

    def scaled(self, s: Floats) -> Floats:
        """T s, over all rows."""
        k = self._equations
        return np.concatenate((s[:k], self._scaling.apply(s[k:])))

    def unscaled(self, q: Floats) -> Floats:
        """The multipliers z = T' q, over all rows."""
        k = self._equations
        return np.concatenate((q[:k], self._scaling.adjoint(q[k:])))

    def _stable_alternative(self) -> ReducedSystem | None:
        """The pivoted augmented system, if that is affordable and has not had its chances."""
        if self._system.pivoted or self._curvature.squares or not self._fallbacks_left:
            return None
        self._fallbacks_left -= 1
        if self.factor_seconds > _AFFORDABLE_SECONDS:
            return None
        system = stable_system(self._A, self._equations, self._curvature)
        return system if system.factor_seconds <= _AFFORDABLE_SECONDS else None

    def _use(self, system: ReducedSystem) -> None:
        """Kept linear rows get their multipliers from the factor, and all others from x."""
        self._system, kept, A = system, system.kept_rows, self._A
        self._explicit = kept[kept < self._curvature.linear]
        self._padding = np.zeros(len(kept) - len(self._explicit))
        lengths = np.diff(A.indptr)
        implicit = np.ones(len(lengths), dtype=bool)
        implicit[self._explicit] = False
        keep, ends = np.repeat(implicit, lengths), np.cumsum(np.append(0, lengths * implicit))
        self._implicit = sp.csr_array((A.data[keep], A.indices[keep], ends), A.shape)
        self._implicit_t = self._implicit.T

    def _factor(self) -> None:
        self._weigh_explicit_rows()
        for shift in _SHIFTS:
            if self._system.factor(self._at, self._proximal, shift):
                return
        raise np.linalg.LinAlgError("the KKT matrix cannot be factored")

    def _weigh_explicit_rows(self) -> None:
        weights = self._at.weights[self._explicit]
        self._unscale = np.where(np.isinf(weights), 1.0, 1 / np.sqrt(weights))

    def _solve_once(self, f: Floats | None, g: Floats) -> tuple[Floats, Floats]:
        folded = self._implicit_t @ self.unscaled(g)
        kept = g[self._explicit] * self._unscale
        if len(self._padding):
            kept = np.concatenate((kept, self._padding))
        x, y = self._system.solve(folded if f is None else folded + f, kept)
        q = self.scaled(self._implicit @ x)
        q -= g
        q[self._explicit] = y[: len(self._explicit)] * self._unscale
        return x, q

    def _correction(
        self, f: Floats | None, g: Floats, x: Floats, q: Floats
    ) -> tuple[Floats, Floats]:
        k = self._equations
        left = g - self.scaled(self._A @ x)
        left[k:] += q[k:]
        pulled = self._At @ self.unscaled(q)
        return self._solve_once(-pulled if f is None else f - pulled, left)

    def _refinements(
        self, f: Floats | None, g: Floats, x: Floats, q: Floats
    ) -> Iterator[tuple[Floats, Floats, float]]:
        """Ever better solutions, each with the length of its last correction.

        Regularisation spoils only a few directions, on which plain refinement crawls. Mixing
        the corrections so far, as Anderson does, removes about one such direction a sweep.
        """
        k = self._equations
        xs, qs, errors = [], [], []
        while True:
            dx, dq = self._correction(f, g, x, q)
            x, q, error = x + dx, q + dq, dq[k:]
            xs.append(x), qs.append(q), errors.append(error)
            if len(errors) > 1 and __import__('radialsolve.methods.pair.tune').methods.pair.tune.P.aa and np.isfinite(error @ error):
                changes = error - np.array(errors[:-1])
                shares = np.linalg.lstsq(changes @ changes.T, changes @ error, rcond=1e-14)[0]
                x, q = x - shares @ (x - np.array(xs[:-1])), q - shares @ (q - np.array(qs[:-1]))
                error = error - shares @ changes
            yield x, q, float(np.linalg.norm(error))

    def _calibrate(self, g: Floats) -> tuple[Floats, Floats, float]:
        x, q = self._solve_once(None, g)
        size = float(np.linalg.norm(g[self._equations :])) or 1.0
        best = x, q, np.inf
        for sweeps, (x, q, error) in enumerate(self._refinements(None, g, x, q)):
            slow = not error / size < __import__('radialsolve.methods.pair.tune').methods.pair.tune.P.slow * best[2]
            if error / size < best[2]:
                best, self._sweeps = (x, q, error / size), sweeps
            if best[2] <= __import__('radialsolve.methods.pair.tune').methods.pair.tune.P.acc or (slow and (best[2] < __import__('radialsolve.methods.pair.tune').methods.pair.tune.P.us or sweeps > 2)) or sweeps == _MOST_SWEEPS:
                break
        return best
