"""The largest eigenpairs of a symmetric matrix that changes a little from call to call.

These are estimates from below. Only a factorisation (definite.py) proves anything.
"""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from radialsolve.arrays import Floats

#: Single or double precision, as the caller's accuracy allows.
Reals: TypeAlias = NDArray[Any]
#: A dense or sparse symmetric matrix of that precision.
Symmetric: TypeAlias = Any

_GROWTH_CHECKED_EVERY = 3
_DENSE_STEPS = 400


def lanczos(matrix: Symmetric, start: Reals, steps: int) -> Reals:
    """Rising Ritz values. The first and the last estimate the ends of the spectrum."""
    vector, previous = start / np.linalg.norm(start), np.zeros_like(start)
    diagonal, beside = [], [0.0]
    for _ in range(min(steps, len(start))):
        image = matrix @ vector - beside[-1] * previous
        diagonal.append(float(vector @ image))
        image -= diagonal[-1] * vector
        beside.append(float(np.sqrt(image @ image)))
        if not beside[-1] > 1e-6 * (abs(diagonal[-1]) + beside[-2]):
            break
        vector, previous = image / beside[-1], vector
    if len(diagonal) <= _DENSE_STEPS:
        return np.linalg.eigvalsh(np.diag(diagonal) + np.diag(beside[1:-1], -1))
    from scipy.linalg import eigvalsh_tridiagonal  # slow to import; short runs never need it

    return eigvalsh_tridiagonal(np.array(diagonal), np.array(beside[1:-1]))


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
    try:
        whiten = np.linalg.inv(np.linalg.cholesky(gram)).T
        if np.vdot(whiten, whiten) * floor > 1:
            raise np.linalg.LinAlgError
    except np.linalg.LinAlgError:
        sizes, axes = np.linalg.eigh(gram)
        whiten = axes[:, sizes > floor] / np.sqrt(sizes[sizes > floor])
    whiten *= scale[:, None]
    values, turn = np.linalg.eigh(whiten.T @ (basis.T @ (matrix @ basis)) @ whiten)
    return values[::-1], basis @ (whiten @ turn[:, ::-1]).astype(basis.dtype)
