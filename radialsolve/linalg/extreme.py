"""The largest eigenpairs of a symmetric matrix that changes a little from call to call.

These are estimates from below. The tests that bound an eigenvalue are in definite.py.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from radialsolve.arrays import Floats

#: Single or double precision, as the caller's accuracy allows.
Reals: TypeAlias = NDArray[Any]
#: A dense or sparse symmetric matrix of that precision.
Symmetric: TypeAlias = Any

_GROWTH_CHECKED_EVERY = 3
_DENSE_STEPS = 200


def lanczos(matrix: Symmetric, start: Reals, steps: int) -> Reals:
    """Rising Ritz values. The first and the last estimate the ends of the spectrum."""
    terms = lanczos_terms(lambda vector: matrix @ vector, start)
    return ritz_values(list(islice(terms, min(steps, len(start)))))


def lanczos_terms(apply: Callable[[Reals], Reals], start: Reals) -> Iterator[tuple[float, float]]:
    """Each step's diagonal entry of the tridiagonal matrix, and the entry beside it.

    They end where the Krylov space is invariant to within rounding.
    """
    vector, previous, beside = start / np.linalg.norm(start), np.zeros_like(start), 0.0
    rounding = 10 * float(np.finfo(start.dtype).eps)
    while True:
        image = apply(vector) - beside * previous
        diagonal = float(vector @ image)
        image -= diagonal * vector
        size, beside = abs(diagonal) + beside, float(np.sqrt(image @ image))
        yield diagonal, beside
        if not beside > rounding * size:
            return
        vector, previous = image / beside, vector


def ritz_values(terms: Sequence[tuple[float, float]]) -> Reals:
    """The rising eigenvalues of Lanczos's tridiagonal matrix."""
    diagonal, beside = np.array(terms).T
    if len(diagonal) <= _DENSE_STEPS:
        return np.linalg.eigvalsh(np.diag(diagonal) + np.diag(beside[:-1], -1))
    from scipy.linalg import eigvalsh_tridiagonal  # slow to import; short runs never need it

    return eigvalsh_tridiagonal(diagonal, beside[:-1])


def chebyshev_filter(doubled: Symmetric, basis: Reals, degree: int) -> tuple[Reals, int]:
    """``T(doubled / 2) @ basis`` for the Chebyshev polynomial T, and the degree it reached.

    Eigenvalues of ``doubled`` within [-2, 2] are damped. The recurrence ends early once an
    outlying eigenvalue has grown so much that it would overflow or swamp the other columns.
    """
    limit = basis.shape[1] * float(np.finfo(basis.dtype).eps) ** -0.6
    previous, current = basis, doubled @ basis
    current *= 0.5
    for reached in range(1, degree):
        if reached % _GROWTH_CHECKED_EVERY == 1 and not np.vdot(current, current) < limit:
            return current, reached
        following = doubled @ current
        following -= previous
        previous, current = current, following
    return current, degree


def rayleigh_ritz(matrix: Symmetric, basis: Reals) -> tuple[Floats, Reals]:
    """Ritz values, falling, and orthonormal Ritz vectors. Dependent columns are dropped."""
    gram = (basis.T @ basis).astype(np.float64)
    scale = 1 / np.sqrt(gram.diagonal())
    gram *= np.outer(scale, scale)
    floor = 100 * float(np.finfo(basis.dtype).eps)
    sizes, axes = np.linalg.eigh(gram)
    whiten = axes[:, sizes > floor] / np.sqrt(sizes[sizes > floor])
    whiten *= scale[:, None]
    values, turn = np.linalg.eigh(whiten.T @ (basis.T @ (matrix @ basis)) @ whiten)
    return values[::-1], basis @ (whiten @ turn[:, ::-1]).astype(basis.dtype)
