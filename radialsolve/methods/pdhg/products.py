"""A sparse matrix in bands of rows, which stay in the cache and are shared among the cores."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from radialsolve.arrays import Floats, Sparse
from radialsolve.methods.cores import Cores
from radialsolve.methods.pdhg.tuning import TUNING


@dataclass(frozen=True, eq=False)
class Band:
    """Consecutive rows, and which of the bands they are."""

    place: int
    span: slice
    rows: Sparse | Floats


class BandedMatrix:
    """The bands do not depend on the number of threads, and so neither does any result.

    Only the first ``divisible`` rows may be parted: a cone is projected as a whole.
    """

    def __init__(self, matrix: Sparse, divisible: int, cores: Cores) -> None:
        self.whole, self._cores = matrix, cores
        work = matrix.indptr + TUNING.row_work * np.arange(len(matrix.indptr))
        count = 2 * round(work[-1] / TUNING.band_work / 2) or 1
        cuts = np.searchsorted(work, np.arange(1, count) * work[-1] // count)
        ends = [0, *np.unique(np.minimum(cuts, divisible)).tolist(), matrix.shape[0]]
        spans = [slice(a, b) for a, b in pairwise(ends) if a < b] or [slice(0, 0)]
        self.bands = [Band(k, span, _rows(matrix, span)) for k, span in enumerate(spans)]
        threads = min(cores.count, len(spans))
        self._shares = [self.bands[k::threads] for k in range(threads)]

    def for_each_band(self, work: Callable[[Band], object]) -> None:
        self._cores.map(lambda share: [work(band) for band in share], self._shares)

    def times(self, v: Floats, plus: Floats) -> Floats:
        """``matrix @ v + plus``, as a new array."""
        total = np.empty(len(plus))
        self.for_each_band(lambda b: np.add(b.rows @ v, plus[b.span], out=total[b.span]))
        return total


def _rows(matrix: Sparse, span: slice) -> Sparse | Floats:
    """A view of the rows; or a dense copy, where BLAS would be the quicker."""
    ends = matrix.indptr[span.start : span.stop + 1]
    rows = type(matrix)((len(ends) - 1, matrix.shape[1]))
    own = slice(ends[0], ends[-1])
    # The constructor would copy these.
    rows.data, rows.indices, rows.indptr = matrix.data[own], matrix.indices[own], ends - ends[0]
    dense = rows.nnz > TUNING.dense_from * rows.shape[0] * rows.shape[1]
    return rows.toarray() if dense else rows
