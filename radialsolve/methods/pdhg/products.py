"""A sparse matrix in bands of rows, which stay in the cache and are shared among the cores."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from radialsolve.arrays import Floats, Sparse
from radialsolve.methods.cores import Cores
from radialsolve.methods.pdhg.tuning import TUNING


@dataclass(frozen=True, eq=False)
class Band:
    """Consecutive rows, and which of the bands they are."""

    place: int
    span: slice
    #: In whichever form is quickest to multiply.
    rows: Any


class BandedMatrix:
    """The bands do not depend on the number of threads, and so neither does any result.

    Only the first ``divisible`` rows may be parted: a cone is projected as a whole.
    """

    def __init__(self, matrix: Sparse, divisible: int, cores: Cores) -> None:
        self.whole, self.cores = matrix, cores
        work = matrix.indptr + TUNING.row_work * np.arange(len(matrix.indptr))
        pairs = round(work[-1] / TUNING.band_work / 2)
        if matrix.shape[1] > TUNING.cached_columns:
            pairs = min(pairs, math.ceil(matrix.shape[0] / TUNING.cached_rows / 2))
        count = 2 * pairs or 1
        cuts = np.searchsorted(work, np.arange(1, count) * work[-1] // count)
        ends = [0, *np.unique(np.minimum(cuts, divisible)).tolist(), matrix.shape[0]]
        spans = [slice(a, b) for a, b in pairwise(ends) if a < b] or [slice(0, 0)]
        self.bands = [Band(k, span, _rows(matrix, span)) for k, span in enumerate(spans)]
        threads = min(cores.count, len(spans))
        self._shares = [self.bands[k::threads] for k in range(threads)]

    def for_each_band(self, work: Callable[[Band], object]) -> None:
        self.cores.map(lambda share: [work(band) for band in share], self._shares)

    def times(self, v: Floats, plus: Floats | None = None) -> Floats:
        """``matrix @ v + plus``, as a new array."""
        total = np.empty(self.whole.shape[0])

        def fill(band: Band) -> None:
            np.add(band.rows @ v, 0.0 if plus is None else plus[band.span], out=total[band.span])

        self.for_each_band(fill)
        return total


def _rows(matrix: Sparse, span: slice) -> Any:
    ends = matrix.indptr[span.start : span.stop + 1]
    rows = type(matrix)((len(ends) - 1, matrix.shape[1]))
    own = slice(ends[0], ends[-1])
    # The constructor would copy these.
    rows.data, rows.indices, rows.indptr = matrix.data[own], matrix.indices[own], ends - ends[0]
    if rows.nnz > TUNING.dense_from * rows.shape[0] * rows.shape[1]:
        return rows.toarray()
    return rows.tocsc().tocoo() if rows.shape[1] > TUNING.cached_columns else rows
