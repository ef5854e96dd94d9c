"""The contract that every cone keeps."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from radialsolve.cones.orthant import Orthant
from radialsolve.cones.product import Product
from radialsolve.cones.second_order import SecondOrder
from radialsolve.cones.semidefinite import Semidefinite

CONES = {
    "orthant": Orthant(5),
    "second order": SecondOrder(np.array([2, 3, 7])),
    "small blocks": Semidefinite(3, 4),
    "large block": Semidefinite(1, 30),
    "product": Product([Orthant(2), SecondOrder(np.array([4])), Semidefinite(2, 3)]),
}


@pytest.fixture(params=CONES)
def cone(request):
    return CONES[request.param]


def point(cone, seed, least=None):
    """A random point; ``least`` makes its eigenvalues at least that."""
    values, rebuild = cone.decompose(np.random.default_rng(seed).standard_normal(cone.dim))
    return rebuild(values if least is None else least + np.abs(values))


def test_the_identity_has_unit_eigenvalues(cone):
    e = cone.identity()
    assert e.shape == (cone.dim,)
    assert_allclose(cone.eigenvalues(e), np.ones(cone.degree))
    assert_allclose(e @ e, cone.degree)


def test_the_dot_product_is_the_trace_inner_product(cone):
    x = point(cone, 0)
    values = cone.eigenvalues(x)
    assert_allclose([x @ x, x @ cone.identity()], [values @ values, values.sum()])


def test_a_point_is_rebuilt_from_its_eigenvalues(cone):
    x = point(cone, 1)
    values, rebuild = cone.decompose(x)
    assert_allclose(rebuild(values), x, atol=1e-12)
    assert_allclose(np.sort(cone.eigenvalues(rebuild(values**2))), np.sort(values**2), atol=1e-10)


def test_the_least_eigenvector_is_a_supgradient(cone):
    x = point(cone, 2)
    values, rebuild = cone.decompose(x)
    g = rebuild(1.0 * (np.arange(cone.degree) == values.argmin()))
    for seed in range(3, 20):
        y = x + 0.3 * point(cone, seed)
        assert cone.eigenvalues(y).min() <= values.min() + g @ (y - x) + 1e-12


def test_whitening_takes_the_centre_to_the_identity_and_the_cone_to_itself(cone):
    e, x, y = point(cone, 3, least=0.1), point(cone, 4, least=0.0), point(cone, 5)
    T = cone.whitening(e)
    assert_allclose(T.apply(e), cone.identity(), atol=1e-10)
    assert cone.eigenvalues(T.apply(x)).min() > 0
    assert_allclose(T.inverse().apply(T.apply(y)), y, atol=1e-10)
    assert_allclose(T.apply(x) @ y, x @ T.adjoint(y))


def test_the_nesterov_todd_scaling_takes_both_points_to_one(cone):
    s, z = point(cone, 6, least=0.01), point(cone, 7, least=0.1)
    T, v, unit = cone.nesterov_todd(s, z)
    assert_allclose(T.apply(s), v, atol=1e-10)
    assert_allclose(T.adjoint(v), z, atol=1e-10)
    assert_allclose(T.inverse().adjoint(z), v, atol=1e-10)
    assert_allclose(unit.apply(v), cone.identity(), atol=1e-10)


def test_the_product_squares_eigenvalues_and_the_quotient_undoes_it(cone):
    x = point(cone, 8)
    values, rebuild = cone.decompose(x)
    assert_allclose(cone.product(x, x), rebuild(values**2), atol=1e-10)
    assert_allclose(cone.product(cone.identity(), x), x, atol=1e-12)
    v = cone.nesterov_todd(point(cone, 9, least=0.1), point(cone, 10, least=0.1))[1]
    assert_allclose(cone.product(v, cone.quotient(x, v)), x, atol=1e-10)


def test_a_point_outside_is_no_centre(cone):
    with pytest.raises(np.linalg.LinAlgError):
        cone.whitening(-cone.identity())
