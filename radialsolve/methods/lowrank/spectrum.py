"""The eigenpairs that carry weight, for each component by whichever eigensolver is cheaper."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.cost import BLAS_RATE, CALL_SECONDS, eigh_seconds
from radialsolve.driver.events import Pause, Yielding
from radialsolve.linalg.components import Components
from radialsolve.linalg.extreme import Reals, chebyshev_filter, lanczos, rayleigh_ritz
from radialsolve.linalg.threads import load_scipy_blas
from radialsolve.methods.lowrank.pattern import Submatrices
from radialsolve.methods.lowrank.radial import RadialLmi
from radialsolve.methods.lowrank.tuning import TUNING


def ritz_seconds(size: int, columns: int) -> float:
    """Rayleigh-Ritz on a basis with so many columns, apart from the product."""
    return 3 * size * columns**2 / BLAS_RATE + 2 * eigh_seconds(columns) + 10 * CALL_SECONDS


def leading_spectra(radial: RadialLmi, seed: Reals | None) -> list[LeadingSpectrum]:
    """One for each size of small component, and one for each large component."""
    b, joined = radial.blocks, np.flatnonzero(radial.across)
    components = Components(np.r_[b.rows, joined[:-1]], np.r_[b.cols, joined[1:]], b.order)
    return [
        LeadingSpectrum(radial, Submatrices(b, nodes, own, radial.across), seed)
        for nodes, own in components.groups(b.rows, TUNING.dense_up_to)
    ]


class LeadingSpectrum:
    """Follows the leading eigenpairs as the iterate moves, from the span of a factor at first."""

    def __init__(self, radial: RadialLmi, part: Submatrices, seed: Reals | None) -> None:
        self._radial, self._part, self.nodes = radial, part, part.nodes
        basis = np.zeros((part.size, 0), np.float32) if seed is None else seed[part.nodes[0]]
        self._basis: Reals = basis / np.linalg.norm(basis, axis=0)
        self._values: Floats = np.zeros(0)
        self._columns = max(TUNING.first_columns, basis.shape[1] + TUNING.spare_columns)
        self._spread = radial.spread

    def eigenpairs(self, entries: Floats, mu: float, dtype: Any) -> Yielding[tuple[Floats, Reals]]:
        """Falling eigenvalues of shape (count, k), and vectors of shape (count, size, k)."""
        part, columns = self._part, self._columns
        filtered = self._degree(mu) * part.seconds(columns) + ritz_seconds(part.size, columns)
        if part.size <= TUNING.dense_up_to or eigh_seconds(part.size) < filtered:
            self._radial.spent += part.count * eigh_seconds(part.size) + CALL_SECONDS
            values, vectors = _eigh(part.stack(entries, dtype))
            values, vectors = values[:, ::-1].astype(np.float64), vectors[:, :, ::-1]
        else:
            values, vectors = (each[None] for each in (yield from self._filter(entries, mu, dtype)))
        self._resize(values[0], vectors[0], mu)
        return values, vectors

    def _resize(self, values: Floats, vectors: Reals, mu: float) -> None:
        """Keep a few more columns than carry weight; grow quickly and shrink slowly."""
        # Beside one dominant eigenvector, the faint ones are still needed for the equations.
        second = max(values[min(1, len(values) - 1)], values[0] - TUNING.reach * mu / 2)
        weighty = int(np.count_nonzero(values > second - TUNING.reach * mu))
        wanted = max(TUNING.spare_columns + weighty * 5 // 4, self._columns * 19 // 20)
        most = max(TUNING.first_columns, int(TUNING.most_numbers / self._part.size))
        self._columns = min(wanted, most)
        self._values, self._basis = values[: self._columns], vectors[:, : self._columns]

    def _degree(self, mu: float) -> int:
        known = self._values[: -TUNING.spare_columns // 2 + 1]
        gap = max(TUNING.reach * mu / 2, known[0] - known[-1] - 2 * mu if len(known) else 0.0)
        degree = TUNING.filter_degree * math.sqrt(self._spread / gap)
        return int(np.clip(degree, *TUNING.filter_range))

    def _filter(self, entries: Floats, mu: float, dtype: Any) -> Yielding[tuple[Floats, Reals]]:
        """Chebyshev-filtered subspace iteration from the last basis."""
        part, radial = self._part, self._radial
        matrix, draw = part.matrix(entries, dtype), radial.rng.standard_normal
        radial.spent += 2 * TUNING.low_steps * part.seconds(1)
        low, high = lanczos(matrix, draw(part.size, dtype), TUNING.low_steps)[[0, -1]]
        self._spread = high - low or mu
        low -= (margin := TUNING.low_margin * self._spread)
        basis, warm = np.ascontiguousarray(self._basis, dtype), len(self._values) > 0
        last = np.ascontiguousarray(basis[:, -TUNING.spare_columns // 2 :])
        cut = np.vdot(last, matrix @ last) / last.shape[1] if warm else (low + 3 * high) / 4
        remaining = self._degree(mu) * (1 if warm else 3)
        between_pauses = int(TUNING.grace[0] / part.seconds(self._columns))
        most = max(min(remaining if warm else TUNING.cold_degree, between_pauses), 2)
        # One column is always new, to catch an eigenvector that the basis has missed.
        basis = basis[:, : self._columns - 1]
        while True:
            if (missing := self._columns - basis.shape[1]) > 0:
                basis = np.hstack([basis, draw((part.size, missing), dtype) / part.size**0.5])
            # Everything from low to cut is damped.
            width = max(cut - low, self._spread / 4)
            doubled = (entries - (low + width / 2) * radial.lmi.identity) * 4 / width
            basis, done = chebyshev_filter(part.matrix(doubled, dtype), basis, min(remaining, most))
            radial.spent += (done + 1) * part.seconds(basis.shape[1]) + ritz_seconds(*basis.shape)
            values, basis = rayleigh_ritz(matrix, basis)
            if (remaining := remaining - max(done, TUNING.filter_range[0])) <= 0:
                return values, basis
            cut, low = values[-1], min(low, values[-1] - margin)
            yield Pause()


def _eigh(stack: Reals) -> tuple[Reals, Reals]:
    if stack.shape[1] == 1:  # LAPACK would be called once for each linear row
        return stack[:, 0], np.ones_like(stack)
    if stack.shape[1] <= TUNING.dense_up_to:
        return np.linalg.eigh(stack)
    load_scipy_blas()
    from scipy.linalg import eigh  # NumPy's works in double precision whatever it is given

    values, vectors = eigh(stack[0].T, driver="evd", overwrite_a=True, check_finite=False)
    return values[None], vectors[None]
