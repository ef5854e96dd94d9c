"""Many three-dimensional cones of one shape, which need not be symmetric, as one array.

A point holds its triples one after another; inside, arrays have the shape (3, count). The
primal-dual scaling and the corrector are those of Dahl and Andersen.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, TypeAlias

import numpy as np

from radialsolve.arrays import Floats, Ints, Mask, Sparse
from radialsolve.cones.measure import Multiplier, Read, is_vector, least_tolerance, snapped
from radialsolve.cones.protocol import Local, PairScaling
from radialsolve.cones.symmetric import require_positive
from radialsolve.cost import CALL_SECONDS, ENTRY_SECONDS
from radialsolve.linalg.accurate import ULP, Affine
from radialsolve.linalg.kkt.terms import ConeRows, ScaledRows, Terms
from radialsolve.linalg.triples import TripleMap, columns, cross, dots, flat, triangular_root

_ROOT_STEPS = 40  # Newton steps to the boundary; six are usual
_ROOT_DIGITS = 1e-7  # of the point's length: the last step, whose square is the error left
_CENTRAL = 1e-10  # a pair this near the central path shows no second direction to scale

#: A weight, and a concave function's value and gradient.
Logarithm: TypeAlias = tuple[Floats | float, Floats, Floats]
#: The share by which a logarithm or a power, and the few operations around it, may be off.
LIBRARY_ERROR = 32 * ULP
_TINY = 1e-5  # of the largest entry of a multiplier


class Shape(Protocol):
    """The cone on which two entries and a concave, homogeneous *margin* are nonnegative."""

    #: Which two entries those are.
    positive: tuple[int, int]

    @property
    def centre(self) -> Floats: ...

    @property
    def from_dual(self) -> TripleMap:
        """A map that takes the dual cone onto the cone."""

    def margin(self, s: Floats) -> tuple[Floats, Floats]:
        """Its value and gradient."""

    def bend(self, s: Floats) -> tuple[Floats, Floats, Floats]:
        """k, its gradient, and m: the margin's Hessian is ``-k mm'``, and m goes as ``1 / s``."""

    def barrier(self, s: Floats) -> tuple[list[Logarithm], list[tuple[Floats | float, int]]]:
        """``f = -sum weight log(term)``: terms that bend as the margin does, and single entries."""

    def conjugate(self, z: Floats) -> Floats: ...

    def project(self, x: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Triples:
    """The points that M takes into the shape's cone. ``centre`` is interior to the dual too."""

    shape: Shape
    M: TripleMap
    centre: Floats
    _dual_of: Triples | None = None

    @classmethod
    def of(cls, shape: Shape) -> Triples:
        return cls(shape, TripleMap.identity(shape.centre.shape[1]), shape.centre)

    @property
    def dim(self) -> int:
        return self.centre.size

    degree = dim

    @property
    def groups(self) -> Ints:
        return np.full(self.dim // 3, 3)

    @property
    def spectrum_seconds(self) -> float:
        return 30 * CALL_SECONDS + 50 * ENTRY_SECONDS * self.dim

    @cached_property
    def dual(self) -> Triples:
        M = self.shape.from_dual.after(self.M.inverse().transposed())
        return Triples(self.shape, M, self.centre, self)

    def identity(self) -> Floats:
        return flat(self.centre)

    def eigenvalues(self, x: Floats) -> Floats:
        return self.spectrum(x).values

    def spectrum(self, x: Floats) -> _Boundary:
        return _Boundary(self, columns(x))

    def project(self, x: Floats) -> Floats:
        """Only for the shape's own cone, whose M is the identity, and for its dual."""
        if self._dual_of is not None:  # Moreau's decomposition
            return x + self._dual_of.project(-x)
        return flat(self.shape.project(columns(x)))

    def conjugate(self, z: Floats) -> Floats:
        back = self.M.inverse()
        return flat(back.times(self.shape.conjugate(back.transposed().times(columns(z)))))

    def whitened(self, s: Floats) -> Local:
        point = self.M.times(columns(s))
        root = triangular_root(self._hessian_rows(point))
        return Local(root.after(self.M), Triples(self.shape, root.inverse(), root.times(point)))

    def scaling(self, s: Floats, z: Floats) -> PairScaling:
        """In s's own metric, the update of ``mu I`` that also pairs the two conjugate points."""
        local = self.whitened(s)
        assert isinstance(local.T, TripleMap) and isinstance(local.cone, Triples)
        e, to_whitened = local.cone.centre, local.T.inverse().transposed()
        multiplier, conjugate = to_whitened.times(columns(z)), columns(self.conjugate(z))
        mu = dots(e, multiplier) / 3
        dz, ds = multiplier - mu * e, e - mu * local.T.times(conjugate)
        dz -= e * dots(e, dz) / 3
        product = dots(ds, dz)
        apart = (product > _CENTRAL * mu) & (dots(dz, dz) > _CENTRAL * mu**2)
        across = _unit(cross(e, np.eye(3)[:, np.abs(e).argmin(axis=0)]))
        second = np.where(apart, dz / np.sqrt(np.where(apart, product, 1.0)), np.sqrt(mu) * across)
        third = np.sqrt(mu) * _unit(cross(e, np.where(apart, ds, across)))
        update = TripleMap.of(np.array([multiplier / np.sqrt(3 * mu), second, third]))
        T, v = update.after(local.T), update.times(e)
        # The slack's cone has the metric of s, and the multiplier's that of its conjugate point.
        primal = Local(update.inverse(), local.cone)
        far = self.whitened(flat(conjugate))
        assert isinstance(far.T, TripleMap)
        dual = Local(far.T.inverse().transposed().after(T.transposed()), far.cone.dual)

        def corrector(p: Floats, q: Floats, target: float) -> Floats:
            back, from_v = local.cone.M, update.inverse()  # type: ignore[attr-defined]
            u = back.times(from_v.times(columns(p)))
            w = back.times(update.transposed().times(columns(q)))
            third_order = back.transposed().times(self._third(back.times(e), u, w))
            return flat(from_v.transposed().times(target * e + third_order / 2))

        return PairScaling(T, flat(v), primal, dual, corrector)

    def kkt_terms(self, rows: ConeRows) -> Terms:
        return ScaledRows(rows.own, self.groups)

    def _hessian_rows(self, s: Floats) -> Floats:
        """B with ``B'B`` the barrier's Hessian, which is too ill-conditioned to be formed."""
        (curved, entries), (k, _, m) = self.shape.barrier(s), self.shape.bend(s)
        require_positive(np.array([s[i] for _, i in entries] + [t[1] for t in curved]), "its cone")
        rows = [np.sqrt(weight) * gradient / value for weight, value, gradient in curved]
        rows.append(np.sqrt(k * sum(weight / value for weight, value, _ in curved)) * m)
        rows += [np.eye(3)[:, [i]] * (np.sqrt(weight) / s[i]) for weight, i in entries]
        return np.array(rows)

    def _third(self, s: Floats, u: Floats, w: Floats) -> Floats:
        """The barrier's third derivative at s, along u and w."""
        (curved, entries), (k, dk, m) = self.shape.barrier(s), self.shape.bend(s)
        m_u, m_w, dm = dots(m, u), dots(m, w), -m * w / np.where(m != 0, s, 1.0)
        bent = dots(dk, w) * m * m_u + k * (dm * m_u + m * dots(dm, u))
        total = np.zeros_like(s)
        for weight, value, gradient in curved:
            g = gradient / value
            g_u, g_w = dots(g, u), dots(g, w)
            mixed = k * (m * (m_w * g_u + m_u * g_w) + g * m_u * m_w)
            total += weight * ((bent - mixed) / value - 2 * g * g_u * g_w)
        for weight, i in entries:
            total[i] -= 2 * weight * (u[i] / s[i]) * (w[i] / s[i]) / s[i]
        return total


class _Boundary:
    """``x = lambda_min e + a point of the boundary``. The other two eigenvalues are equal."""

    def __init__(self, cone: Triples, x: Floats) -> None:
        self._cone, self._x, e = cone, x, cone.centre
        self._least, self._at, self._slope, normal = _lambda_min(cone, x)
        self._normal = cone.M.transposed().times(normal)
        self._other = np.maximum((dots(e, x) - self._least) / 2, self._least)
        self.values = np.concatenate((self._least, self._other, self._other))

    def rebuild(self, values: Floats) -> Floats:
        least, other, _ = values.reshape(3, -1)
        e, spread = self._cone.centre, self._other - self._least
        stretch = (other - least) / np.where(spread > 0, spread, np.inf)
        return flat(least * e + stretch * (self._x - self._least * e))

    def supgradient(self, weights: Floats) -> Floats:
        least, *others = weights.reshape(3, -1)
        mean = sum(others) / 2
        return flat((least - mean) * self._normal + mean * self._cone.centre)

    def expansion(self, moves: Floats, weights: Floats) -> tuple[Floats, Floats]:
        cone, triples = self._cone, moves.reshape(len(moves), -1, 3)
        k, _, m = cone.shape.bend(self._at)
        m = cone.M.transposed().times(m)
        m -= dots(m, cone.centre) * self._normal
        along = np.einsum("kni,tin->tkn", triples, np.array([self._normal, cone.centre, m]))
        least, other = along[0], (along[1] - along[0]) / 2
        # At a corner the boundary bends without limit, but only over the gap to the other values.
        first, second, _ = weights.reshape(3, -1)
        spread = self._other - self._least
        most = 1 / (np.maximum(spread, first) * dots(m, m) + 1e-300)
        bend = np.maximum(first - second, 0.0) * np.minimum(k / self._slope, 4 * most)
        return np.hstack((least, other, other)), (along[2] * bend) @ along[2].T


def _lambda_min(cone: Triples, u: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Newton's method on the margin, in the distance from where an entry would turn negative.

    Also gives the last point, the margin's slope along e there, and its gradient over that slope.
    """
    x, e, (i, j) = cone.M.times(u), cone.M.times(cone.centre), cone.shape.positive
    size = np.sqrt(dots(u, u))
    size[size == 0] = 1.0
    x /= size
    ratios = x[i] / e[i], x[j] / e[j]
    wall = np.minimum(*ratios)
    base = x - wall * e
    base[i], base[j] = (ratios[0] - wall) * e[i], (ratios[1] - wall) * e[j]
    mean = dots(u, cone.centre) / (3 * size)
    # The boundary lies about as far away as that of the unit ball around the centre.
    distance = np.maximum(wall - mean + 0.8 * np.sqrt(np.maximum(1 - 3 * mean**2, 0.0)), 1e-3)
    for _ in range(_ROOT_STEPS):
        at = base + distance * e
        margin, gradient = cone.shape.margin(at)
        slope = dots(gradient, e)
        step = np.minimum(margin / slope, 0.99 * distance)
        distance = np.maximum(distance - step, 1e-14)
        if not (np.abs(step) > _ROOT_DIGITS).any():
            break
    normal = gradient / slope
    if len(face := np.flatnonzero(margin / slope > step)):  # the wall itself is the face
        entry = np.where(ratios[0] < ratios[1], i, j)[face]
        distance[face], slope[face], normal[:, face] = 0.0, np.inf, 0.0
        normal[entry, face] = 1 / e[entry, face]
    return size * (wall - distance), size * at, slope, normal


def _unit(vectors: Floats) -> Floats:
    return vectors / np.sqrt(dots(vectors, vectors))


class TripleMeasure(ABC):
    """What the measures of such cones share. Arrays of triples have the shape (3, cones).

    ``dual`` marks the triples that are held against the dual cone.
    """

    failure_probability = 0.0

    def __init__(self, matrix: Sparse, constant: Floats, dual: Mask) -> None:
        self._slack, self._dual, self.size = Affine(matrix, constant), dual, len(constant)

    @abstractmethod
    def _meets(self, triples: Floats, radii: Floats, dual: Mask) -> Mask:
        """Whether some point of the box around each triple lies in the cone."""

    @abstractmethod
    def _contains(self, triples: Floats, radii: Floats, dual: Mask) -> Mask:
        """Whether all of the box does, in exact arithmetic."""

    @abstractmethod
    def _sizes(self, triples: Floats, dual: Mask) -> Floats:
        """What a change in each entry is small beside."""

    @abstractmethod
    def _inside(self, triples: Floats, depth: float, dual: Mask) -> Floats:
        """Triples nearby that lie in the cone by this share."""

    def violations(self, read: Read, tol: float) -> tuple[Floats, Floats]:
        values, scale = map(_triples, read(self._slack))
        scaled = self._least_share(values, scale, self._dual, tol)
        return scaled * scale.max(axis=0), scaled

    def touching(self, read: Read) -> Ints:
        values, scale = map(_triples, read(self._slack))
        return np.flatnonzero(~self._contains(values, ULP * scale + 1e-300, self._dual))

    def multiplier(self, part: Floats) -> Multiplier | None:
        if not is_vector(part, len(self._slack.constant)):
            return None
        sizes = self._sizes(triples := _triples(part), ~self._dual)
        outside = float(self._least_share(triples, sizes, ~self._dual, LIBRARY_ERROR).max())
        return Multiplier(part, sizes.T.ravel(), outside if outside > LIBRARY_ERROR else 0.0)

    def moved(self, part: Floats, pull: Floats, depth: float) -> Floats:
        sizes = self._sizes(triples := _triples(part), ~self._dual)
        pulled = snapped(triples, sizes * (sizes * _triples(pull)))
        return self._inside(pulled, depth + 4 * LIBRARY_ERROR, ~self._dual).T.ravel()

    def boundary_forms(self, part: Floats, operations: float) -> tuple[Floats, ...]:
        """The part without its tiny entries, which belong to terms that have all but vanished."""
        if not (tiny := (part != 0) & (np.abs(part) < _TINY * np.abs(part).max())).any():
            return ()
        return (self.moved(np.where(tiny, 0.0, part), np.zeros(self.size), 0.0),)

    def encloses(self, part: Floats, reach: float) -> bool:
        triples = _triples(part)
        radii = (reach + ULP) * self._sizes(triples, ~self._dual)
        return bool(self._contains(triples, radii, ~self._dual).all())

    def _least_share(self, triples: Floats, scale: Floats, dual: Mask, tol: float) -> Floats:
        return least_tolerance(lambda t: self._meets(triples, t * scale, dual), len(dual), tol)


def _triples(values: Floats) -> Floats:
    return values.reshape(-1, 3).T
