"""The interior-point method for large sparse blocks, and the linear algebra under it."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import radialsolve
from radialsolve.linalg.envelope import EnvelopeFactor, envelope_ordering
from radialsolve.methods.hkm.plan import plan_hkm
from radialsolve.methods.hkm.schur import RankOneTerms
from radialsolve.methods.lmi.sides import side_of
from radialsolve.model.status import Status
from tests.alone import solve_alone
from tests.lowrank import models
from tests.lowrank.test_path import assert_brackets, cut_of_odd_cycle


def springs(n, **rest):
    """The least total stiffness for a chain, fixed at one end, to have a compliance of at most 1.

    Each spring carries the unit load at the far end, so each has stiffness n, and the sum is n^2.
    """
    k = np.arange(1, n)
    load = (0, n, n, -1), (0, n - 1, n, 1)
    terms = (1, 0, 0, 1), *load, *models.laplacian(k + 1, k - 1, k, 1)
    groups = ([np.atleast_1d(field) for field in term] for term in terms)
    return models.sdp([n + 1], np.ones(n), *groups, **{"lower": 0.0, **rest})


def run_alone(problem, **settings):
    return solve_alone(plan_hkm(side_of(problem.as_minimisation())).run, problem, **settings)


def test_the_envelope_factor_solves_and_refuses():
    rng = np.random.default_rng(0)
    half = sp.triu(sp.random_array((150, 150), density=0.02, rng=rng), 1) + 9 * sp.eye_array(150)
    half, factor = half.tocoo(), EnvelopeFactor(*half.tocoo().coords, 150)
    whole, x = (half + sp.triu(half, 1).T).toarray(), rng.standard_normal((150, 3))
    assert factor.factor(half.data)
    assert not factor.factor(-half.data)
    assert factor.solve(whole @ x) == pytest.approx(x)


def test_the_ordering_finds_a_band_and_puts_a_hub_last():
    name = np.random.default_rng(0).permutation(200)
    rows, cols = np.r_[name[:-2], np.full(199, name[-1])], np.r_[name[1:-1], name[:-1]]
    place = np.argsort(envelope_ordering(rows, cols, 200))
    assert place[name[-1]] == 199
    assert np.abs(np.diff(place[name[:-1]])).max() == 1


def test_the_schur_complement_is_that_of_the_definition():
    rng, (rows, cols) = np.random.default_rng(0), np.triu_indices(12)
    F = sp.random_array((len(rows), 40), density=0.05, rng=rng, format="csr")
    Y, W = (root @ root.T for root in rng.standard_normal((2, 12, 12)))
    matrices, schur = np.zeros((40, 12, 12)), np.zeros((40, 40))
    matrices[:, rows, cols] = matrices[:, cols, rows] = F.toarray().T
    RankOneTerms(rows, cols, F, 12).add_to(schur, Y, W)
    expected = np.einsum("iab,jba->ij", matrices @ Y, matrices @ W)
    assert np.tril(schur) == pytest.approx(np.tril(expected))


@pytest.mark.parametrize("eps", [1e-3, 1e-7])
def test_auto_takes_it_for_a_sparse_block_and_says_so(eps):
    result = radialsolve.solve(problem := springs(100), eps=eps)
    assert_brackets(problem, result, 100**2, eps)
    assert [attempt.method for attempt in result.attempts] == [result.method]
    assert "interior-point" in result.method
    assert "Algorithm" not in result.method


@pytest.mark.parametrize("algorithm", [1, 2])
def test_it_never_stands_in_for_the_papers_algorithms(algorithm):
    assert "HKM" not in radialsolve.solve(springs(70), algorithm=algorithm, max_iterations=3).method


@pytest.mark.parametrize("side", [lambda problem: problem, models.in_matrix_variables])
def test_both_sides(side):
    problem = side(models.maxcut(models.cycle(81)))
    assert_brackets(problem, run_alone(problem), cut_of_odd_cycle(81))


def test_dependent_matrices_and_several_components():
    problem = models.maxcut(models.union(models.cycle(81), models.cycle(5)))
    twice = replace(problem.semidefinite, F=sp.hstack([problem.semidefinite.F] * 2, format="csr"))
    problem = radialsolve.Problem.from_arrays(np.ones(172), semidefinite=twice)
    assert_brackets(problem, run_alone(problem), cut_of_odd_cycle(81) + cut_of_odd_cycle(5))


def test_a_stopped_run_has_a_point_and_a_bound():
    problem = springs(100)
    result = run_alone(problem, max_iterations=run_alone(problem).iterations - 2)
    assert result.status is Status.ITERATION_LIMIT
    assert result.bound <= 100**2 <= result.objective


@pytest.mark.parametrize(
    ("problem", "status"),
    [
        (springs(70, upper=1.0), Status.INFEASIBLE),
        (replace(springs(70), c=np.r_[-1.0, np.ones(69)]), Status.UNBOUNDED),
    ],
)
def test_it_hands_over_what_has_no_optimum(problem, status):
    result = radialsolve.solve(problem)
    assert result.status is status
    assert "HKM" in result.attempts[0].method


@pytest.mark.parametrize(("name", "optimum"), [("buck2", 292.3683), ("trto3", 12800)])
def test_structural_problems(shared_problems, name, optimum):
    problem = radialsolve.read(shared_problems / "hard-sdp" / f"{name}.dat-s.gz")
    assert_brackets(problem, radialsolve.solve(problem, max_iterations=30), optimum)
