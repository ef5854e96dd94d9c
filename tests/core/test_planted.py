"""Random problems with a planted optimum, contradiction or ray."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from radialsolve import solve
from radialsolve.verify import Verifier
from tests.core import planted

seeds = st.integers(0, 10**6)
quick = settings(max_examples=25, derandomize=True, deadline=None, database=None)


def assert_brackets(problem, value, eps):
    log = []
    result = solve(problem, eps=eps, callback=log.append)
    assert result.status == "optimal", result.message
    assert Verifier(problem).check_point(result.x).feasible
    sense, rounding = problem.sense, 1e-6 * max(1, abs(value))
    assert sense * result.bound - rounding <= sense * value <= sense * result.objective + rounding
    best = [sense * row.objective for row in log if row.objective is not None]
    assert all(later <= earlier for earlier, later in itertools.pairwise(best))


@pytest.mark.parametrize("trait", planted.TRAITS)
@quick
@given(seed=seeds, eps=st.sampled_from([1e-3, 1e-7]))
def test_an_lp_is_solved_to_its_planted_optimum(trait, seed, eps):
    assert_brackets(*planted.optimal_lp(seed, trait), eps)


@pytest.mark.parametrize("trait", planted.TRAITS)
@quick
@given(seed=seeds)
def test_an_infeasible_lp_gets_a_ray(trait, seed):
    problem = planted.infeasible_lp(seed, trait)
    result = solve(problem)
    assert result.status == "infeasible", result.message
    assert result.x is None
    assert Verifier(problem).is_farkas_ray(result.farkas)


@pytest.mark.parametrize(("seed", "trait"), [(79, "badly scaled"), (14, "structured")])
def test_an_infeasible_lp_with_an_improving_ray_is_not_unbounded(seed, trait):
    assert solve(planted.infeasible_lp(seed, trait), eps=1e-6).status == "infeasible"


@pytest.mark.parametrize("trait", planted.TRAITS)
@quick
@given(seed=seeds)
def test_an_unbounded_lp_gets_a_point_and_a_direction(trait, seed):
    problem = planted.unbounded_lp(seed, trait)
    result = solve(problem)
    assert result.status == "unbounded", result.message
    far = result.x + result.direction / abs(problem.c @ result.direction)
    assert Verifier(problem, 1e-7).check_point(far).feasible
    assert problem.objective(far) == pytest.approx(result.objective - 1)


@pytest.mark.parametrize("seed", [0, 14, 23])
def test_an_infeasible_qp_gets_a_ray(seed):
    lp = planted.infeasible_lp(seed, "plain")
    assert solve(replace(lp, Q=sp.eye_array(len(lp.c), format="csr"))).status == "infeasible"


@pytest.mark.parametrize("seed", [0, 9, 10, 16])
def test_an_unbounded_qp_gets_a_direction_without_curvature(seed):
    lp = planted.unbounded_lp(seed, "plain")
    d = solve(lp).direction
    root = np.random.default_rng(seed).standard_normal((len(d), 3))
    root -= np.outer(d, d @ root) / (d @ d)
    result = solve(replace(lp, Q=sp.csr_array(root @ root.T)))
    assert result.status == "unbounded"
    assert np.abs(result.direction @ root).max() < 1e-8 * np.abs(result.direction).max()


@pytest.mark.parametrize(
    "kinds", ["objective", "row", "cones", "blocks", "objective row cones blocks"]
)
@settings(quick, max_examples=10)
@given(seed=seeds)
def test_a_conic_problem_is_solved_to_its_planted_optimum(kinds, seed):
    assert_brackets(*planted.optimal_conic(seed, kinds), 1e-5)
