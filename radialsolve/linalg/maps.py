"""Invertible linear maps that are applied, and never formed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from radialsolve.arrays import Floats


class Scaling(Protocol):
    """An invertible linear map T."""

    def apply(self, x: Floats) -> Floats:
        """T x."""

    def adjoint(self, x: Floats) -> Floats:
        """T' x."""

    def inverse(self) -> Scaling:
        """The inverse of T."""


@dataclass(frozen=True, eq=False, slots=True)
class Diagonal:
    """Multiplies each entry by its weight."""

    weights: Floats

    def apply(self, x: Floats) -> Floats:
        return self.weights * x

    adjoint = apply

    def inverse(self) -> Diagonal:
        return Diagonal(1 / self.weights)


@dataclass(frozen=True, eq=False, slots=True)
class BlockScaling:
    """Weights on the leading entries, and then one map for each further run of entries."""

    weights: Floats
    maps: Sequence[Scaling] = ()
    sizes: Sequence[int] = ()

    def apply(self, x: Floats) -> Floats:
        if not self.maps:
            return self.weights * x
        first, *rest = self._runs(x)
        mapped = (T.apply(run) for T, run in zip(self.maps, rest, strict=True))
        return np.concatenate((self.weights * first, *mapped))

    def adjoint(self, x: Floats) -> Floats:
        if not self.maps:
            return self.weights * x
        first, *rest = self._runs(x)
        mapped = (T.adjoint(run) for T, run in zip(self.maps, rest, strict=True))
        return np.concatenate((self.weights * first, *mapped))

    def inverse(self) -> BlockScaling:
        return BlockScaling(1 / self.weights, [T.inverse() for T in self.maps], self.sizes)

    def with_weights(self, weights: Floats) -> BlockScaling:
        """The same maps behind other weights, which may be more or fewer."""
        return BlockScaling(weights, self.maps, self.sizes)

    def _runs(self, x: Floats) -> list[Floats]:
        runs, stop = [x[: len(self.weights)]], len(self.weights)
        for size in self.sizes:
            runs.append(x[stop : stop + size])
            stop += size
        return runs
