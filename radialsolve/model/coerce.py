"""Turn what users pass into checked arrays."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from radialsolve.arrays import Floats, Sparse, largest
from radialsolve.errors import InputError

MatrixLike: TypeAlias = "ArrayLike | sp.sparray[Any, Any] | sp.spmatrix[Any]"

INFINITE_FROM = 1e20  # as in MPS files, a limit this large means "no limit"


def as_vector(name: str, values: ArrayLike, size: int | None = None) -> Floats:
    """A finite vector of its own; a scalar is repeated."""
    vector = _shaped(name, values, size)
    if not np.isfinite(vector).all():
        raise InputError(f"{name} holds NaN or an infinite value")
    return vector


def as_limits(name: str, values: ArrayLike | None, size: int, absent: float) -> Floats:
    """A vector of lower or upper limits, which may be infinite."""
    vector = _shaped(name, absent if values is None else values, size)
    if np.isnan(vector).any():
        raise InputError(f"{name} holds NaN; write an absent limit as infinity")
    vector = np.where(np.abs(vector) >= INFINITE_FROM, np.copysign(np.inf, vector), vector)
    if (vector == -absent).any():
        raise InputError(f"{name} holds {-absent}, which no number satisfies")
    return vector


def as_matrix(name: str, values: MatrixLike, columns: int | None = None) -> Sparse:
    """A finite sparse matrix of its own, with sorted indices and no stored zeros."""
    source: Any = values
    try:
        if not sp.issparse(values):
            source = np.atleast_2d(np.asarray(source, dtype=float))
        matrix: Sparse = sp.csr_array(source).astype(np.float64, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not a matrix of numbers: {error}") from None
    if matrix.ndim != 2 or columns not in (None, matrix.shape[1]):
        raise InputError(f"{name} has shape {matrix.shape}; it needs {columns} columns")
    if not np.isfinite(matrix.data).all():
        raise InputError(f"{name} holds NaN or an infinite value")
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def as_symmetric(name: str, values: MatrixLike, order: int | None = None) -> Sparse:
    """A matrix that is symmetric up to rounding, made exactly so."""
    matrix = as_matrix(name, values, order)
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} has shape {matrix.shape}; it must be square")
    if largest((matrix - matrix.T).data) > 1e-10 * largest(matrix.data):
        raise InputError(f"{name} is not symmetric; give both triangles")
    return sp.csr_array((matrix + matrix.T) * 0.5)


def _shaped(name: str, values: ArrayLike, size: int | None) -> Floats:
    try:
        vector = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not a vector of numbers: {error}") from None
    if vector.ndim == 0:
        return np.full(1 if size is None else size, vector)
    if vector.ndim != 1 or size not in (None, len(vector)):
        wanted = "one dimension" if size is None else f"{size} entries"
        raise InputError(f"{name} has shape {vector.shape}; it needs {wanted}")
    return vector
