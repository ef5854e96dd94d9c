"""Repeated solves start from the last one, and are verified against the new numbers."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

from radialsolve import (
    ExponentialCones,
    InputError,
    Problem,
    SecondOrderCones,
    SemidefiniteBlocks,
    Solver,
    read,
    solve,
)
from radialsolve.verify import Verifier

N = 30


def model(kind, rng):
    A = sp.random_array((20, N), density=0.2, rng=rng) + sp.eye_array(20, N)
    extra = {}
    if kind == "QP":
        extra["Q"] = -sp.diags_array(rng.random(N))
    if kind == "SOCP":
        G = np.vstack([np.zeros(N), rng.normal(size=(5, N))])
        extra["second_order"] = SecondOrderCones.from_arrays(G, np.eye(6)[0] / 10, [6])
    if kind == "SDP":
        F = [each + each.T for each in rng.normal(size=(N, 4, 4))]
        extra["semidefinite"] = SemidefiniteBlocks.from_matrices([-np.eye(4) / 10, *F])
    if kind == "exp":
        G = np.vstack([np.zeros((2, N)), rng.random(N)])[[2, 0, 1]]
        extra["exponential"] = ExponentialCones.from_arrays(G, [0, 1, 3])
    limits = {"row_upper": 1 + rng.random(20), "lower": 0, "upper": 2}
    return Problem.from_arrays(rng.random(N), A, **limits, maximize=True, **extra)


def nudged(values, rng):
    return values * (1 + 0.02 * rng.normal(size=len(values)))


@pytest.mark.parametrize("kind", ["LP", "QP", "SOCP", "SDP", "exp"])
def test_later_solves_are_right_and_take_less_work(kind):
    rng = np.random.default_rng(0)
    solver, warm, cold = Solver(model(kind, rng), eps=1e-6), [], []
    solver.solve(), solver.solve()
    for _ in range(4):
        p = solver.problem
        A = sp.csr_array((nudged(p.A.data, rng), p.A.indices, p.A.indptr), p.A.shape)
        solver.update(c=nudged(p.c, rng), row_upper=nudged(p.row_upper, rng), A=A)
        cold.append(solve(solver.problem, eps=1e-6))
        warm.append(solver.solve())
        assert warm[-1].status == "optimal"
        assert warm[-1].objective == pytest.approx(cold[-1].objective, rel=3e-6)
        assert Verifier(solver.problem).check_point(warm[-1].x).feasible
    expected = "last face" if kind in ("LP", "QP") else "last centre"
    assert [[a.name for a in result.attempts] for result in warm] == [[expected]] * 4
    assert sum(r.rounds for r in warm) < sum(r.rounds for r in cold)


@pytest.mark.parametrize("algorithm", ["auto", 1])
def test_the_plan_and_the_ordering_are_made_once(monkeypatch, algorithm):
    n, rng = 400, np.random.default_rng(0)
    A = sp.diags_array([1.0, 2.0, 1.0], offsets=[0, 1, 2], shape=(n - 2, n), format="csr")
    problem = Problem.from_arrays(1 + rng.random(n), A, row_lower=1, lower=0)
    solver = Solver(problem, algorithm=algorithm, polish=False)
    solver.solve(), solver.solve()
    monkeypatch.delattr("radialsolve.linalg.kkt.solver.cheapest_system")
    monkeypatch.delattr("radialsolve.methods.active_set.system.SparseFactor")
    solver.update(A=A * 1.01, c=nudged(problem.c, rng))
    assert solver.solve().status == "optimal"


@pytest.mark.parametrize("kind", ["LP", "SOCP"])
def test_an_old_answer_proves_nothing_about_new_numbers(kind):
    problem = model(kind, np.random.default_rng(1))
    solver = Solver(problem, eps=1e-7)
    best = solver.solve().objective
    solver.update(row_lower=problem.row_upper, upper=1e-3)
    assert solver.solve().status == "infeasible"
    solver.update(problem, row_upper=np.inf, upper=np.inf, second_order=None)
    assert solver.solve().status == "unbounded"
    solver.update(problem, c=1e6 * problem.c)
    assert solver.solve().objective == pytest.approx(1e6 * best, rel=1e-6)
    solver.update(replace(problem, maximize=False), A=np.ones(problem.A.shape))
    assert solver.solve().objective == pytest.approx(0, abs=1e-6)


def test_a_later_solve_is_rigorous_on_request():
    solver = Solver(read("sample_problems/bakery.lp"))
    assert solver.solve().rigorous
    solver.update(c=[6, 7, 9.5])
    result = solver.solve(rigorous=True)
    assert (result.status, result.rigorous, result.attempts[0].name) == (
        "optimal",
        True,
        "last face",
    )


def test_a_refused_update_changes_nothing():
    solver = Solver(read("sample_problems/bakery.lp"))
    for bad in ({"c": [1, 2]}, {"c": [1, np.nan, 3]}, {"costs": [1, 2, 3]}, {"row_upper": [1, 2]}):
        with pytest.raises(InputError):
            solver.update(**bad)
    with pytest.raises(InputError, match="unknown option epsilon"):
        solver.solve(epsilon=1)
    assert solver.solve().variables["bread"].value == 30
