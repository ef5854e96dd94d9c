"""METIS's nested dissection, which beats minimum degree on networks and meshes."""

from __future__ import annotations

import signal

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Ints
from radialsolve.linalg.memory import memory_left

_BYTES = 300  # for each edge or node; ample, so that METIS does not fail for want of memory


def nested_dissection(rows: Ints, cols: Ints, order: int) -> Ints | None:
    """An ordering for one triangle of a pattern, or None if METIS is absent or was stopped."""
    try:
        import pymetis
    except ImportError:  # it has no wheel for some platforms
        return None
    if _BYTES * (len(rows) + order) > memory_left():
        return None
    graph = sp.csr_array((rows != cols, (rows, cols)), (order, order))
    graph = graph + graph.T  # the sum drops the diagonal, whose entries are False
    try:
        dissection = pymetis.nested_dissection(pymetis.CSRAdjacency(graph.indptr, graph.indices))
    except RuntimeError:
        # METIS takes SIGTERM for an error of its own, so the caller's handler has yet to see it.
        # Blocking the signal would hand it to a BLAS thread, which METIS's handler would crash.
        signal.raise_signal(signal.SIGTERM)
        return None
    return np.array(dissection[0], dtype=np.int64)
