"""Share the products with a tall matrix among the cores, a band of rows each.

BLAS's own threads spin while they wait for each other. With hundreds of short products, that makes
a run many times slower when another process wants a core. These threads sleep instead.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.linalg.threads import allowed_threads

_BAND_ENTRIES = 400_000  # a smaller band takes less time than waking a thread


@dataclass(frozen=True)
class Cores:
    """This thread, and a pool with the others."""

    count: int = 1
    pool: ThreadPoolExecutor | None = None

    def by_bands(self, A: Floats, product: Callable[[slice], Floats]) -> list[Floats]:
        """The product for each band of A's rows, in order."""
        bands = min(self.count, A.size // _BAND_ENTRIES)
        if self.pool is None or bands < 2:
            return [product(slice(None))]
        ends = (len(A) * k // bands for k in range(bands + 1))
        first, *rest = (slice(*band) for band in pairwise(ends))
        quiet = np.errstate(all="ignore")(product)  # a new thread does not inherit this
        pending = [self.pool.submit(quiet, band) for band in rest]
        return [product(first), *(each.result() for each in pending)]


@contextmanager
def allowed_cores() -> Iterator[Cores]:
    """As many threads as the run may use."""
    count = allowed_threads()
    with ThreadPoolExecutor(max(1, count - 1)) as pool:
        yield Cores(count, pool)
