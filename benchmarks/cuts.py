"""Max-cut on random graphs, timed in sparse products, which mean the same on any machine."""

from __future__ import annotations

import time
from collections.abc import Sequence

import numpy as np

import radialsolve
from benchmarks.generators import random_cut

_PRODUCTS, _VECTORS = 200, 32


def table(orders: Sequence[int]) -> str:
    """One line for each order. The unit is a product of the first order's matrix, in doubles."""
    blocks = random_cut(orders[0]).semidefinite
    assert blocks is not None
    matrix, vectors = blocks.symmetric(blocks.F0), np.ones((orders[0], _VECTORS))
    started = time.process_time()
    for _ in range(_PRODUCTS):
        matrix @ vectors
    unit = (time.process_time() - started) / _PRODUCTS
    lines = [f"one product takes {1e3 * unit:.2f} ms"]
    for order in orders:
        problem, started = random_cut(order), time.process_time()
        result = radialsolve.solve(problem, threads=1)
        seconds = time.process_time() - started
        lines.append(
            f"order {order:,}: {result.status} in {seconds:.1f} s, or {seconds / unit:,.0f} "
            f"products; gap {result.gap}; failure probability {result.failure_probability:g}"
        )
    return "\n".join(lines)
