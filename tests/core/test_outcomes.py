"""Odd models, limits and hard shapes each end as they should."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp

from radialsolve import InputError, Problem, SemidefiniteBlocks, solve
from radialsolve.linalg import memory
from radialsolve.verify import Verifier
from tests.core import planted

build = Problem.from_arrays


@pytest.mark.parametrize(
    ("problem", "status", "objective"),
    [
        (build([], offset=3), "optimal", 3),
        (build([0, 0], [[1, 1]], row_lower=1, lower=0, offset=-2), "optimal", -2),
        (build([1, -1], lower=0, upper=5), "optimal", -5),
        (build([1, 1], [[1, 1], [1, -1]], row_lower=[4, 0], row_upper=[4, 0]), "optimal", 4),
        (build([1]), "unbounded", None),
        (build([1, 0], [[1, 1]], row_lower=1, row_upper=1), "unbounded", None),
        (build([-1, 0], Q=[[0, 0], [0, 1]]), "unbounded", None),
        (build([1], lower=2, upper=1), "infeasible", None),
        (build([0], [[0]], row_lower=1), "infeasible", None),
        # Its dual is infeasible too, so an improving ray exists and proves nothing.
        (build([-1, -1], [[1, -1], [-1, 1]], row_lower=1, lower=0), "infeasible", None),
    ],
)
def test_a_trivial_model_gets_its_status(problem, status, objective):
    result = solve(problem, eps=1e-8)
    assert result.status == status
    assert objective is None or result.objective == pytest.approx(objective)


@pytest.fixture
def problem():
    return planted.optimal_conic(2, "objective cones blocks")[0]


def test_every_stop_leaves_a_feasible_point_or_none(problem):
    found = []
    for limit in range(0, 10, 3):
        result = solve(problem, eps=1e-9, max_iterations=limit)
        assert (result.status, result.iterations) == ("iteration_limit", limit)
        assert (result.x is None) == (result.objective is None)
        found.append(result.x is not None and Verifier(problem).check_point(result.x).feasible)
    assert found == sorted(found)
    assert found[-1]


def test_a_callback_stops_the_run_with_its_best_point(problem):
    result = solve(problem, eps=1e-9, callback=lambda progress: progress.objective is not None)
    assert result.status == "interrupted"
    assert Verifier(problem).check_point(result.x).objective == result.objective


def test_a_run_that_cannot_finish_says_why_and_keeps_its_point(problem):
    result = solve(problem, eps=1e-300)
    assert result.status == "stalled"
    assert "the proved gap stands at" in result.message
    assert result.gap < 1e-7


def test_runs_repeat_exactly_even_after_pickling(problem):
    first, second = solve(problem), solve(pickle.loads(pickle.dumps(problem, 4)))
    assert first.x.tolist() == second.x.tolist()
    assert first.bound == second.bound


@pytest.mark.parametrize(("shift", "wrong"), [(0, False), (1, True), (-1, True)])
def test_a_given_optimal_value_is_checked_and_never_used_as_proof(shift, wrong):
    problem, optimum = planted.optimal_lp(3, "plain")
    result = solve(problem, eps=1e-6, optimal_value=optimum + shift)
    assert (result.status, result.bound_source) == ("optimal", "dual")
    assert any("is wrong" in warning for warning in result.warnings) == wrong


def test_a_problem_too_large_for_memory_is_refused_with_its_size(monkeypatch):
    monkeypatch.setattr(memory, "memory_limit", lambda: 2.0**30)
    chain = sp.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(20_000, 20_000))
    blocks = SemidefiniteBlocks.from_matrices([chain, sp.eye_array(20_000)])
    with pytest.raises(InputError, match=r"order up to 20,000 needs [\d,.]+ GiB"):
        solve(build([1], semidefinite=blocks), algorithm=1)


def test_a_qp_with_a_huge_objective_takes_few_rounds():
    weights = np.linspace(1, 2, 500) * 1e-4
    result = solve(build(np.zeros(500), [weights], row_lower=1e3, lower=0, Q=sp.eye(500)), eps=1e-6)
    assert result.objective == pytest.approx(1e6 / (weights @ weights) / 2, rel=1e-6)
    assert result.rounds <= 12


def test_a_qp_whose_optimum_is_far_beyond_its_constraints_is_solved():
    c = -1e7 * np.linspace(1, 2, 50)
    result = solve(build(c, np.ones((1, 50)), row_lower=1, lower=0, Q=sp.eye(50)), eps=1e-8)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-c @ c / 2, rel=1e-8))


@pytest.mark.parametrize("seed", range(5))
def test_bounds_of_1e10_do_not_change_the_answer(seed):
    p, optimum = planted.optimal_lp(seed, "plain")
    boxed = build(
        p.c,
        p.A,
        row_lower=p.row_lower,
        row_upper=p.row_upper,
        lower=np.maximum(p.lower, -1e10),
        upper=np.minimum(p.upper, 1e10),
        offset=p.offset,
        maximize=p.maximize,
    )
    result = solve(boxed)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=2e-3))


def test_a_far_bound_that_binds_is_kept():
    result = solve(build([-1, 1], [[1, -2]], row_upper=1, lower=0, upper=[1e10, np.inf]))
    assert (result.status, result.objective) == ("optimal", pytest.approx(-5e9, rel=1e-3))


def test_a_model_without_an_interior_is_feasible_long_before_it_is_optimal():
    # Supply equals demand, so every inequality is tight at every feasible point.
    rng, n = np.random.default_rng(0), 25
    supply = 1 + rng.random(n)
    A = sp.vstack((sp.kron(sp.eye(n), np.ones(n)), -sp.kron(np.ones(n), sp.eye(n))))
    log = []
    problem = build(rng.random(n * n), A, row_upper=np.r_[supply, -supply[::-1]], lower=0)
    result = solve(problem, eps=1e-8, callback=log.append)
    assert result.status == "optimal"
    assert next(row.gap for row in log if row.objective is not None) > 1e-4


def test_a_matrix_variable_is_solved_through_its_few_rows():
    order, rng = 90, np.random.default_rng(0)
    C = rng.standard_normal((order, order))
    C += C.T
    i, j = np.triu_indices(order)
    X = SemidefiniteBlocks.from_entries(
        np.array([order]), len(i), 1 + np.arange(len(i)), i, j, np.ones(len(i))
    )
    unit_trace = build(
        C[i, j] * np.where(i == j, 1, 2), [i == j], row_lower=1, row_upper=1, semidefinite=X
    )
    result = solve(unit_trace, eps=1e-7, algorithm=1)
    assert result.objective == pytest.approx(np.linalg.eigvalsh(C)[0], rel=1e-7)


def test_an_error_in_the_callers_callback_is_not_taken_for_a_methods():
    problem = Problem.from_arrays([1, 2], [[1, 1], [1, -1]], row_lower=[1, 0], lower=0)
    with pytest.raises(ZeroDivisionError):
        solve(problem, callback=lambda progress: 1 / 0)


@pytest.mark.parametrize("limit", [None, 9, 14])
def test_a_callback_does_not_change_the_answer(limit):
    problem = planted.optimal_lp(5, "plain")[0]
    options = {"eps": 1e-8, "max_iterations": limit, "polish": False}
    alone, watched = solve(problem, **options), solve(problem, callback=[].append, **options)
    assert alone.bound is not None
    assert (alone.objective, alone.bound) == (watched.objective, watched.bound)
