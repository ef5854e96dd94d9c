"""Share the products with a large matrix among the cores, a band of rows each.

BLAS's own threads spin while they wait for each other. With hundreds of short products, that makes
a run many times slower when another process wants a core. These threads sleep instead.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.linalg.threads import allowed_threads

_Band = TypeVar("_Band")
_T = TypeVar("_T")

_BAND_ENTRIES = 400_000  # a smaller band takes less time than waking a thread


@dataclass(frozen=True)
class Cores:
    """This thread, and a pool with the others."""

    count: int = 1
    pool: ThreadPoolExecutor | None = None

    def share_of(self, entries: int) -> int:
        """How many bands are worth making of a dense matrix with so many entries."""
        return max(1, min(self.count, entries // _BAND_ENTRIES))

    def map(self, work: Callable[[_Band], _T], bands: Sequence[_Band]) -> list[_T]:
        """The work for each band, in order; the first is done in this thread."""
        if self.pool is None or len(bands) == 1:
            return [work(band) for band in bands]
        quiet = np.errstate(all="ignore")(work)  # a new thread does not inherit this
        pending = [self.pool.submit(quiet, band) for band in bands[1:]]
        return [work(bands[0]), *(each.result() for each in pending)]

    def by_bands(self, A: Floats, product: Callable[[slice], Floats]) -> list[Floats]:
        """The product for each band of A's rows, in order."""
        bands = self.share_of(A.size)
        ends = (len(A) * k // bands for k in range(bands + 1))
        return self.map(product, [slice(*band) for band in pairwise(ends)])


@contextmanager
def allowed_cores() -> Iterator[Cores]:
    """As many threads as the run may use."""
    count = allowed_threads()
    with ThreadPoolExecutor(max(1, count - 1)) as pool:
        yield Cores(count, pool)
