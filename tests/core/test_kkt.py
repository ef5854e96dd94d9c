"""Every way of eliminating the KKT system gives the same projection."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

from radialsolve import Problem, SecondOrderCones, SemidefiniteBlocks
from radialsolve.reductions.chain import Reduction
from tests.core import planted


def random_lp(m, n, per_row, equations=0, free=0, dense_columns=0, dense_rows=0):
    rng = np.random.default_rng(0)
    A = sp.random_array((m, n), density=per_row / n, rng=rng).toarray() + np.eye(m, n)
    A[:, :dense_columns] = rng.random((m, dense_columns))
    A[:dense_rows] = rng.random((dense_rows, n))
    return Problem.from_arrays(
        np.ones(n),
        A,
        row_lower=np.where(np.arange(m) < equations, 1, -np.inf),
        row_upper=1,
        lower=np.where(np.arange(n) < free, -np.inf, 0),
    )


def filled_qp():
    root = sp.random_array((150, 150), density=0.03, rng=np.random.default_rng(0)) + sp.eye(150)
    return Problem.from_arrays(np.ones(150), np.ones((1, 150)), row_lower=1, Q=root @ root.T)


def matrix_variable(order=12):
    i, j = np.triu_indices(order)
    count = len(i)
    blocks = SemidefiniteBlocks.from_entries(
        np.array([order]), count + 1, 1 + np.arange(count), i, j, np.ones(count)
    )
    A = np.random.default_rng(0).standard_normal((4, count + 1))
    return Problem.from_arrays(
        np.ones(count + 1), A, row_lower=[1, 1, 0, 0], row_upper=[1, 1, 2, 9], semidefinite=blocks
    )


def cone_variables():
    sizes, rng = [3, 4, 2, 3, 3, 5], np.random.default_rng(0)
    cones = SecondOrderCones.from_arrays(np.eye(20, 22) * (1 + rng.random(22)), 0, sizes)
    A = sp.random_array((8, 22), density=0.2, rng=rng) + sp.eye_array(8, 22)
    return Problem.from_arrays(np.ones(22), A, row_lower=1, row_upper=1, second_order=cones)


PROBLEMS = {
    "cone variables": cone_variables,
    "wide": lambda: random_lp(30, 90, 4, equations=20),
    "tall": lambda: random_lp(200, 20, 4, free=20),
    "free columns": lambda: random_lp(30, 60, 4, equations=30, free=10),
    "dense columns": lambda: random_lp(600, 1200, 2, equations=600, dense_columns=2),
    "dense rows": lambda: random_lp(1500, 600, 2, free=600, dense_rows=2),
    "full": lambda: random_lp(250, 300, 200, equations=250),
    "every cone": lambda: planted.optimal_conic(1, "objective row cones blocks")[0],
    "filled root": filled_qp,
    "matrix variable": matrix_variable,
}


@pytest.mark.parametrize("stabilised", [False, True])
@pytest.mark.parametrize(
    ("name", "keep_Q"),
    [(name, False) for name in PROBLEMS] + [("every cone", True), ("filled root", True)],
)
def test_the_solution_satisfies_both_equations(name, keep_Q, stabilised):
    rng = np.random.default_rng(1)
    with np.errstate(all="ignore"):
        program = Reduction(
            PROBLEMS[name]().as_minimisation(), presolve=False, keep_Q=keep_Q
        ).program
    cone, k, (m, n) = program.cone, program.equations, program.A.shape

    def member(least):
        return cone.project(rng.standard_normal(cone.dim)) + least * cone.identity()

    kkt = program.kkt_solver(1e-10)
    if stabilised:
        kkt.stabilise()
    kkt.factor(cone.scaling(member(0.1), member(0.1)).T, np.full(n, 1e-6))
    kkt.calibrate(np.append(np.zeros(k), member(1)))
    f = program.At @ rng.standard_normal(m)
    g = np.append((program.A @ rng.standard_normal(n))[:k], member(0))
    x, q = kkt.solve(f, g)
    curved = program.Q @ x if keep_Q else 0
    assert_allclose(curved + program.At @ kkt.unscaled(q), f, atol=1e-6)
    assert_allclose(kkt.scaled(program.A @ x) - np.append(np.zeros(k), q[k:]), g, atol=1e-6)


def test_dense_columns_stay_out_of_the_normal_equations():
    with np.errstate(all="ignore"):
        costs = [
            Reduction(random_lp(1500, 3000, 1, 1500, dense_columns=count), presolve=False)
            .program.kkt_solver()
            .factor_seconds
            for count in (0, 3)
        ]
    assert costs[1] < 5 * costs[0]
