"""Seeded problems of any size, named like ``dense-qp:800x3200`` or ``maxcut:5000:7``."""

from __future__ import annotations

import math
import re

import numpy as np

from benchmarks.giants import GIANTS
from radialsolve import Problem, SemidefiniteBlocks
from radialsolve.arrays import Floats, Ints, sparse_from


def dense_lp(variables: int, rows: int, seed: int = 0) -> Problem:
    """Minimise ``c.x`` with ``Ax <= 1``, for standard normal A and c."""
    return dense_qp(variables, rows, seed, rank=0)


def dense_qp(variables: int, rows: int, seed: int = 0, rank: int = 100) -> Problem:
    """Grimmer's test: minimise ``c.x + |P'x|^2 / 2`` with ``Ax <= 1``, all standard normal."""
    rng = np.random.default_rng(seed)
    A, c = rng.standard_normal((rows, variables)), rng.standard_normal(variables)
    P = rng.standard_normal((variables, rank))
    return Problem.from_arrays(c, A, row_upper=1.0, Q=P @ P.T)


def maxcut(order: int, seed: int = 0) -> Problem:
    """The max-cut relaxation of a toroidal grid with weights of 1 and -1, in SDPLIB's form.

    Minimise ``sum(x)`` with ``diag(x) - L / 4`` semidefinite, for the graph's Laplacian L.
    """
    tail, head = _torus(order)
    return _cut(order, tail, head, np.random.default_rng(seed).choice([-0.25, 0.25], len(tail)))


def random_cut(order: int, seed: int = 1) -> Problem:
    """The same for a random graph of mean degree 10, whose slack has no sparse factor."""
    ends = np.arange(order).repeat(5), np.random.default_rng(seed).integers(order, size=5 * order)
    tail, head = np.unique(np.sort(ends, axis=0)[:, ends[0] != ends[1]], axis=1)
    return _cut(order, tail, head, np.full(len(tail), 0.25))


def _cut(order: int, tail: Ints, head: Ints, weight: Floats) -> Problem:
    nodes = np.arange(order)
    blocks = SemidefiniteBlocks.from_entries(
        np.array([order]),
        order,
        np.r_[nodes + 1, np.zeros(3 * len(tail), dtype=int)],
        np.r_[nodes, tail, head, tail],
        np.r_[nodes, tail, head, head],
        np.r_[np.ones(order), weight, weight, -weight],
    )
    return Problem.from_arrays(np.ones(order), semidefinite=blocks)


def network(nonzeros: int, seed: int = 0) -> Problem:
    """Minimum-cost flow on a toroidal grid, with a capacity on each direction of each edge."""
    rng, nodes = np.random.default_rng(seed), nonzeros // 8
    one, other = _torus(nodes)
    ends, arcs = np.r_[one, other, other, one], 2 * len(one)
    signs = np.repeat([1.0, -1.0], arcs)
    A = sparse_from(signs, ends, np.tile(np.arange(arcs), 2), (nodes, arcs))
    flow = rng.integers(0, 10, arcs)
    supply, capacity = A @ flow, flow + rng.integers(1, 10, arcs)
    cost = rng.integers(1, 100, arcs)
    return Problem.from_arrays(cost, A, row_lower=supply, row_upper=supply, lower=0, upper=capacity)


def generate(name: str) -> Problem:
    """The problem called ``FAMILY:SIZE`` or ``FAMILY:SIZE:SEED``."""
    families = {"dense-lp": dense_lp, "dense-qp": dense_qp, "maxcut": maxcut, "network": network}
    return (families | GIANTS | {"cut": random_cut})[name.split(":")[0]](
        *map(int, re.findall(r"\d+", name))
    )


def is_generated(name: str) -> bool:
    """Whether :func:`generate` knows the name."""
    return bool(
        re.fullmatch(
            r"(dense-[lq]p:\d+x\d+|((max)?cut|network|cover|pack|flow|fit):\d+)(:\d+)?", name
        )
    )


def _torus(order: int) -> tuple[Ints, Ints]:
    """The edges of the squarest grid; an order with no such divisor gets a twisted torus."""
    root, nodes = math.isqrt(order), np.arange(order)
    width = next((w for w in range(root, root // 2, -1) if order % w == 0), None)
    right = (nodes + 1) % order if width is None else nodes - nodes % width + (nodes + 1) % width
    return np.r_[nodes, nodes], np.r_[right, (nodes + (width or root)) % order]
