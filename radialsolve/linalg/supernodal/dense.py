"""``U'SU`` for a dense quasi-definite matrix, mending the pivots that rounding has spoilt."""

from __future__ import annotations

import numpy as np
from scipy.linalg.blas import dsyrk, dtrsm, dtrsv
from scipy.linalg.lapack import dpotrf

from radialsolve.arrays import Floats

_NOISE = 2e-16  # of a node's diagonal entry; a pivot below this has no correct digit
_ABOVE_NOISE = 1e3


def is_sound(pivots: Floats, scales: Floats) -> bool:
    """Whether pivots, taken with their expected signs, stand clear of rounding."""
    return bool((pivots > _NOISE * scales).all())


def mended(pivots: Floats, scales: Floats) -> Floats:
    """Dynamic regularisation. A pivot of the wrong sign is itself a measure of the noise."""
    noise = _NOISE * scales
    return np.where(pivots > noise, pivots, _ABOVE_NOISE * (noise + np.abs(pivots)))


def signed_cholesky(K: Floats, signs: Floats, scales: Floats) -> Floats:
    """U, from the upper triangle of K. Positive signs come first; scales size the pivots."""
    order = len(K)
    U: Floats
    if signs[0] == signs[-1]:
        factor, failed = dpotrf(signs[0] * K, overwrite_a=True)
        U = np.asarray(factor, np.float64)
        if not failed and is_sound(U.diagonal() ** 2, scales):
            return U
        if order == 1:
            return np.sqrt(mended(signs * K, scales), out=np.empty((1, 1)))
        half = order // 2
    else:
        half = int(np.count_nonzero(signs > 0))
    U = np.zeros((order, order), order="F")
    U[:half, :half] = first = signed_cholesky(K[:half, :half], signs[:half], scales[:half])
    U[:half, half:] = right = dtrsm(signs[0], first, K[:half, half:], trans_a=1)
    rest = dsyrk(-signs[0], right, 1.0, K[half:, half:], trans=1)
    U[half:, half:] = signed_cholesky(rest, signs[half:], scales[half:])
    return U


def signed_solve(U: Floats, signs: Floats, rhs: Floats) -> Floats:
    solution: Floats = dtrsv(U, signs * dtrsv(U, rhs, trans=1))
    return solution
