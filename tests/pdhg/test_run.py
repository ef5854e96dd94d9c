"""Whole runs of PDHG, against the factorising method's answers."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

from benchmarks.giants import GIANTS, cover, flow
from radialsolve import Status, read, solve
from radialsolve.verify import Verifier

SAMPLES = Path(__file__).parents[2] / "sample_problems"


def assert_brackets_the_optimum(problem, eps=1e-3):
    result, reference = solve(problem, algorithm="pdhg", eps=eps), solve(problem, eps=1e-7)
    assert (result.status, result.method) == (Status.OPTIMAL, "PDHG with radial projections")
    assert result.rounds == 0
    assert Verifier(problem).check_point(result.x).feasible
    assert problem.sense * result.bound <= problem.sense * reference.objective + 1e-9
    assert problem.sense * reference.bound <= problem.sense * result.objective + 1e-9
    return result


@pytest.mark.parametrize("name", GIANTS)
def test_random_lps_are_proved_in_few_steps(name):
    assert assert_brackets_the_optimum(GIANTS[name](3000)).iterations < 3000


@pytest.mark.parametrize("band", [0, 1], ids=["diagonal", "tridiagonal"])
def test_quadratic_objectives(band):
    problem = flow(1000)
    n = len(problem.c)
    Q = sp.diags_array([band, 3.0, band], offsets=[-1, 0, 1], shape=(n, n), dtype=float).tocsr()
    Q.eliminate_zeros()
    assert_brackets_the_optimum(replace(problem, Q=Q))


def test_bounds_away_from_zero_are_priced():
    problem = cover(1000)
    moved = problem.row_lower - problem.A.sum(axis=1) * 50
    far = replace(problem, row_lower=moved, lower=problem.lower - 50, upper=problem.upper * np.inf)
    assert assert_brackets_the_optimum(replace(far, offset=50 * far.c.sum())).iterations < 5000


@pytest.mark.parametrize("name", GIANTS)
def test_a_run_that_is_cut_short_has_a_feasible_point_and_a_bound(name):
    problem = GIANTS[name](3000)
    result = solve(problem, algorithm="pdhg", eps=1e-9, max_iterations=400)
    assert result.status is Status.ITERATION_LIMIT
    assert Verifier(problem).check_point(result.x).feasible
    assert result.bound <= solve(problem).objective


def test_threads_do_not_change_the_result():
    problem = cover(100_000)
    one, two = (solve(problem, algorithm="pdhg", eps=0.1, threads=k) for k in (1, 2))
    assert one.status is Status.OPTIMAL
    assert np.array_equal(one.x, two.x)


@pytest.mark.parametrize(
    "path",
    [path for path in sorted(SAMPLES.iterdir()) if path.suffix != ".csv"],
    ids=lambda path: path.name,
)
def test_samples_end_as_they_do_when_factored(path):
    problem = read(path)
    assert solve(problem, algorithm="pdhg", max_iterations=2000).status is solve(problem).status
