"""A product of cones, which is itself a cone."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.cones.orthant import Orthant
from radialsolve.cones.protocol import Cone, Scaling, SpectralMap


@dataclass(frozen=True, eq=False, slots=True)
class BlockScaling:
    """One scaling for each part of a product."""

    parts: Sequence[Scaling]
    spans: Sequence[slice]

    def apply(self, x: Floats) -> Floats:
        return _joined([T.apply(x[span]) for T, span in zip(self.parts, self.spans, strict=True)])

    def adjoint(self, x: Floats) -> Floats:
        return _joined([T.adjoint(x[span]) for T, span in zip(self.parts, self.spans, strict=True)])

    def inverse(self) -> BlockScaling:
        return BlockScaling([T.inverse() for T in self.parts], self.spans)


class Product:
    """The first part is always an orthant, perhaps empty; neighbouring orthants are merged."""

    def __init__(self, cones: Iterable[Cone]) -> None:
        self.parts: list[Cone] = [Orthant(0)]
        for cone in cones:
            for part in cone.parts if isinstance(cone, Product) else [cone]:
                if isinstance(part, Orthant) and isinstance(self.parts[-1], Orthant):
                    self.parts[-1] = Orthant(self.parts[-1].dim + part.dim)
                elif part.dim:
                    self.parts.append(part)
        self.spans = _spans(part.dim for part in self.parts)
        self._eigenvalue_spans = _spans(part.degree for part in self.parts)
        self._placed = list(zip(self.parts, self.spans, strict=True))
        self.dim: int = self.spans[-1].stop
        self.degree: int = self._eigenvalue_spans[-1].stop

    @property
    def is_polyhedral(self) -> bool:
        return len(self.parts) == 1

    def identity(self) -> Floats:
        return _joined([part.identity() for part in self.parts])

    def eigenvalues(self, x: Floats) -> Floats:
        return _joined([part.eigenvalues(x[span]) for part, span in self._placed])

    def decompose(self, x: Floats) -> tuple[Floats, SpectralMap]:
        values, maps = zip(*(part.decompose(x[span]) for part, span in self._placed), strict=True)

        def rebuild(others: Floats) -> Floats:
            placed = zip(maps, self._eigenvalue_spans, strict=True)
            return _joined([each(others[span]) for each, span in placed])

        return _joined(values), rebuild

    def product(self, x: Floats, y: Floats) -> Floats:
        return _joined([part.product(x[span], y[span]) for part, span in self._placed])

    def quotient(self, w: Floats, v: Floats) -> Floats:
        return _joined([part.quotient(w[span], v[span]) for part, span in self._placed])

    def whitening(self, e: Floats) -> BlockScaling:
        return BlockScaling([part.whitening(e[span]) for part, span in self._placed], self.spans)

    def nesterov_todd(self, s: Floats, z: Floats) -> tuple[BlockScaling, Floats, BlockScaling]:
        each = (part.nesterov_todd(s[span], z[span]) for part, span in self._placed)
        scalings, v, units = zip(*each, strict=True)
        return BlockScaling(scalings, self.spans), _joined(v), BlockScaling(units, self.spans)


def _spans(sizes: Iterable[int]) -> list[slice]:
    return [slice(start, stop) for start, stop in pairwise(accumulate(sizes, initial=0))]


def _joined(pieces: Sequence[Floats]) -> Floats:
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
