"""Scale a matrix so that one step length suits all its rows and columns."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Sparse, entry_rows, max_by, sum_by
from radialsolve.linalg.extreme import lanczos_terms, ritz_values
from radialsolve.methods.pdhg.tuning import TUNING

_BELOW_ONE = 1.002


def equilibrated(A: Sparse, group_sizes: Ints) -> tuple[Sparse, Floats, Floats]:
    """A with a norm just below 1, and the scales of its rows and columns. A group shares one."""
    (m, n), rows, sizes = A.shape, entry_rows(A), np.abs(A.data)
    groups = np.repeat(np.arange(len(group_sizes)), group_sizes)
    row, column = np.ones(m), np.ones(n)
    for ruiz in range(TUNING.ruiz_passes, -1, -1):
        scaled = sizes * row[rows] * column[A.indices]
        gather = max_by if ruiz else sum_by  # the last pass is Pock and Chambolle's
        across = max_by(groups, gather(rows, scaled, m), len(group_sizes))[groups]
        down = gather(A.indices, scaled, n)
        row /= np.sqrt(np.where(across > 0, across, 1.0))
        column /= np.sqrt(np.where(down > 0, down, 1.0))
    indices, ends = sp.safely_cast_index_arrays(A)  # narrow indices make products quicker
    A = sp.csr_array((A.data * row[rows] * column[A.indices], indices, ends), A.shape)
    norm = _norm(A) if A.nnz else 1.0
    A.data /= norm
    return A, row / norm, column


def _norm(A: Sparse) -> float:
    """A little more than the norm, which the last pass of scaling has put at 1 or less."""
    At, terms, norm = A.T, [], _BELOW_ONE
    start = np.random.default_rng(0).standard_normal(A.shape[1])
    for term in lanczos_terms(lambda v: At @ (A @ v), start):
        terms.append(term)
        norm = TUNING.norm_allowance * float(np.sqrt(ritz_values(terms)[-1]))
        if norm >= _BELOW_ONE or len(terms) == TUNING.norm_steps:
            break
    return norm if 0 < norm < _BELOW_ONE else _BELOW_ONE
