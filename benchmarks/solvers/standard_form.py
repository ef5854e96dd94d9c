"""``Ax + s = b`` with s in a product of cones: the form that conic peers take.

It is built apart from radialsolve's own reductions, so that peers get the problem as written.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from benchmarks.solvers.job import Unsupported
from radialsolve import ExponentialCones, PowerCones, Problem
from radialsolve.arrays import Floats, Ints, Sparse, sparse_from, starts_of


@dataclass(frozen=True)
class Packing:
    """How a peer stores a symmetric block of order n: where entry i <= j goes, and its weight."""

    size: Callable[[Ints], Ints]
    place: Callable[[Ints, Ints, Ints], Ints]
    off_diagonal: float


@dataclass(frozen=True)
class StandardForm:
    """Minimise ``c.x + x'Qx / 2``. The rows hold equations, inequalities, cones, then blocks."""

    c: Floats
    Q: Sparse
    A: Sparse
    b: Floats
    equations: int
    inequalities: int
    cones: list[int]
    orders: list[int]
    #: After the blocks: the number of exponential cones, and each power cone's exponent.
    exponential: int
    powers: list[float]


def linear_rows(problem: Problem) -> tuple[Sparse, Floats, int]:
    """Rows and bounds as ``Ax <= b``, and how many leading rows hold with equality."""
    A = sp.vstack([problem.A, sp.eye_array(len(problem.c))], format="csr")
    lower, upper = np.r_[problem.row_lower, problem.lower], np.r_[problem.row_upper, problem.upper]
    equal = lower == upper
    above, below = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    stacked = sp.vstack([A[equal], A[above], -A[below]], format="csr")
    return stacked, np.r_[upper[equal], upper[above], -lower[below]], int(equal.sum())


def standard_form(problem: Problem, packing: Packing) -> StandardForm:
    if problem.quadratic_rows:
        raise Unsupported
    p, n = problem.as_minimisation(), len(problem.c)
    A, b, equations = linear_rows(p)
    parts, cones, orders = [(A, b)], [], []
    if p.second_order is not None:
        parts.append((-p.second_order.G, p.second_order.h))
        cones = p.second_order.sizes.tolist()
    if (blocks := p.semidefinite) is not None:
        block, sizes = blocks.block_of[blocks.rows], packing.size(blocks.orders)
        first = starts_of(blocks.orders)[block]
        within = packing.place(blocks.rows - first, blocks.cols - first, blocks.orders[block])
        weights = np.where(blocks.rows == blocks.cols, 1.0, packing.off_diagonal)
        places, shape = starts_of(sizes)[block] + within, (int(sizes.sum()), len(block))
        pack = sparse_from(weights, places, np.arange(len(block)), shape)
        parts.append((-(pack @ blocks.F), -(pack @ blocks.F0)))
        orders = blocks.orders.tolist()
    exponential, powers = 0, []
    if (triples := p.exponential) is not None:
        maps = np.array([np.eye(3), [[1, -1, 0], [-1, 0, 0], [0, 0, 1]]])[1 * triples.dual]
        parts.append(_mapped(triples, maps))
        exponential = len(maps)
    if (triples := p.power) is not None:
        divisors = np.c_[triples.alphas, 1 - triples.alphas, np.ones(len(triples.alphas))]
        parts.append(_mapped(triples, np.eye(3) / (divisors ** triples.dual[:, None])[:, None]))
        powers = triples.alphas.tolist()
    matrices, sides = zip(*parts, strict=True)
    Q = sp.csr_array((n, n)) if p.Q is None else p.Q
    stacked = sp.vstack(matrices, format="csr"), np.concatenate(sides)
    sizes = equations, len(b) - equations, cones, orders, exponential, powers
    return StandardForm(p.c, Q, *stacked, *sizes)


def _mapped(triples: ExponentialCones | PowerCones, maps: Floats) -> tuple[Sparse, Floats]:
    """Rows for triples, each under its own map; that of a dual cone takes it to the primal one."""
    M = sp.bsr_array((maps, np.arange(len(maps)), np.arange(len(maps) + 1))).tocsr()
    M.eliminate_zeros()
    return -(M @ triples.G), M @ triples.h
