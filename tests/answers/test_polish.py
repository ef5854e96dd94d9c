"""Small LPs and QPs end on the optimal face."""

import numpy as np
import pytest
from scipy.optimize import linprog

from radialsolve import Problem, SecondOrderCones, read, solve
from radialsolve.methods.active_set.search import FaceSearch
from radialsolve.verify import Verifier

BAKERY = "sample_problems/bakery.lp"


def polished(result):
    return "polish" in [attempt.name for attempt in result.attempts]


def random_lp(seed, rows=12, columns=20):
    """Small whole numbers, so that ties and degenerate vertices are common."""
    rng = np.random.default_rng(seed)
    A = rng.integers(-2, 4, (rows, columns)) * (rng.random((rows, columns)) < 0.5)
    sides = A @ rng.integers(0, 3, columns)
    return Problem.from_arrays(
        rng.integers(-3, 4, columns),
        A,
        row_lower=np.where(np.arange(rows) < 3, sides, -np.inf),
        row_upper=sides,
        lower=0,
        upper=5,
        maximize=bool(seed % 2),
    )


@pytest.mark.parametrize("rigorous", [False, True])
def test_the_bakery_ends_on_whole_numbers(rigorous):
    result = solve(read(BAKERY), rigorous=rigorous)
    assert (result.objective, result.x.tolist()) == (370, [30, 20, 10])
    assert result.shadow_prices == pytest.approx([2, 1, 2, 0], abs=1e-9)
    assert result.bound == pytest.approx(370, rel=1e-10)
    assert result.rigorous and "multipliers" not in result.method and polished(result)


@pytest.mark.parametrize("seed", range(12))
def test_degenerate_lps_reach_the_optimum(seed):
    p = random_lp(seed)
    A, sides = p.A.toarray(), p.row_upper
    best = p.sense * linprog(p.sense * p.c, A[3:], sides[3:], A[:3], sides[:3], (0, 5)).fun
    result = solve(p)
    assert result.objective == pytest.approx(best, rel=1e-11, abs=1e-11)
    assert np.abs(result.shadow_prices * result.slacks).max() < 1e-9
    assert Verifier(p).check_point(result.x).feasible


def test_a_qp_ends_on_its_active_limits():
    problem = Problem.from_arrays([-4, 1, -1], [[1, 1, 1]], row_upper=3, lower=0, Q=np.eye(3))
    assert solve(problem).x.tolist() == [3, 0, 0]


def test_only_small_polyhedral_models_are_polished_unasked():
    large = random_lp(0, rows=50, columns=70)
    assert large.A.nnz > 1000 and not polished(solve(large))
    assert solve(large, polish=True).gap < 1e-10
    assert not polished(solve(read(BAKERY), polish=False))
    disc = SecondOrderCones.from_arrays([[0, 0], [1, 0], [0, 1]], [1, 0, 0], [3])
    curved = solve(Problem.from_arrays([3, 4], second_order=disc), polish=True)
    assert not polished(curved) and "only LPs and QPs" in curved.warnings[0]


def test_a_polished_point_that_fails_the_verifier_is_dropped(monkeypatch):
    problem = read(BAKERY)
    wrong = np.array([31.0, 20, 10]), np.array([-1.0, -1, -1, 0])
    monkeypatch.setattr(FaceSearch, "_answer", lambda _: wrong)
    result, rough = solve(problem), solve(problem, polish=False)
    assert (result.status, result.x.tolist()) == ("optimal", rough.x.tolist())
    assert result.bound >= 370 and "dropped" in result.attempts[-1].cause
