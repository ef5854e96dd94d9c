"""The pieces of PDHG that a whole run on a small model would not reach."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

from benchmarks.giants import fit
from radialsolve import solve
from radialsolve.cones.exponential import Exponential
from radialsolve.cones.nonsymmetric import Triples
from radialsolve.cones.power import Power
from radialsolve.cones.product import Product
from radialsolve.methods.cores import Cores
from radialsolve.methods.pdhg import products
from radialsolve.methods.pdhg.equilibration import equilibrated
from radialsolve.methods.pdhg.region import Region
from radialsolve.methods.pdhg.tuning import TUNING


@pytest.mark.parametrize("density", [0.05, 0.9])
@pytest.mark.parametrize("cached_columns", [10, 1000])
def test_bands_multiply_like_the_matrix_and_keep_a_cone_whole(density, cached_columns, monkeypatch):
    tuning = replace(TUNING, band_work=100, cached_columns=cached_columns, cached_rows=10)
    monkeypatch.setattr(products, "TUNING", tuning)
    rng = np.random.default_rng(0)
    A, v = sp.csr_array(rng.random((90, 40)) * (rng.random((90, 40)) < density)), rng.random(40)
    banded = products.BandedMatrix(A, 60, Cores())
    assert len(banded.bands) > 2
    assert banded.bands[-1].span == slice(60, 90)
    assert banded.times(v) == pytest.approx(A @ v)


def test_a_lone_large_singular_value_is_not_missed():
    """A random start is nearly orthogonal to its vector, and a longer step would diverge."""
    rng, n = np.random.default_rng(0), 20_000
    signs = sp.block_diag([[[1.0, 1.0], [1.0, -1.0]]] * (n // 2) + [np.ones((2, 2))], format="csr")
    A, _, _ = equilibrated(signs[rng.permutation(n + 2)], np.ones(n + 2, int))
    assert 0.9 < sp.linalg.svds(A, 1, v0=np.ones(n + 2), return_singular_vectors=False)[0] < 1


def test_nearly_parallel_free_columns_do_not_hold_up_the_bound():
    problem, m = fit(3000), 300
    X = problem.A[:m, : m // 2].toarray()
    X[:, :2] = 0.0
    X[0, 0], X[0, 1], X[1, 1] = 1.0, 1.3, 0.003
    one = sp.eye_array(m)
    A = sp.block_array([[sp.csr_array(X), one], [sp.csr_array(-X), one]], format="csr")
    result = solve(replace(problem, A=A), algorithm="pdhg", max_iterations=400)
    assert result.gap < 0.3


@pytest.mark.parametrize("shape", [Exponential(20), Power(np.linspace(0.1, 0.9, 20))])
def test_multipliers_are_projected_on_the_dual_cone(shape):
    cone = Triples.of(shape)
    region = Region(np.zeros(0), np.zeros(0), Product(0, [cone])).dual()
    v = np.random.default_rng(0).standard_normal(cone.dim)
    nearest = region.project(v.copy())
    assert cone.dual.eigenvalues(nearest).min() > -1e-7
    assert cone.eigenvalues(nearest - v).min() > -1e-7
    assert nearest @ (nearest - v) == pytest.approx(0, abs=1e-7)
