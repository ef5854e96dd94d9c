"""The eigenpairs of one part that carry weight, by whichever eigensolver is cheaper."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.linalg.extreme import Reals, chebyshev_filter, lanczos, rayleigh_ritz
from radialsolve.methods.spectral.cost import eigh_seconds, ritz_seconds
from radialsolve.methods.spectral.parts import BATCHED_UP_TO, Part
from radialsolve.methods.spectral.radial import RadialProblem

REACH = 8.0  # eigenvalues more than this many mu below the top carry no weight
_SPARE = 8  # columns kept beyond those that carry weight
_FIRST_COLUMNS = 40
_MOST_NUMBERS = 2e7  # in a basis
_DAMPING = 3.0  # the filter's degree, times the root of the relative gap that it works with
_DEGREES = (4, 300)
_COLD_DEGREE = 10  # between updates of the interval, while the basis is new
_LOW_STEPS, _LOW_MARGIN = 10, 0.06  # Lanczos steps for the least eigenvalue, and their likely error


class Spectrum:
    """Follows one part's top eigenpairs as the iterate moves."""

    def __init__(self, radial: RadialProblem, part: Part) -> None:
        self._radial, self._part = radial, part
        self._basis: Reals = np.zeros((part.size, 0), np.float32)
        self._values: Floats = np.zeros(0)
        self._columns, self._spread = _FIRST_COLUMNS, radial.spread

    def seed(self, vectors: Reals) -> None:
        """Start from the span of a factor's columns."""
        self._basis = vectors[0] / np.linalg.norm(vectors[0], axis=0)
        self._columns = max(_FIRST_COLUMNS, vectors.shape[2] + _SPARE)

    def eigenpairs(self, entries: Floats, mu: float, dtype: Any) -> tuple[Floats, Reals]:
        """Falling eigenvalues of shape (count, k), and vectors of shape (count, size, k)."""
        part, radial = self._part, self._radial
        columns = self._columns
        filtered = self._degree(mu) * part.product_seconds(columns)
        filtered += ritz_seconds(part.size, columns)
        if part.size <= BATCHED_UP_TO or eigh_seconds(part.size) < filtered:
            radial.meter.spend(part.count * eigh_seconds(part.size))
            values, vectors = _eigh(part.array(entries, dtype))
            values, vectors = values[:, ::-1].astype(np.float64), vectors[:, :, ::-1]
        else:
            values, vectors = (each[None] for each in self._filter(entries, mu, dtype))
        self._resize(values[0], vectors[0], mu)
        return values, vectors

    def _resize(self, values: Floats, vectors: Reals, mu: float) -> None:
        """Keep a few more columns than carry weight; grow quickly and shrink slowly."""
        # Beside one dominant eigenvector, the faint ones are still needed for the equations.
        second = max(values[min(1, len(values) - 1)], values[0] - REACH * mu / 2)
        weighty = int(np.count_nonzero(values > second - REACH * mu))
        wanted = max(_SPARE + weighty + weighty // 4, self._columns - 1 - self._columns // 20)
        self._columns = min(wanted, max(_FIRST_COLUMNS, int(_MOST_NUMBERS / self._part.size)))
        self._values, self._basis = values[: self._columns], vectors[:, : self._columns]

    def _degree(self, mu: float) -> int:
        gap = REACH * mu / 2
        if len(self._values):
            gap = max(
                gap, self._values[0] - self._values[-min(_SPARE // 2, len(self._values))] - 2 * mu
            )
        return int(np.clip(_DAMPING * math.sqrt(self._spread / gap), *_DEGREES))

    def _filter(self, entries: Floats, mu: float, dtype: Any) -> tuple[Floats, Reals]:
        """Chebyshev-filtered subspace iteration from the last basis."""
        part, radial = self._part, self._radial
        matrix, draw = part.matrix(entries, dtype), radial.rng.standard_normal
        radial.meter.spend(2 * _LOW_STEPS * part.product_seconds(1))
        low, high = lanczos(matrix, draw(part.size, dtype), _LOW_STEPS)[[0, -1]]
        self._spread = high - low or mu
        low -= _LOW_MARGIN * self._spread
        basis, warm = np.ascontiguousarray(self._basis, dtype), len(self._values) > 0
        last = np.ascontiguousarray(basis[:, -_SPARE // 2 :])
        cut = np.vdot(last, matrix @ last) / last.shape[1] if warm else (low + 3 * high) / 4
        remaining = self._degree(mu) * (1 if warm else 3)
        # One column is always new, to catch an eigenvector that the basis has missed.
        basis = basis[:, : self._columns - 1]
        while True:
            if (missing := self._columns - basis.shape[1]) > 0:
                basis = np.hstack([basis, draw((part.size, missing), dtype) / part.size**0.5])
            # Everything from low to cut is damped.
            width = max(cut - low, self._spread / 4)
            shifted = entries - (low + width / 2) * radial.pencil.identity
            degree = remaining if warm else min(remaining, _COLD_DEGREE)
            basis, degree = chebyshev_filter(part.matrix(shifted * 4 / width, dtype), basis, degree)
            products = (degree + 1) * part.product_seconds(basis.shape[1])
            radial.meter.spend(products + ritz_seconds(*basis.shape))
            values, basis = rayleigh_ritz(matrix, basis)
            if (remaining := remaining - max(degree, _DEGREES[0])) <= 0:
                return values, basis
            cut, low = values[-1], min(low, values[-1] - _LOW_MARGIN * self._spread)


def _eigh(stack: Reals) -> tuple[Reals, Reals]:
    """LAPACK would be called once for each linear row."""
    return (stack[:, 0], np.ones_like(stack)) if stack.shape[1] == 1 else np.linalg.eigh(stack)
