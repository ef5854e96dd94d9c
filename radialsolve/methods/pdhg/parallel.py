"""Nearly parallel equations, which gradient steps meet only very slowly, and their differences."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Mask, Sparse, select, sparse_from
from radialsolve.methods.pdhg.tuning import TUNING

_LEAST_SINE = 1e-6  # nearer than this, they are the same equation
_MOST_PRODUCTS = 20  # for each entry, in comparing the equations
_ROOM = 0.25  # what may be added to a squared norm of 1 before accelerated steps diverge


def differences(matrix: Sparse, equations: Mask) -> Sparse | None:
    """T, where each row of ``T @ matrix`` is the part of an equation that its partner lacks."""
    E, place = select(matrix, equations), np.flatnonzero(equations)
    heights = np.bincount(E.indices).astype(np.float64)
    if not 0 < heights @ heights <= _MOST_PRODUCTS * E.nnz:
        return None
    lengths = np.sqrt(E.power(2).sum(axis=1))
    gram = sp.tril(E @ E.T, -1, format="coo")
    cosine = gram.data / (lengths[gram.row] * lengths[gram.col])
    sine = np.sqrt(np.maximum(1 - cosine**2, 0.0))
    near = np.flatnonzero((sine > _LEAST_SINE) & (sine < TUNING.parallel))
    if not len(near):
        return None
    near = near[np.unique(gram.row[near], return_index=True)[1]]
    own, partner, cosine, sine = gram.row[near], gram.col[near], cosine[near], sine[near]
    T = sparse_from(
        np.append(1 / (sine * lengths[own]), -cosine / (sine * lengths[partner])),
        np.tile(np.arange(len(near)), 2),
        place[np.append(own, partner)],
        (len(near), len(equations)),
    )
    sizes = abs(T @ matrix)
    overlap = sizes @ sizes.sum(axis=0)  # Gershgorin's bound, row by row
    T.data *= np.repeat(np.sqrt(_ROOM / overlap), np.diff(T.indptr))
    return T
