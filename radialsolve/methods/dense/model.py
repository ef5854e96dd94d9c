"""An LP or QP as dense arrays, and the way back to the problem's own variables and rows."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from radialsolve.arrays import Floats, Ints, Mask, sum_by
from radialsolve.methods.cores import Cores
from radialsolve.model.dual import Dual
from radialsolve.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Sides:
    """The matrix G whose row k is ``sign[k]`` times row ``source[k]`` of ``[A; I]``.

    A row with two sides is stored once, and a bound not at all.
    """

    A: Floats
    source: Ints
    sign: Floats
    cores: Cores

    def times(self, x: Floats) -> Floats:
        """``Gx``."""
        on_rows = self.cores.by_bands(self.A, lambda band: self.A[band] @ x)
        return self.sign * np.concatenate((*on_rows, x))[self.source]

    def combine(self, y: Floats) -> Floats:
        """``G'y``."""
        on_rows, on_bounds = self.by_source(self.sign * y)
        return sum(
            self.cores.by_bands(self.A, lambda band: on_rows[band] @ self.A[band]), on_bounds
        )

    def gram(self, weights: Floats) -> Floats:
        """``G' diag(weights) G``."""
        on_rows, on_bounds = self.by_source(weights)

        def of_band(band: slice) -> Floats:
            scaled: Floats = self.A[band] * np.sqrt(on_rows[band])[:, None]
            return scaled.T @ scaled

        return sum(self.cores.by_bands(self.A, of_band), np.diag(on_bounds))

    def by_source(self, values: Floats) -> tuple[Floats, Floats]:
        """The values summed for each row of A, and for each variable."""
        sums = sum_by(self.source, values, sum(self.A.shape))
        return sums[: len(self.A)], sums[len(self.A) :]

    def only(self, kept: Mask) -> Sides:
        """Some of the sides, with the rows that they need copied next to each other."""
        needed = np.arange(sum(self.A.shape)) >= len(self.A)
        needed[self.source[kept]] = True
        A = self.A if needed.all() else self.A[needed[: len(self.A)]]
        return Sides(A, (np.cumsum(needed) - 1)[self.source[kept]], self.sign[kept], self.cores)


@dataclass(frozen=True, eq=False)
class DenseModel:
    """Minimise ``c.x + x'Qx / 2`` with ``lower <= [A; I] x <= upper`` and ``Ex = f``."""

    c: Floats
    Q: Floats | None
    A: Floats
    lower: Floats
    upper: Floats
    E: Floats
    f: Floats
    cores: Cores

    @cached_property
    def G(self) -> Sides:
        """With :attr:`h`, every finite limit as ``Gx <= h``."""
        above, below = (np.flatnonzero(np.isfinite(side)) for side in (self.upper, self.lower))
        sign = np.repeat([1.0, -1.0], [len(above), len(below)])
        return Sides(self.A, np.r_[above, below], sign, self.cores)

    @cached_property
    def h(self) -> Floats:
        source = self.G.source
        return np.where(self.G.sign > 0, self.upper[source], -self.lower[source])

    def slack(self, x: Floats) -> Floats:
        return self.h - self.G.times(x)

    def curve(self, x: Floats) -> Floats:
        """``Qx``."""
        return np.zeros(len(x)) if self.Q is None else self.Q @ x


@dataclass(frozen=True, eq=False)
class DenseDual:
    """``c + Q tangent + G'y + E'z = 0``, with ``y >= 0``."""

    y: Floats
    z: Floats
    tangent: Floats


class Densified:
    """A minimisation as a :class:`DenseModel`, less fixed variables and rows that say nothing."""

    def __init__(self, problem: Problem, cores: Cores) -> None:
        p = problem
        self.moving = moving = p.lower != p.upper
        self._fixed = np.where(moving, 0.0, p.lower)
        A = p.A.toarray()
        taken = A @ self._fixed
        A, lower, upper = _part(A, moving, axis=1), p.row_lower - taken, p.row_upper - taken
        binding = A.any(axis=1) & (np.isfinite(lower) | np.isfinite(upper))
        self._equations, self._rows = binding & (lower == upper), binding & (lower != upper)
        c, Q = p.c, None
        if p.Q is not None:
            Q = p.Q.toarray()
            c, Q = c + Q @ self._fixed, _part(_part(Q, moving, axis=0), moving, axis=1)
        self.model = DenseModel(
            c=c[moving],
            Q=Q,
            A=_part(A, self._rows, axis=0),
            lower=np.r_[lower[self._rows], p.lower[moving]],
            upper=np.r_[upper[self._rows], p.upper[moving]],
            E=A[self._equations],
            f=upper[self._equations],
            cores=cores,
        )

    def point(self, x: Floats) -> Floats:
        return self._fixed + self.direction(x)

    def direction(self, d: Floats) -> Floats:
        whole = np.zeros(len(self.moving))
        whole[self.moving] = d
        return whole

    def dual(self, dual: DenseDual) -> Dual:
        G, rows = self.model.G, np.zeros(len(self._rows))
        rows[self._rows], rows[self._equations] = -G.by_source(G.sign * dual.y)[0], -dual.z
        tangent = None if self.model.Q is None else self.point(dual.tangent)
        return Dual(rows, objective_tangent=tangent)


def _part(matrix: Floats, kept: Mask, axis: int) -> Floats:
    """The kept rows or columns, without a copy when that is all of them."""
    return matrix if kept.all() else matrix.compress(kept, axis)
