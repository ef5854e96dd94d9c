"""A product of cones, which is itself a cone: an orthant, perhaps empty, and curved ones."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from radialsolve.arrays import Floats, Ints
from radialsolve.cones.orthant import Orthant
from radialsolve.cones.protocol import Cone, Local, PairScaling, Spectrum
from radialsolve.linalg.maps import BlockScaling, Diagonal, Scaling


@dataclass(frozen=True, eq=False, slots=True)
class ProductLocal:
    """A :class:`Local` of a product."""

    T: BlockScaling
    cone: Product


@dataclass(frozen=True, eq=False, slots=True)
class ProductScaling:
    """A :class:`PairScaling` of a product."""

    T: BlockScaling
    v: Floats
    primal: ProductLocal
    dual: ProductLocal
    _parts: Sequence[tuple[PairScaling, slice]]

    def corrector(self, p: Floats, q: Floats, mu: float) -> Floats:
        return _joined([part.corrector(p[span], q[span], mu) for part, span in self._parts])


class Product:
    """The first ``linear`` entries lie in the orthant."""

    def __init__(self, linear: int, curved: Iterable[Cone] = ()) -> None:
        self.linear, self.curved = linear, [cone for cone in curved if cone.dim]
        parts: list[Cone] = [Orthant(linear), *self.curved]
        self._placed = list(zip(parts, _spans(part.dim for part in parts), strict=True))
        self.dim: int = sum(part.dim for part in parts)
        self.degree: int = sum(part.degree for part in parts)

    @property
    def groups(self) -> Ints:
        return np.concatenate([part.groups for part, _ in self._placed])

    @property
    def spectrum_seconds(self) -> float:
        return sum(part.spectrum_seconds for part, _ in self._placed)

    @cached_property
    def dual(self) -> Product:
        return Product(self.linear, (part.dual for part in self.curved))

    def times(self, other: Product) -> Product:
        """The product of the two, with this one's entries first."""
        if not self.curved:
            return Product(self.linear + other.linear, other.curved)
        return Product(self.linear, (*self.curved, Orthant(other.linear), *other.curved))

    def identity(self) -> Floats:
        return _joined([part.identity() for part, _ in self._placed])

    def eigenvalues(self, x: Floats) -> Floats:
        return _joined([part.eigenvalues(x[span]) for part, span in self._placed])

    def spectrum(self, x: Floats) -> Spectrum:
        spectra = [(part.spectrum(x[span]), span) for part, span in self._placed]
        return _Spectra(spectra) if self.curved else spectra[0][0]

    def project(self, x: Floats) -> Floats:
        return _joined([part.project(x[span]) for part, span in self._placed])

    def conjugate(self, z: Floats) -> Floats:
        return _joined([part.conjugate(z[span]) for part, span in self._placed])

    def whitened(self, s: Floats) -> ProductLocal:
        return self._local([part.whitened(s[span]) for part, span in self._placed])

    def scaling(self, s: Floats, z: Floats) -> ProductScaling:
        parts = [(part.scaling(s[span], z[span]), span) for part, span in self._placed]
        return ProductScaling(
            self._block([part.T for part, _ in parts]),
            _joined([part.v for part, _ in parts]),
            self._local([part.primal for part, _ in parts]),
            self._local([part.dual for part, _ in parts]),
            parts,
        )

    def _local(self, parts: Sequence[Local]) -> ProductLocal:
        image = Product(self.linear, (part.cone for part in parts[1:])) if self.curved else self
        return ProductLocal(self._block([part.T for part in parts]), image)

    def _block(self, maps: Sequence[Scaling]) -> BlockScaling:
        assert isinstance(maps[0], Diagonal)
        return BlockScaling(maps[0].weights, maps[1:], [part.dim for part in self.curved])


class _Spectra:
    def __init__(self, parts: Sequence[tuple[Spectrum, slice]]) -> None:
        self.values = np.concatenate([part.values for part, _ in parts])
        own = _spans(len(part.values) for part, _ in parts)
        self._parts = [(part, span, at) for (part, span), at in zip(parts, own, strict=True)]

    def rebuild(self, values: Floats) -> Floats:
        return np.concatenate([part.rebuild(values[at]) for part, _, at in self._parts])

    def supgradient(self, weights: Floats) -> Floats:
        return np.concatenate([part.supgradient(weights[at]) for part, _, at in self._parts])

    def expansion(self, moves: Floats, weights: Floats) -> tuple[Floats, Floats | float]:
        each = [part.expansion(moves[:, span], weights[at]) for part, span, at in self._parts]
        return np.hstack([rates for rates, _ in each]), sum((bend for _, bend in each), 0.0)


def _spans(sizes: Iterable[int]) -> list[slice]:
    return [slice(start, stop) for start, stop in pairwise(accumulate(sizes, initial=0))]


def _joined(pieces: Sequence[Floats]) -> Floats:
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
