from functools import partial

import numpy as np
import pytest
import scipy.sparse as sp

from radialsolve import Problem, Status, solve
from radialsolve.linalg.threads import thread_budget
from radialsolve.methods import cores
from radialsolve.methods.dense import metric, plan_dense
from radialsolve.methods.dense.path import run_dense
from radialsolve.verify import Verifier
from tests.alone import solve_alone
from tests.dense import models
from tests.dense.models import Data

both_kinds = pytest.mark.parametrize("quadratic", [False, True], ids=["LP", "QP"])


run_alone = partial(solve_alone, run_dense)


@both_kinds
@pytest.mark.parametrize("model", models.SOLVABLE)
def test_it_proves_the_value_that_the_other_method_finds(model, quadratic):
    problem = model(Data(1, quadratic))
    result, other = run_alone(problem, eps=1e-6), solve(problem, algorithm=1, eps=1e-4)
    assert result.status is Status.OPTIMAL
    assert result.rounds <= 25
    assert result.objective == pytest.approx(other.objective, rel=2e-4, abs=2e-4)


@both_kinds
@pytest.mark.parametrize("seed", range(5))
def test_grimmers_problem_takes_few_rounds_and_steps(seed, quadratic):
    result = run_alone(models.grimmer(Data(seed, quadratic, n=100, m=400)))
    assert result.status is Status.OPTIMAL
    assert result.rounds <= 8
    assert result.iterations <= 100


@both_kinds
@pytest.mark.parametrize("seed", range(3))
def test_an_unbounded_model_gets_a_ray_and_never_a_bound(seed, quadratic):
    problem = models.unbounded(Data(seed, quadratic))
    result = run_alone(problem)
    assert result.bound is None
    assert result.rounds <= 16
    assert solve(problem).status is Status.UNBOUNDED


@pytest.mark.parametrize(
    ("model", "rounds", "status"),
    [(models.infeasible, 4, Status.INFEASIBLE), (models.without_interior, 12, Status.OPTIMAL)],
)
def test_without_a_centre_it_hands_over_early(model, rounds, status):
    result = run_alone(model(Data()))
    assert "no strictly feasible point" in result.message
    assert result.rounds <= rounds
    assert solve(model(Data())).status is status


def test_a_start_saves_the_search_for_a_centre():
    data = Data()
    assert "centre" in run_alone(models.two_sided(data)).work
    assert "centre" not in run_alone(models.two_sided(data), start=data.x).work


def test_it_stops_at_its_budget_with_a_feasible_point():
    problem = models.grimmer(Data())
    result = run_alone(problem, budget=plan_dense(problem).seconds(1e-3) / 2, eps=1e-9)
    assert "used up" in result.message
    assert result.objective < 0
    assert Verifier(problem).check_point(result.x).feasible


@pytest.mark.parametrize("model", [models.grimmer, models.with_equations])
@pytest.mark.parametrize("eps", [1e-3, 1e-7])
def test_the_estimate_is_within_a_factor_of_two_of_the_work(model, eps):
    problem = model(Data(n=100, m=400))
    estimate = plan_dense(problem).seconds(eps)
    assert run_alone(problem, budget=2 * estimate, eps=eps).status is Status.OPTIMAL
    assert run_alone(problem, budget=estimate / 2, eps=eps).status is Status.STALLED


def test_far_rows_leave_the_inner_loop(monkeypatch):
    watched, build = [], metric.DenseMetric.__init__

    def count_rows(self, *arguments):
        build(self, *arguments)
        watched.append(len(self.G.A))

    monkeypatch.setattr(metric.DenseMetric, "__init__", count_rows)
    assert run_alone(models.grimmer(Data(m=2000)), eps=1e-6).status is Status.OPTIMAL
    assert watched[0] == 2000
    assert watched[-1] < 200


def test_runs_repeat_exactly():
    first, second = (run_alone(models.badly_scaled(Data(quadratic=True))) for _ in range(2))
    assert np.array_equal(first.x, second.x)


def test_two_threads_share_the_rows_and_agree_with_one(monkeypatch):
    monkeypatch.setattr(cores, "_BAND_ENTRIES", 1000)
    with thread_budget(2), cores.allowed_cores() as two:
        A = np.ones((1001, 2))
        assert [len(part) for part in two.by_bands(A, lambda band: A[band])] == [500, 501]
    one, both = (run_alone(models.two_sided(Data()), eps=1e-7, threads=k) for k in (1, 2))
    assert one.objective == pytest.approx(both.objective, rel=1e-6)


def test_only_tall_dense_inequalities_get_a_plan():
    data = Data()
    sparse = sp.random_array((2000, 400), density=0.01, rng=0)
    assert plan_dense(Problem.from_arrays(np.ones(400), sparse, row_upper=1)) is None
    assert plan_dense(Problem.from_arrays(np.ones(data.m), data.A.T, row_upper=1)) is None
    assert plan_dense(data.problem(row_lower=1)) is None


def test_auto_takes_the_path_on_a_dense_qp():
    result = solve(models.grimmer(Data(quadratic=True, n=200, m=800)))
    assert result.status is Status.OPTIMAL
    assert result.method.endswith("on dense rows")
