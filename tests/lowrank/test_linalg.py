import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from radialsolve.linalg.components import Components
from radialsolve.linalg.conjugate import conjugate_gradients
from radialsolve.linalg.definite import shortfall_of
from radialsolve.linalg.extreme import chebyshev_filter, lanczos, rayleigh_ritz
from radialsolve.methods.lowrank.metric import GramMetric
from radialsolve.methods.lowrank.pattern import Confined


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("edges", [0, 100, 250, 2000])
def test_components_agree_with_scipy(rng, edges):
    i, j = rng.integers(0, 400, (2, edges))
    count, expected = connected_components(
        sp.csr_array((np.ones(edges), (i, j)), (400, 400)), False
    )
    found = Components(i, j, 400)
    assert len(found.sizes) == count == len(set(zip(found.label, expected, strict=True)))


@pytest.mark.parametrize("order", [20, 300, 2000])
@pytest.mark.parametrize("below", [-1e-6, 3e-9, 8e-9, 2e-8])
def test_the_shortfall_is_an_upper_bound_that_respects_the_allowance(order, below):
    diagonal = 2 * np.cos(np.pi / (order + 1)) - below
    path = sp.diags_array([1.0, diagonal, 1.0], offsets=[-1, 0, 1], shape=(order, order))
    shortfall = shortfall_of(path.tocsr(), np.full(order, 1e-8)).max()
    assert shortfall >= below - 1e-14
    assert (shortfall <= 1e-8) == (below < 1e-8)


@pytest.mark.parametrize("steps", [150, 500])
def test_lanczos_finds_both_ends(rng, steps):
    values = lanczos(sp.diags_array(np.linspace(-3, 1, 600)), rng.standard_normal(600), steps)
    assert values[[0, -1]] == pytest.approx([-3, 1], abs=1e-4)


def test_the_filter_survives_an_outlier_in_single_precision(rng):
    matrix = np.diag(np.r_[1e4, 3.0, np.linspace(-2, 2, 98)]).astype(np.float32)
    basis, degree = chebyshev_filter(matrix, rng.standard_normal((100, 5), np.float32), 200)
    assert degree < 200
    assert rayleigh_ritz(matrix, basis)[0][0] == pytest.approx(1e4, rel=1e-4)


def test_ritz_drops_dependent_columns():
    values, vectors = rayleigh_ritz(np.diag([1.0, 2.0, 3.0]), np.eye(3)[:, [0, 2, 2]])
    assert values == pytest.approx([3, 1])
    assert vectors.T @ vectors == pytest.approx(np.eye(2))


def test_a_confined_matrix_has_the_spectrum_of_its_compression(rng):
    square = rng.standard_normal((8, 8))
    matrix, axes = square + square.T, np.linalg.qr(square)[0]
    inside = np.linalg.eigvalsh(axes[:, 1:].T @ matrix @ axes[:, 1:])
    found = np.linalg.eigvalsh(Confined(matrix, axes[:, 0]) @ np.eye(8))
    assert found == pytest.approx(np.sort(np.r_[inside, inside.mean()]))


def test_conjugate_gradients_on_a_singular_system():
    diagonal = np.array([0.0, 1.0, 4.0])
    solution = conjugate_gradients(lambda v: diagonal * v, diagonal, np.array, 1e-12, 10)
    assert solution == pytest.approx([0, 1, 1])


@pytest.mark.parametrize("variables", [50, 700])
def test_the_gram_matrix_with_a_position_that_every_variable_uses(rng, variables):
    rest = sp.random_array((variables, variables), density=2 / variables, rng=rng)
    F = sp.csr_array(sp.vstack([np.ones((1, variables)), sp.eye_array(variables), rest]))
    weights, v = rng.uniform(1, 2, F.shape[0]), rng.standard_normal(variables)
    assert GramMetric(F, weights).solve(F.T @ (weights * (F @ v))) == pytest.approx(v, abs=1e-5)
