"""Show that a sparse symmetric matrix is semidefinite.

A Cholesky factor proves it. Where that factor is too dear, as on a large random graph, Lanczos
steps from a random start bound the least eigenvalue, but for a tiny probability.
"""

from __future__ import annotations

import hashlib
import math
from functools import cached_property
from itertools import islice

import numpy as np

from radialsolve.arrays import Floats, Ints, Sparse, entry_rows, sparse_from, sum_by
from radialsolve.cost import BLAS_RATE, ENTRY_SECONDS, NONZERO_SECONDS
from radialsolve.linalg.cholmod import SparseFactor
from radialsolve.linalg.components import Components
from radialsolve.linalg.extreme import lanczos_terms, ritz_values
from radialsolve.linalg.fill import least_factor_seconds
from radialsolve.linalg.memory import memory_limit, require_memory

#: That the Lanczos test passes a matrix that it should not, anywhere in a run.
FAILURE_PROBABILITY = 1e-12

_LOOKS = 1e4  # at Ritz values, over all the tests of a run; they share that probability
_EIGENVALUES_UP_TO = 100  # larger components are factored first, which is ten times cheaper
_MEASURED_UP_TO = 1500  # a larger component that fails gets Gershgorin's bound for its shortfall
_DENSE_FROM = 0.1
_AFFORDABLE = 3e10  # operations of a factorisation; up to here certainty is worth its cost
_FAR_BEYOND = 30  # times that: a floor this high saves ordering the matrix, which takes long
_FIRST_STEPS, _MOST_STEPS = 50, 20_000


class SemidefiniteTest:
    """Bounds ``-lambda_min`` for symmetric matrices with one pattern of distinct positions."""

    def __init__(self, rows: Ints, cols: Ints, order: int, *, certain: bool = False) -> None:
        """A ``certain`` test leaves nothing to chance, whatever the factor costs."""
        components = Components(rows, cols, order)
        self._order, self._certain = order, certain
        self._parts: list[tuple[Ints, Ints, _Batch]] = []
        for nodes, own in components.groups(rows, _EIGENVALUES_UP_TO):
            member = components.label[rows[own]] - components.label[nodes[0, 0]]
            i, j = components.place[rows[own]], components.place[cols[own]]
            self._parts.append((nodes, own, _Batch(member, i, j, *nodes.shape)))
        #: That the last shortfall is no bound: 0 unless it rests on the Lanczos test.
        self.failure_probability = 0.0

    def shortfall(self, values: Floats, allowed: Floats) -> Floats:
        """For each index, an upper bound on ``max(0, -lambda_min)`` of its component.

        The bound is at most ``allowed`` there whenever the true value is, unless no factor fits
        in memory and the eigenvalue lies too near that limit for the Lanczos test.
        """
        shortfall, self.failure_probability = np.zeros(self._order), 0.0
        for nodes, own, batch in self._parts:
            limit = float(allowed[nodes].min())
            bound = batch.gershgorin(-values[own]) if batch.is_sparse else math.inf
            if bound < 0 or (bound <= limit and batch.is_dear):
                shortfall[nodes] = max(0.0, bound)
            elif (
                not self._certain
                and batch.is_dear
                and (found := batch.randomised(values[own], limit)) is not None
            ):
                shortfall[nodes], self.failure_probability = found, FAILURE_PROBABILITY
            else:
                shortfall[nodes] = batch.shortfall(values[own], limit)[:, None]
        return shortfall


def shortfall_of(matrix: Sparse, allowed: Floats) -> Floats:
    """:meth:`SemidefiniteTest.shortfall` for one matrix with both triangles, and for certain."""
    rows = entry_rows(matrix)
    upper = rows <= matrix.indices
    test = SemidefiniteTest(rows[upper], matrix.indices[upper], matrix.shape[0], certain=True)
    return test.shortfall(matrix.data[upper], allowed)


def lanczos_steps_needed(order: int, share: float) -> float:
    """The steps after which a Ritz value is within this share of the spectrum's width of its end.

    From a random start, k steps miss by more with probability at most
    ``1.648 sqrt(order) exp(-sqrt(share) (2k - 1))`` (Kuczynski and Wozniakowski, 1992).
    """
    exponent = math.log(1.648 * math.sqrt(order) * _LOOKS / FAILURE_PROBABILITY)
    return (exponent / math.sqrt(share) + 1) / 2 if share > 0 else math.inf


class _Batch:
    """Many small components of one size, or one large one."""

    def __init__(self, member: Ints, i: Ints, j: Ints, count: int, size: int) -> None:
        self._member, self._i, self._j, self._count, self._size = member, i, j, count, size
        self.is_sparse = size > _EIGENVALUES_UP_TO and 2 * len(i) < _DENSE_FROM * size**2

    @cached_property
    def is_dear(self) -> bool:
        """Whether a sparse factor would cost more than certainty is worth."""
        if not self.is_sparse or self._size**3 / 3 <= _AFFORDABLE:
            return False
        far = _FAR_BEYOND * _AFFORDABLE / BLAS_RATE
        return self._least_seconds > far or self._sparse.operations > _AFFORDABLE

    @cached_property
    def _least_seconds(self) -> float:
        pattern = sparse_from(np.ones(len(self._i)), self._i, self._j, (self._size, self._size))
        return least_factor_seconds(pattern, 4 * _FAR_BEYOND * _AFFORDABLE / BLAS_RATE)

    @cached_property
    def _sparse(self) -> SparseFactor:
        diagonal = np.arange(self._size)
        rows, cols = np.r_[self._i, diagonal], np.r_[self._j, diagonal]
        return SparseFactor(rows, cols, self._size, definite=True)

    def shortfall(self, values: Floats, allowed: float) -> Floats:
        if self._size > _EIGENVALUES_UP_TO:
            if self._factors(values, 0.0):
                return np.zeros(1)
            if self._factors(values, allowed):
                return np.array([allowed / 2 if self._factors(values, allowed / 2) else allowed])
        if self._size > _MEASURED_UP_TO:
            return np.array([max(2 * allowed, self.gershgorin(-values))])
        below: Floats = np.maximum(0.0, -np.linalg.eigvalsh(self._dense(values))[:, 0])
        return below

    def randomised(self, values: Floats, allowed: float) -> float | None:
        """The Lanczos test's bound, or None where a factorisation should decide."""
        size, crude = self._size, self.gershgorin(-values)
        step_seconds = 2 * NONZERO_SECONDS * len(values) + 5 * ENTRY_SECONDS * size
        half = np.where(self._i == self._j, values / 2, values)
        upper = sparse_from(half, self._i, self._j, (size, size))
        # The start depends on every entry: runs repeat, and no matrix can be fitted to its start.
        seed = int.from_bytes(hashlib.sha256(values.tobytes()).digest(), "big")
        start = np.random.default_rng(seed).standard_normal(size)
        source = lanczos_terms((upper + upper.T).dot, start)
        ceiling, steps = self.gershgorin(values), float(_FIRST_STEPS)
        terms: list[tuple[float, float]] = []
        while True:
            terms += islice(source, math.ceil(steps) - len(terms))
            least = float(ritz_values(terms)[0])
            if not least > -allowed:  # a Ritz value never lies below the least eigenvalue
                return crude
            needed = lanczos_steps_needed(size, (least + allowed) / (ceiling + allowed))
            if needed <= steps:
                share = ((2 * lanczos_steps_needed(size, 1.0) - 1) / (2 * steps - 1)) ** 2
                return min(allowed, max(0.0, (ceiling - least) / (1 - share) - ceiling))
            if needed > min(_MOST_STEPS, self._least_seconds / step_seconds):
                fits = 16 * self._sparse.entries < memory_limit()
                if needed > (self._sparse.factor_seconds / step_seconds if fits else _MOST_STEPS):
                    return None if fits else crude
            steps = min(1.05 * needed, 2 * steps)

    def _factors(self, values: Floats, shift: float) -> bool:
        if self.is_sparse:
            return self._sparse.factor(np.r_[values, np.full(self._size, shift)])
        matrix = self._dense(values)[0]
        matrix[np.diag_indices(self._size)] += shift
        try:
            np.linalg.cholesky(matrix)
        except np.linalg.LinAlgError:
            return False
        return True

    def _dense(self, values: Floats) -> Floats:
        require_memory(24 * self._count * self._size**2, "testing a semidefinite block")
        dense = np.zeros((self._count, self._size, self._size))
        dense[self._member, self._i, self._j] = dense[self._member, self._j, self._i] = values
        return dense

    def gershgorin(self, values: Floats) -> float:
        """A bound on the largest eigenvalue."""
        signed = np.where(self._i == self._j, values / 2, np.abs(values))
        return float(
            (sum_by(self._i, signed, self._size) + sum_by(self._j, signed, self._size)).max()
        )
