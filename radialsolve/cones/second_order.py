"""Second-order cones of any sizes, side by side, in rotated coordinates.

A point (u, v, w) is inside when ``2uv >= |w|^2`` and u, v >= 0. In these coordinates u and v
may differ by many orders of magnitude, as they do for a quadratic objective, and lose no digits.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats, Ints, starts_of
from radialsolve.cones.protocol import SpectralMap

_ROOT_HALF = math.sqrt(0.5)


class SecondOrder:
    """Each size is at least 2."""

    def __init__(self, sizes: Ints) -> None:
        self.sizes = sizes
        self.dim, self.degree = int(sizes.sum()), 2 * len(sizes)
        self._u = starts_of(sizes)
        self._v = self._u + 1

    def identity(self) -> Floats:
        return self.join(np.full(len(self.sizes), 2 * _ROOT_HALF), np.zeros(self.dim))

    def eigenvalues(self, x: Floats) -> Floats:
        return self._spectrum(x)[0]

    def decompose(self, x: Floats) -> tuple[Floats, SpectralMap]:
        eigenvalues, tail, radius = self._spectrum(x)

        def rebuild(values: Floats) -> Floats:
            low, high = np.split(values * _ROOT_HALF, 2)
            stretch = (high - low) / np.where(radius > 0, radius, 1.0)
            return self.join(low + high, self.spread(stretch) * tail)

        return eigenvalues, rebuild

    def product(self, x: Floats, y: Floats) -> Floats:
        tail = self.spread(self.head(x)) * self._tail(y) + self.spread(self.head(y)) * self._tail(x)
        return self.join(self.dots(x, y), tail) * _ROOT_HALF

    def quotient(self, w: Floats, v: Floats) -> Floats:
        v_head, v_tail, w_tail = self.head(v), self._tail(v), self._tail(w)
        determinant = v_head**2 - self.dots(v_tail, v_tail)
        head = (v_head * self.head(w) - self.dots(v_tail, w_tail)) / determinant
        tail = (w_tail - self.spread(head) * v_tail) / self.spread(v_head)
        return self.join(head, tail) / _ROOT_HALF

    def whitening(self, e: Floats) -> Boost:
        balance = self._balance(e)
        unit, length = self._normalised(balance * e)
        return Boost(self, -self._tail(unit), balance * self.spread(2 * _ROOT_HALF / length))

    def nesterov_todd(self, s: Floats, z: Floats) -> tuple[Boost, Floats, Boost]:
        balance = self._balance(s)
        (s_unit, s_length), (z_unit, z_length) = map(self._normalised, (balance * s, z / balance))
        gamma = np.sqrt((1 + self.dots(s_unit, z_unit)) / 2)
        velocity = self._tail(z_unit - s_unit) / self.spread(2 * gamma)
        scaling = Boost(self, velocity, balance * self.spread(np.sqrt(z_length / s_length)))
        v = scaling.apply(s)
        return scaling, v, self.whitening(v)

    def head(self, x: Floats) -> Floats:
        """Each cone's component along its axis."""
        head: Floats = (x[self._u] + x[self._v]) * _ROOT_HALF
        return head

    def join(self, head: Floats, rest: Floats) -> Floats:
        """Add ``head`` along each cone's axis to ``rest``, in place."""
        rest[self._u] += head * _ROOT_HALF
        rest[self._v] += head * _ROOT_HALF
        return rest

    def dots(self, x: Floats, y: Floats) -> Floats:
        """The dot product within each cone."""
        return np.add.reduceat(x * y, self._u)

    def spread(self, each: Floats) -> Floats:
        """Repeat one number for each cone over that cone's entries."""
        return np.repeat(each, self.sizes)

    def _spectrum(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """The eigenvalues, the part of x across each cone's axis, and its length."""
        head, tail = self.head(x), self._tail(x)
        radius = np.sqrt(self.dots(tail, tail))
        return np.concatenate((head - radius, head + radius)) * _ROOT_HALF, tail, radius

    def _tail(self, x: Floats) -> Floats:
        tail = x.copy()
        tail[self._u] = (x[self._u] - x[self._v]) / 2
        tail[self._v] = -tail[self._u]
        return tail

    def _balance(self, x: Floats) -> Floats:
        """The diagonal map of the cone onto itself that makes u equal v."""
        u, v = x[self._u], x[self._v]
        _require_positive(np.minimum(u, v))
        balance = np.ones(self.dim)
        balance[self._u], balance[self._v] = np.sqrt(v / u), np.sqrt(u / v)
        return balance

    def _normalised(self, x: Floats) -> tuple[Floats, Floats]:
        """x scaled to ``2uv - |w|^2 = 1``, and the factor taken out."""
        w = x.copy()
        w[self._u] = w[self._v] = 0.0
        squared = 2 * x[self._u] * x[self._v] - self.dots(w, w)
        _require_positive(np.minimum(squared, x[self._u]))
        return x / self.spread(np.sqrt(squared)), np.sqrt(squared)


@dataclass(eq=False)
class Boost:
    """A diagonal map, then the hyperbolic rotation that tilts each cone's axis by a velocity."""

    cone: SecondOrder
    velocity: Floats
    before: Floats
    after: Floats | float = 1.0

    def __post_init__(self) -> None:
        self._speed_squared = self.cone.dots(self.velocity, self.velocity)
        self._cosh = np.sqrt(1 + self._speed_squared)

    def apply(self, x: Floats) -> Floats:
        return self.after * self._rotate(self.before * x)

    def adjoint(self, x: Floats) -> Floats:
        return self.before * self._rotate(self.after * x)

    def inverse(self) -> Boost:
        before = np.ones(self.cone.dim) / self.after
        return Boost(self.cone, -self.velocity, before, 1 / self.before)

    def gram(self) -> tuple[Floats, Floats, Floats]:
        """d, a and b with ``T'T = diag(d) + aa' - bb'`` in each cone, where ``after`` is 1.

        ``diag(d) - bb'`` is definite, which keeps a large cone sparse and safe to factor.
        """
        cone, speed = self.cone, np.sqrt(self._speed_squared)
        along = self.velocity / cone.spread(np.where(speed > 0, speed, 1.0))
        stretch = self._cosh + speed
        gain, loss = np.sqrt(speed * stretch), np.sqrt(speed / stretch)
        a = cone.join(gain, cone.spread(gain) * along)
        b = cone.join(loss, -cone.spread(loss) * along)
        return self.before**2, self.before * a, self.before * b

    def _rotate(self, x: Floats) -> Floats:
        cone = self.cone
        head, dot = cone.head(x), cone.dots(self.velocity, x)
        tilted = x + cone.spread(head + dot / (1 + self._cosh)) * self.velocity
        return cone.join((self._cosh - 1) * head + dot, tilted)


def _require_positive(values: Floats) -> None:
    if not values.min(initial=1.0) > 0:
        raise np.linalg.LinAlgError("a point has left a second-order cone")
