"""Graph SDPs in the layouts of SDPLIB, and a way to run the path alone."""

import math

import numpy as np
import scipy.sparse as sp

from radialsolve import Problem, SemidefiniteBlocks
from radialsolve.methods.lmi.sides import side_of
from radialsolve.methods.lowrank.plan import plan_low_rank
from radialsolve.model.settings import Settings
from tests.alone import solve_alone


def plan(problem, **settings):
    side = side_of(problem.as_minimisation())
    return side and plan_low_rank(side, Settings(**settings))


def run_alone(problem, budget=math.inf, callback=None, **settings):
    path = plan(problem, **settings)
    return solve_alone(path.run, problem, budget=budget, callback=callback, **settings)


def cycle(n):
    return n, np.arange(n), (np.arange(n) + 1) % n


def random_graph(n, edges, seed=0):
    i, j = np.triu_indices(n, 1)
    chosen = np.random.default_rng(seed).choice(len(i), edges, replace=False)
    return n, i[chosen], j[chosen]


def union(*graphs):
    n, tails, heads = 0, [], []
    for order, i, j in graphs:
        tails.append(n + i)
        heads.append(n + j)
        n += order
    return n, np.concatenate(tails), np.concatenate(heads)


def sdp(orders, c, *groups, **rest):
    """Each group is (matrix, i, j, value), broadcast together."""
    fields = zip(*(np.broadcast_arrays(*group) for group in groups), strict=True)
    matrix, i, j, values = (np.concatenate(field) for field in fields)
    blocks = SemidefiniteBlocks.from_entries(np.array(orders), len(c), matrix, i, j, values * 1.0)
    return Problem.from_arrays(c, semidefinite=blocks, **rest)


def laplacian(matrix, i, j, weight):
    return (matrix, i, i, weight), (matrix, j, j, weight), (matrix, i, j, -weight)


def maxcut(graph, weight=1.0, orders=None, **rest):
    n, i, j = graph
    k = np.arange(n)
    return sdp(orders or [n], np.ones(n), (k + 1, k, k, 1), *laplacian(0, i, j, weight / 4), **rest)


def bisection(graph, sign=1):
    n, i, j = graph
    k, everywhere = np.arange(n), (n + 1, *np.triu_indices(n), sign)
    return sdp([n], np.r_[np.ones(n), 0], (k + 1, k, k, 1), everywhere, *laplacian(0, i, j, -0.25))


def theta(graph):
    n, i, j = graph
    k, edges = np.arange(n), (2 + np.arange(len(i)), i, j, 0.5)
    return sdp([n], np.r_[1, 0 * i], (1, k, k, 1), (0, *np.triu_indices(n), 1), edges)


def lifted_theta(graph):
    """The stable-set relaxation in variables of 1 and -1; its dual equations are degenerate."""
    n, i, j = graph
    k, e, last = np.arange(n + 1), n + 2 + np.arange(len(i)), np.full(len(i), n)
    squares = [(e, a, b, 1) for a, b in ((i, i), (j, j), (last, last), (i, j), (i, n), (j, n))]
    constant = (0, k[:n], k[:n], 0.5), (0, k[:n], n, 0.25)
    return sdp([n + 1], np.ones(n + 1 + len(i)), (k + 1, k, k, 1), *constant, *squares)


def heaviest_weights(graph):
    """Maximise the edge weights with ``I - Laplacian`` semidefinite. Its centre is a point."""
    n, i, j = graph
    k, edges = np.arange(n), laplacian(1 + np.arange(len(i)), i, j, -1)
    return sdp([n], np.ones(len(i)), (0, k, k, -1), *edges, lower=-0.1, maximize=True)


def in_matrix_variables(problem):
    """The dual of a problem with one block and no rows, with each entry of Y a variable."""
    b = problem.semidefinite
    i, j = np.triu_indices(b.order)
    at = np.searchsorted(i * b.order + j, b.rows * b.order + b.cols)
    place = sp.csr_array((b.multiplicity, (np.arange(len(at)), at)), (len(at), len(i)))
    rows = {"A": b.F.T @ place, "row_lower": problem.c, "row_upper": problem.c}
    return sdp([b.order], b.F0 @ place, (1 + np.arange(len(i)), i, j, 1), maximize=True, **rows)
