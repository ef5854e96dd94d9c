"""The measure of second-order cones.

With t the largest entry of the tail, the test is ``(head - t)(head + t) >= norm(rest)^2``. A
square of 1e10 makes head and t agree to ten digits, so a tolerance on the head would allow
anything; each factor is therefore judged by its own terms.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Mask, sparse_from
from radialsolve.linalg.accurate import ULP, Affine
from radialsolve.model.constraints import SecondOrderCones
from radialsolve.verify.measures.protocol import (
    CANCELLED,
    Multiplier,
    Read,
    is_vector,
    least_tolerance,
)

_STIFF = 1e-6  # with factors further apart, the smaller has too few digits to be adjusted
_CLEARLY = 0.1  # of the tolerance: ten times the error of a value as read


class SecondOrderMeasure:
    """See :class:`Measure`."""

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

    def for_the_boundary(self, part: Floats, operations: float) -> Floats:
        return part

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
