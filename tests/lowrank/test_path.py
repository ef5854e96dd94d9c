import math
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import radialsolve
from benchmarks.generators import maxcut as torus
from radialsolve.linalg import definite
from radialsolve.methods.lowrank import mixing
from radialsolve.methods.lowrank.radial import RadialLmi
from radialsolve.methods.lowrank.tuning import TUNING
from radialsolve.model.status import Status
from radialsolve.verify import Verifier
from tests.lowrank import models
from tests.lowrank.models import cycle, maxcut, plan, random_graph, run_alone, union


def cut_of_odd_cycle(n):
    return n * (1 + math.cos(math.pi / n)) / 2


def theta_of_odd_cycle(n):
    return n / (1 + 1 / math.cos(math.pi / n))


def assert_brackets(problem, result, optimum, eps=1e-3):
    assert result.status is Status.OPTIMAL, result.message
    assert result.gap <= eps
    assert Verifier(problem).check_point(result.x).feasible
    low, high = sorted((result.bound, result.objective))
    rounding = 1e-7 * max(1, abs(optimum))
    assert low - rounding <= optimum <= high + rounding


def assert_agrees_with_factorising(problem, **settings):
    optimum = radialsolve.solve(problem, algorithm=1, eps=1e-7).objective
    assert_brackets(problem, result := run_alone(problem, **settings), optimum)
    return result


LONE = 3, np.zeros(0, dtype=int), np.zeros(0, dtype=int)
PIECES = union(cycle(151), cycle(131), cycle(5), cycle(5), LONE)
PIECES_CUT = sum(map(cut_of_odd_cycle, (151, 131, 5, 5)))
KNOWN = {
    "small cut": (maxcut(cycle(41)), cut_of_odd_cycle(41)),
    "large cut": (maxcut(cycle(301)), cut_of_odd_cycle(301)),
    "huge weights": (maxcut(cycle(151), 1e9), 1e9 * cut_of_odd_cycle(151)),
    "astronomic weights": (maxcut(cycle(151), 1e30), 1e30 * cut_of_odd_cycle(151)),
    "tiny weights": (maxcut(cycle(151), 1e-9), 1e-9 * cut_of_odd_cycle(151)),
    "no edges": (maxcut((200, *LONE[1:])), 0.0),
    "offset": (maxcut(cycle(151), offset=-100), cut_of_odd_cycle(151) - 100),
    "components": (maxcut(PIECES), PIECES_CUT),
    "blocks": (maxcut(PIECES, orders=[151, 131, 5, 8]), PIECES_CUT),
    "theta": (models.theta(cycle(51)), theta_of_odd_cycle(51)),
    "lifted theta": (models.lifted_theta(cycle(131)), theta_of_odd_cycle(131)),
    "finite centre": (models.heaviest_weights(cycle(140)), 35.0),
    "bisection": (models.bisection(cycle(130)), -65 * (1 - math.cos(2 * math.pi / 130))),
    "negated bisection": (models.bisection(cycle(130), -1), -65 * (1 - math.cos(math.pi / 65))),
    "matrix variables": (models.in_matrix_variables(maxcut(cycle(131))), cut_of_odd_cycle(131)),
    "matrix theta": (models.in_matrix_variables(models.theta(cycle(41))), theta_of_odd_cycle(41)),
}


@pytest.mark.parametrize("name", KNOWN)
def test_the_known_optimum_lies_between_point_and_bound(name):
    problem, optimum = KNOWN[name]
    assert_brackets(problem, run_alone(problem), optimum)


@pytest.mark.parametrize("eps", [1e-2, 1e-6])
def test_other_gaps(eps):
    problem, optimum = KNOWN["large cut"]
    assert_brackets(problem, run_alone(problem, eps=eps), optimum, eps)


@pytest.mark.parametrize("build", [models.theta, models.lifted_theta, models.heaviest_weights])
def test_random_graphs(build):
    assert_agrees_with_factorising(build(random_graph(40, 120)))


@pytest.mark.parametrize("build", [models.bisection, maxcut])
def test_algorithm_2_takes_only_its_own_steps(build):
    result = assert_agrees_with_factorising(build(random_graph(130, 500)), algorithm="2")
    assert result.method == "Algorithm 2, smoothed, on extreme eigenpairs"


def test_linear_rows_and_bounds():
    A = sp.random_array((15, 50), density=0.2, rng=0)
    limits = {"A": A, "row_lower": 2.5 * A.sum(axis=1), "lower": 1.0}
    assert_agrees_with_factorising(maxcut(random_graph(50, 150), **limits))


def test_matrix_variables_with_inequalities_and_a_slack():
    p = models.in_matrix_variables(maxcut(random_graph(35, 90)))
    b, slack = p.semidefinite, sp.csr_array(([1.0], ([20], [0])), (35, 1))
    wider = sp.hstack([b.F, sp.csr_array((b.F.shape[0], 1))], format="csr")
    problem = radialsolve.Problem.from_arrays(
        np.r_[p.c, 2.0],
        sp.hstack([p.A, slack]),
        row_lower=np.where(np.arange(35) < 10, -np.inf, 1.0),
        row_upper=1.0,
        lower=np.r_[p.lower, 0.0],
        maximize=True,
        semidefinite=replace(b, F=wider),
    )
    assert_agrees_with_factorising(problem)


def test_a_large_dual_stays_a_narrow_factor():
    result = radialsolve.solve(torus(5000))
    assert result.status is Status.OPTIMAL
    assert result.method.startswith("Burer-Monteiro")
    assert "Algorithm 2" not in result.method
    assert [attempt.method for attempt in result.attempts] == [result.method]
    assert result.iterations <= 15
    assert result.dual.semidefinite.factor.shape[1] <= 40


def test_burer_monteiro_steps_keep_what_they_have_gained(shared_problems):
    problem = radialsolve.read(shared_problems / "sdplib" / "maxG60.dat-s.gz")
    result = run_alone(problem, eps=1e-8, max_iterations=14)
    assert result.gap < 1e-3


def test_runs_repeat_exactly():
    problem = models.theta(random_graph(60, 300))
    assert np.array_equal(run_alone(problem).x, run_alone(problem).x)


def test_there_is_a_feasible_point_before_the_first_step():
    problem = torus(400)
    result = run_alone(problem, max_iterations=0)
    assert result.status is Status.ITERATION_LIMIT
    assert Verifier(problem).check_point(result.x).feasible


@pytest.mark.parametrize("side", [lambda problem: problem, models.in_matrix_variables])
def test_a_stopped_run_keeps_its_last_steps(side):
    result = run_alone(side(torus(200)), callback=lambda row: row.iteration >= 4, eps=1e-8)
    assert result.status is Status.INTERRUPTED
    assert result.gap < 0.02


def test_it_hands_over_when_the_budget_is_spent():
    result = run_alone(models.theta(random_graph(60, 300)), budget=0.01)
    assert "longer than factorising" in result.message
    assert result.x is not None


def test_it_hands_over_an_unbounded_problem():
    costs = np.r_[-1.0, np.ones(39)]
    problem = replace(maxcut(cycle(40)), c=costs)
    result = run_alone(problem)
    assert result.status is Status.STALLED
    assert result.bound is None
    assert radialsolve.solve(problem).status is Status.UNBOUNDED


@pytest.mark.parametrize(
    "problem",
    [
        maxcut(cycle(40), upper=5.0),
        maxcut(cycle(40), A=np.ones((1, 40)), row_lower=50, row_upper=50),
        maxcut(cycle(40), Q=np.eye(40)),
        replace(maxcut(cycle(40)), c=np.zeros(40)),
    ],
    ids=["no diagonal centre", "an equation", "quadratic", "no objective"],
)
def test_there_is_no_plan_without_a_cheap_centre(problem):
    assert plan(problem) is None


def test_the_estimate_grows_with_size_and_accuracy():
    small, large = plan(torus(400)), plan(torus(4000))
    assert 0 < small.seconds(1e-3) < large.seconds(1e-3) < large.seconds(1e-6)


@pytest.mark.parametrize(
    ("name", "optimum", "steps"),
    [
        ("maxG32", 1567.6396, 15),
        ("maxG55", 12869.87, 15),
        ("qpG11", 2448.6591, 15),
        ("gpp500-1", -25.320545, 30),
        ("theta4", 50.321222, 300),
        ("thetaG11", 400.0, 150),
    ],
)
def test_sdplib(shared_problems, name, optimum, steps):
    problem = radialsolve.read(shared_problems / "sdplib" / f"{name}.dat-s.gz")
    assert_brackets(problem, run_alone(problem, max_iterations=steps), optimum)


def test_the_colours_of_the_mixing_method_keep_neighbours_apart():
    n, i, j = random_graph(200, 1500)
    colours = mixing._colours(i, j, n, np.random.default_rng(0))
    assert (colours[i] != colours[j]).all()
    assert 0 == colours.min() < colours.max() < 15


def test_the_mixing_method_takes_any_fixed_diagonal():
    rng, problem = np.random.default_rng(0), maxcut(random_graph(60, 200))
    units = rng.choice([-3.0, 0.5, 1.0], 60)
    F = sp.csr_array(problem.semidefinite.F[:, rng.permutation(60)] * units)
    blocks = replace(problem.semidefinite, F=F)
    problem = replace(problem, c=units * rng.uniform(0.2, 5, 60), semidefinite=blocks)
    assert "mixing method" in assert_agrees_with_factorising(problem).method


@pytest.mark.parametrize("build", [maxcut, models.bisection])
def test_too_low_a_rank_is_raised(monkeypatch, build):
    monkeypatch.setattr("radialsolve.methods.lowrank.plan._first_rank", lambda *_: 4)
    result = run_alone(build(random_graph(500, 3000)))
    assert result.status is Status.OPTIMAL
    assert "Algorithm 2" not in result.method
    assert result.dual.semidefinite.factor.shape[1] > 4


def test_an_expander_starts_with_a_higher_rank_than_a_grid():
    i, j = np.random.default_rng(0).integers(10_000, size=(2, 50_000))
    assert plan(maxcut((10_000, i[i < j], j[i < j])))._rank > plan(torus(10_000))._rank


def test_a_result_that_rests_on_the_lanczos_test_says_so(monkeypatch):
    problem = maxcut(random_graph(1200, 5000))
    assert run_alone(problem).failure_probability == 0
    monkeypatch.setattr(definite, "_AFFORDABLE", 0)
    monkeypatch.setattr(definite, "memory_limit", lambda: 0)
    result = run_alone(problem)
    assert result.status is Status.OPTIMAL
    assert result.failure_probability == definite.FAILURE_PROBABILITY


def test_a_path_that_gives_up_keeps_its_point_where_no_other_method_fits(monkeypatch):
    monkeypatch.setitem(TUNING.__dict__, "stall_floor", -math.inf)
    monkeypatch.setattr("radialsolve.linalg.memory.memory_limit", lambda: 2e7)
    assert radialsolve.solve(torus(2500), max_iterations=20).x is not None


def test_a_refused_point_is_offered_again_further_inside(monkeypatch):
    estimate = RadialLmi.lambda_max
    monkeypatch.setattr(
        RadialLmi, "lambda_max", lambda self, *rest: estimate(self, *rest) - 1e-2 * self.spread
    )
    problem = maxcut(random_graph(200, 800))
    assert run_alone(problem, max_iterations=1).gap < 0.01
    monkeypatch.setitem(TUNING.__dict__, "widenings", (1.0,))
    assert run_alone(problem, max_iterations=1).gap > 0.01
