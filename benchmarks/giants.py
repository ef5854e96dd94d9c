"""LPs whose graphs are random, so that they are sparse and yet have no sparse factor."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from radialsolve import Problem
from radialsolve.arrays import Floats, Sparse, sparse_from


def cover(nonzeros: int, seed: int = 1) -> Problem:
    """Set covering: the cheapest columns that meet every row."""
    rng, m = np.random.default_rng(seed), nonzeros // 10
    A = _scattered(rng, np.ones((m, 10)), 2 * m).sign()
    return Problem.from_arrays(rng.integers(1, 101, 2 * m), A, row_lower=1, lower=0, upper=1)


def pack(nonzeros: int, seed: int = 1) -> Problem:
    """Packing: the most profit within every budget."""
    rng, m = np.random.default_rng(seed), nonzeros // 10
    A = _scattered(rng, rng.integers(1, 20, (2 * m, 5)).astype(float), m).T
    cost = -rng.integers(1, 101, 2 * m)
    return Problem.from_arrays(cost, A, row_upper=rng.integers(20, 60, m), lower=0)


def flow(nonzeros: int, seed: int = 1) -> Problem:
    """Minimum-cost flow with capacities. Its rows are equations, and one is redundant."""
    rng, m = np.random.default_rng(seed), nonzeros // 10
    tail, arcs = np.tile(np.arange(m), 5), np.arange(5 * m)
    head = (tail + rng.integers(1, m, 5 * m)) % m
    signs = np.repeat([1.0, -1.0], 5 * m)
    A = sparse_from(signs, np.r_[tail, head], np.r_[arcs, arcs], (m, 5 * m))
    capacity, cost = rng.integers(5, 50, 5 * m), rng.integers(1, 101, 5 * m)
    supply = A @ rng.integers(1, capacity)
    return Problem.from_arrays(cost, A, row_lower=supply, row_upper=supply, lower=0, upper=capacity)


def fit(nonzeros: int, seed: int = 1) -> Problem:
    """Least absolute deviations. Its variables are free, so its dual has equations."""
    rng, m = np.random.default_rng(seed), nonzeros // 10
    n, one = m // 2, sp.eye_array(m)
    X = _scattered(rng, rng.standard_normal((m, 4)).round(3), n)
    y = (X @ rng.standard_normal(n) + rng.laplace(size=m)).round(3)
    return Problem.from_arrays(
        np.r_[np.zeros(n), np.ones(m)],
        sp.block_array([[X, one], [-X, one]]),
        row_lower=np.r_[y, -y],
        lower=np.r_[np.full(n, -np.inf), np.zeros(m)],
    )


GIANTS = {make.__name__: make for make in (cover, pack, flow, fit)}


def _scattered(rng: np.random.Generator, values: Floats, width: int) -> Sparse:
    """Each row of values, in random columns."""
    rows = np.repeat(np.arange(len(values)), values.shape[1])
    cols = rng.integers(width, size=len(rows))
    return sparse_from(values.ravel(), rows, cols, (len(values), width))
