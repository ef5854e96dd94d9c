"""Second-order cones of any sizes, side by side, in rotated coordinates.

A point (u, v, w) is inside when ``2uv >= |w|^2`` and u, v >= 0. In these coordinates u and v
may differ by many orders of magnitude, as they do for a quadratic objective, and lose no digits.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Mask, sparse_from, starts_of
from radialsolve.cones.measure import (
    CANCELLED,
    Multiplier,
    Read,
    is_vector,
    least_tolerance,
)
from radialsolve.cones.protocol import Local, PairScaling
from radialsolve.cones.symmetric import SymmetricCone, require_positive
from radialsolve.cost import CALL_SECONDS, ENTRY_SECONDS
from radialsolve.linalg.accurate import ULP, Affine
from radialsolve.linalg.kkt.cone_variables import vector_variables
from radialsolve.linalg.kkt.terms import ConeRows, RankOnes, ScaledRows, Terms
from radialsolve.model.constraints import SecondOrderCones

_ROOT_HALF = math.sqrt(0.5)
_AS_ROWS_UP_TO = 4  # larger cones fill less as a diagonal and two rank-one terms
_MANY = 200  # cones; with fewer, the number of calls counts for more than their length
_NAME = "a second-order cone"
_STIFF = 1e-6  # with factors further apart, the smaller has too few digits to be adjusted
_CLEARLY = 0.1  # of the tolerance: ten times the error of a value as read


def like_sizes(sizes: Ints) -> list[Ints]:
    """Which cones to treat together: many small ones apart from the rest, and before them."""
    small = sizes <= _AS_ROWS_UP_TO
    if _MANY <= small.sum() < len(sizes):
        return [np.flatnonzero(small), np.flatnonzero(~small)]
    return [np.arange(len(sizes))]


class SecondOrder(SymmetricCone):
    """Each size is at least 2."""

    def __init__(self, sizes: Ints) -> None:
        self.sizes = self.groups = sizes
        self.dim, self.degree = int(sizes.sum()), 2 * len(sizes)
        self.spectrum_seconds = 3 * CALL_SECONDS + 10 * ENTRY_SECONDS * self.dim
        self._starts, size = starts_of(sizes), int(sizes[0])
        self._size = size if (sizes == size).all() else None
        self._u = slice(0, None, size) if self._size else self._starts
        self._v = slice(1, None, size) if self._size else self._starts + 1

    def identity(self) -> Floats:
        return self.join(np.full(len(self.sizes), 2 * _ROOT_HALF), np.zeros(self.dim))

    def eigenvalues(self, x: Floats) -> Floats:
        return self.spectrum(x).values

    def spectrum(self, x: Floats) -> _Frame:
        return _Frame(self, x)

    def whitened(self, s: Floats) -> Local:
        balance = self._balance(s)
        unit, length = self._normalised(balance * s)
        T = Boost(self, -self.tail(unit), balance * self.spread(2 * _ROOT_HALF / length))
        return Local(T, self)

    def scaling(self, s: Floats, z: Floats) -> PairScaling:
        balance = self._balance(s)
        (s_unit, s_length), (z_unit, z_length) = map(self._normalised, (balance * s, z / balance))
        gamma = np.sqrt((1 + self.dots(s_unit, z_unit)) / 2)
        velocity = self.tail(z_unit - s_unit) / self.spread(2 * gamma)
        T = Boost(self, velocity, balance * self.spread(np.sqrt(z_length / s_length)))
        v = T.apply(s)

        def corrector(p: Floats, q: Floats, mu: float) -> Floats:
            return self._quotient(mu * self.identity() - self._product(p, q), v)

        local = self.whitened(v)
        return PairScaling(T, v, local, local, corrector)

    def kkt_terms(self, rows: ConeRows) -> Terms:
        if variables := vector_variables(rows, self.sizes):
            return variables
        small = self.sizes.max() <= _AS_ROWS_UP_TO
        return ScaledRows(rows.own, self.sizes) if small else RankOnes(self.sizes)

    def head(self, x: Floats) -> Floats:
        """Each cone's component along its axis. Several points may come as rows."""
        head: Floats = (x[..., self._u] + x[..., self._v]) * _ROOT_HALF
        return head

    def tail(self, x: Floats) -> Floats:
        """The part across each cone's axis."""
        tail, half = x.copy(), (x[..., self._u] - x[..., self._v]) / 2
        tail[..., self._u], tail[..., self._v] = half, -half
        return tail

    def join(self, head: Floats, rest: Floats) -> Floats:
        """Add ``head`` along each cone's axis to ``rest``, in place."""
        rest[self._u] += head * _ROOT_HALF
        rest[self._v] += head * _ROOT_HALF
        return rest

    def dots(self, x: Floats, y: Floats) -> Floats:
        """The dot product within each cone."""
        products = x * y
        if self._size is None:
            return np.add.reduceat(products, self._starts, axis=-1)
        sums: Floats = products.reshape(-1, self._size) @ np.ones(self._size)
        return sums.reshape(*products.shape[:-1], -1)

    def spread(self, each: Floats) -> Floats:
        """Repeat one number for each cone over that cone's entries."""
        return each.repeat(self._size or self.sizes)

    def _product(self, x: Floats, y: Floats) -> Floats:
        """The Jordan product."""
        tail = self.spread(self.head(x)) * self.tail(y) + self.spread(self.head(y)) * self.tail(x)
        return self.join(self.dots(x, y), tail) * _ROOT_HALF

    def _quotient(self, w: Floats, v: Floats) -> Floats:
        """The x whose product with v is w."""
        v_head, v_tail, w_tail = self.head(v), self.tail(v), self.tail(w)
        determinant = v_head**2 - self.dots(v_tail, v_tail)
        head = (v_head * self.head(w) - self.dots(v_tail, w_tail)) / determinant
        tail = (w_tail - self.spread(head) * v_tail) / self.spread(v_head)
        return self.join(head, tail) / _ROOT_HALF

    def _balance(self, x: Floats) -> Floats:
        """The diagonal map of the cone onto itself that makes u equal v."""
        u, v = x[self._u], x[self._v]
        require_positive(np.minimum(u, v), _NAME)
        balance = np.ones(self.dim)
        balance[self._u], balance[self._v] = np.sqrt(v / u), np.sqrt(u / v)
        return balance

    def _normalised(self, x: Floats) -> tuple[Floats, Floats]:
        """x scaled to ``2uv - |w|^2 = 1``, and the factor taken out."""
        w = x.copy()
        w[self._u] = w[self._v] = 0.0
        squared = 2 * x[self._u] * x[self._v] - self.dots(w, w)
        require_positive(np.minimum(squared, x[self._u]), _NAME)
        return x / self.spread(np.sqrt(squared)), np.sqrt(squared)


class _Frame:
    """Each cone's two eigenvalues: all the lesser ones, and then all the greater."""

    def __init__(self, cone: SecondOrder, x: Floats) -> None:
        self._cone, head, self._tail = cone, cone.head(x), cone.tail(x)
        radius = np.sqrt(cone.dots(self._tail, self._tail))
        self.values = np.concatenate((head - radius, head + radius)) * _ROOT_HALF
        self._radius = np.where(radius > 0, radius, np.inf)

    def rebuild(self, values: Floats) -> Floats:
        low, high = values.reshape(2, -1) * _ROOT_HALF
        stretch = self._cone.spread((high - low) / self._radius)
        return self._cone.join(low + high, stretch * self._tail)

    supgradient = rebuild

    def expansion(self, moves: Floats, weights: Floats) -> tuple[Floats, Floats]:
        cone, (low, high) = self._cone, weights.reshape(2, -1)
        head, tails = cone.head(moves), cone.tail(moves)
        outward = cone.dots(tails, self._tail) / self._radius
        bend = np.maximum(low - high, 0.0) * _ROOT_HALF / self._radius
        hessian = (tails * cone.spread(bend)) @ tails.T - (outward * bend) @ outward.T
        return np.hstack((head - outward, head + outward)) * _ROOT_HALF, hessian


@dataclass(eq=False)
class Boost:
    """A diagonal map, then the hyperbolic rotation that tilts each cone's axis by a velocity."""

    cone: SecondOrder
    velocity: Floats
    before: Floats
    after: Floats | None = None

    def __post_init__(self) -> None:
        self._speed_squared = self.cone.dots(self.velocity, self.velocity)
        self._cosh = np.sqrt(1 + self._speed_squared)

    def apply(self, x: Floats) -> Floats:
        rotated = self._rotate(self.before * x)
        return rotated if self.after is None else self.after * rotated

    def adjoint(self, x: Floats) -> Floats:
        return self.before * self._rotate(x if self.after is None else self.after * x)

    def inverse(self) -> Boost:
        before = np.ones(self.cone.dim) if self.after is None else 1 / self.after
        return Boost(self.cone, -self.velocity, before, 1 / self.before)

    def gram(self) -> tuple[Floats, Floats, Floats]:
        """d, a and b with ``T'T = diag(d) + aa' - bb'`` in each cone, with no ``after``.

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
        tilted = cone.spread(head + dot / (1 + self._cosh))
        tilted *= self.velocity
        tilted += x
        return cone.join((self._cosh - 1) * head + dot, tilted)


class SecondOrderMeasure:
    """The measure of second-order cones.

    With t the largest entry of the tail, the test is ``(head - t)(head + t) >= norm(rest)^2``. A
    square of 1e10 makes head and t agree to ten digits, so a tolerance on the head would allow
    anything; each factor is therefore judged by its own terms.
    """

    failure_probability = 0.0

    def __init__(self, cones: SecondOrderCones) -> None:
        self._slack, self._heads, self._sizes = Affine(cones.G, cones.h), cones.heads, cones.sizes
        self.size, self._rounding = len(cones.h), ULP * (cones.sizes + 4)

    def name(self, k: int) -> str:
        return f"second-order cone {k + 1}"

    def violations(self, read: Read, tol: float) -> tuple[Floats, Floats]:
        values, scale = read(self._slack)
        head, top, t, rest = self._split(values)
        excess, widest = np.hypot(t, rest) - head, np.maximum.reduceat(scale, self._heads)
        scaled = np.where(excess <= 0, 0.0, excess / widest)
        doubt = _CLEARLY * tol * self._norms(scale) + self._rounding * np.abs(head)
        if len(near := np.flatnonzero((excess > -doubt) & (scaled <= tol) & (self._sizes > 1))):
            (low, high), (low_scale, high_scale) = (
                np.split(each, 2) for each in read(self._factors(near, top, values))
            )
            scale = scale.copy()
            scale[self._heads] = scale[top] = 0.0
            rest, rest_scale = rest[near], self._norms(scale)[near]

            def holds(share: Floats) -> Mask:
                roots = np.sqrt(low + share * low_scale) * np.sqrt(high + share * high_scale)
                return roots >= rest - share * rest_scale

            scaled[near] = np.maximum(scaled[near], least_tolerance(holds, len(near), tol))
        return excess, scaled

    def touching(self, read: Read) -> Ints:
        head, _, t, rest = self._split(read(self._slack)[0])
        return np.flatnonzero(np.hypot(t, rest) >= head)

    def multiplier(self, part: Floats) -> Multiplier | None:
        if not is_vector(part, len(self._slack.constant)):
            return None
        head, top, t, rest = self._split(part)
        room = np.sqrt(head - t) * np.sqrt(head + t)
        out = ~(room >= rest * (1 - self._rounding))
        length = np.hypot(t, rest)
        share = np.maximum((length - head) / np.maximum(length, np.abs(head)), ULP)
        sizes = np.repeat(np.fmax(room, rest), self._sizes)
        sizes[self._heads] = sizes[top] = np.abs(head)
        return Multiplier(part, sizes, float(share[out].max(initial=0.0)))

    def moved(self, part: Floats, pull: Floats, depth: float) -> Floats:
        found = self.multiplier(part)
        assert found is not None
        z = part + found.sizes * (found.sizes * pull)
        # A head, or a factor head - t, that is meant to vanish takes the rest with it.
        z *= np.repeat(z[self._heads] > CANCELLED * part[self._heads], self._sizes)
        head, top, t, rest = self._split(z)
        before = part[self._heads] - np.abs(part[top])
        if (flat := (np.abs(head - t) <= CANCELLED * before) & (self._sizes > 1)).any():
            edge = np.copysign(head, z[top])
            z[np.repeat(flat, self._sizes)] = 0.0
            z[top[flat]], z[self._heads[flat]] = edge[flat], head[flat]
            head, top, t, rest = self._split(z)
        low, wanted = head - t, rest * (1 + depth + 2 * self._rounding)
        stiff = (low > 0) & (low < _STIFF * head)
        high = wanted * (wanted / low)
        if (grow := stiff & (high > head + t) & (high < 2 * (head + t))).any():
            t = np.where(grow, (high - low) / 2, t)
            z[top[grow]] = np.copysign(t, z[top])[grow]
            head = np.where(grow, t + low, head)
        least = np.hypot(t, rest) * (1 + depth + 2 * self._rounding)
        inside = (stiff | (rest == 0)) & (np.sqrt(head - t) * np.sqrt(head + t) >= rest)
        z[self._heads] = np.where(inside, head, np.maximum(head, least))
        return z

    def boundary_forms(self, part: Floats, operations: float) -> tuple[Floats, ...]:
        return ()

    def encloses(self, part: Floats, reach: float) -> bool:
        head, _, t, rest = self._split(part)
        room, shift = np.sqrt(head - t) * np.sqrt(head + t), 2 * reach * head
        least = np.sqrt((head - t) * (1 - ULP) - shift) * np.sqrt((head + t) * (1 - ULP) - shift)
        return bool((least >= (rest + reach * np.fmax(room, rest)) * (1 + self._rounding)).all())

    def _split(self, values: Floats) -> tuple[Floats, Ints, Floats, Floats]:
        """The heads, the place and size of each largest tail entry, and the norms of the rest."""
        tail = np.abs(values)
        tail[self._heads] = 0.0
        t = np.maximum.reduceat(tail, self._heads)
        places = np.where(tail < np.repeat(t, self._sizes), 0, np.arange(len(tail)))
        top = np.maximum.reduceat(places, self._heads)
        tail[top] = 0.0
        return values[self._heads], top, t, self._norms(tail)

    def _norms(self, sizes: Floats) -> Floats:
        unit = np.maximum.reduceat(sizes, self._heads)
        shares = sizes / np.repeat(np.where(unit > 0, unit, 1.0), self._sizes)
        norms: Floats = unit * np.sqrt(np.add.reduceat(shares * shares, self._heads))
        return norms

    def _factors(self, cones: Ints, top: Ints, values: Floats) -> Affine:
        """The rows ``head - t`` of these cones, and then their rows ``head + t``."""
        heads, tops, rows = self._heads[cones], top[cones], np.arange(2 * len(cones))
        signs = np.where(values[tops] < 0, -1.0, 1.0)
        mix = sparse_from(
            np.concatenate((np.ones(len(rows)), -signs, signs)),
            np.tile(rows, 2),
            np.concatenate((heads, heads, tops, tops)),
            (len(rows), len(values)),
        )
        return Affine(sp.csr_array(mix @ self._slack.matrix), mix @ self._slack.constant)
