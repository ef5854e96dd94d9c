"""The contract that every cone keeps."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from radialsolve.cones.exponential import Exponential
from radialsolve.cones.nonsymmetric import Triples
from radialsolve.cones.orthant import Orthant
from radialsolve.cones.power import Power
from radialsolve.cones.product import Product
from radialsolve.cones.second_order import SecondOrder
from radialsolve.cones.semidefinite import Semidefinite

EXPONENTIAL = Triples.of(Exponential(12))
POWER = Triples.of(Power(np.linspace(0.05, 0.95, 12)))
PLAIN = {
    "orthant": Orthant(5),
    "second order": SecondOrder(np.array([2, 3, 7])),
    "small blocks": Semidefinite(3, 4),
    "large block": Semidefinite(1, 30),
    "exponential": EXPONENTIAL,
    "power": POWER,
    "product": Product(2, [EXPONENTIAL, SecondOrder(np.array([4])), Semidefinite(2, 3)]),
}
CONES = PLAIN | {"dual exponential": EXPONENTIAL.dual, "dual power": POWER.dual}


@pytest.fixture(params=CONES)
def cone(request):
    with np.errstate(over="raise", invalid="raise"):
        yield CONES[request.param]


def point(cone, seed, least=None):
    """A random point; ``least`` makes its eigenvalues at least that."""
    spectrum = cone.spectrum(np.random.default_rng(seed).standard_normal(cone.dim))
    x = spectrum.rebuild(spectrum.values if least is None else np.maximum(spectrum.values, 0))
    return x + (least or 0) * cone.identity()


def test_the_identity_has_unit_eigenvalues_in_the_cone_and_its_dual(cone):
    e = cone.identity()
    assert e.shape == (cone.dim,) == (cone.groups.sum(),)
    for side in (cone, cone.dual):
        assert_allclose(side.eigenvalues(e), np.ones(cone.degree))


@pytest.mark.parametrize("name", PLAIN)
def test_the_identity_is_the_centre_of_the_barrier(name):
    e = PLAIN[name].identity()
    assert_allclose(PLAIN[name].conjugate(e), e, atol=1e-12)


def test_eigenvalues_sum_to_the_trace_and_shift_with_the_centre(cone):
    x, e = point(cone, 0), cone.identity()
    assert_allclose(cone.eigenvalues(x).sum(), x @ e)
    assert_allclose(cone.eigenvalues(x + 2 * e), cone.eigenvalues(x) + 2, atol=1e-9)


def test_the_cone_and_its_dual_make_acute_angles(cone):
    assert min(point(cone, k, 0) @ point(cone.dual, k + 20, 0) for k in range(20)) >= -1e-12


@pytest.mark.parametrize(
    ("cone", "margin"),
    [
        (EXPONENTIAL, lambda x, y, z: y * np.log(z / y) - x),
        (EXPONENTIAL.dual, lambda u, v, w: v - u - u * np.log(-w / u)),
        (POWER, lambda x, y, z: x**POWER.shape.a * y ** (1 - POWER.shape.a) - abs(z)),
    ],
)
def test_lambda_min_finds_the_boundary_of_the_stated_cone(cone, margin):
    for seed in range(20):
        x = np.random.default_rng(seed).standard_normal((12, 3))
        least, e = cone.eigenvalues(x.ravel())[:12, None], cone.identity().reshape(-1, 3)
        assert (margin(*(x - (least - 1e-7) * e).T) > 0).all()
        with np.errstate(invalid="ignore"):
            beyond = x - (least + 1e-7) * e
            assert not ((margin(*beyond.T) > 0) & (beyond[:, 2] * e[:, 2] >= 0)).any()


def test_the_least_eigenvalue_has_a_supgradient(cone):
    x = point(cone, 2)
    spectrum = cone.spectrum(x)
    g = spectrum.supgradient(1.0 * (np.arange(cone.degree) == spectrum.values.argmin()))
    for seed in range(3, 20):
        y = x + 0.3 * point(cone, seed)
        assert cone.eigenvalues(y).min() <= spectrum.values.min() + g @ (y - x) + 1e-6


def test_the_expansion_predicts_the_eigenvalues(cone):
    x, d, h = point(cone, 11), point(cone, 12), 1e-5
    spectrum = cone.spectrum(x)
    weights = np.maximum(-spectrum.values, 0)
    (rates,), bend = spectrum.expansion(d[None], weights)
    ahead, behind = cone.eigenvalues(x + h * d), cone.eigenvalues(x - h * d)
    assert_allclose(rates, (ahead - behind) / (2 * h), atol=1e-3)
    assert_allclose(weights @ rates, spectrum.supgradient(weights) @ d, atol=1e-9)
    assert np.all(bend >= -1e-12)


@pytest.mark.parametrize("name", PLAIN)
def test_the_projection_leaves_a_normal(name):
    cone = PLAIN[name]
    for seed in range(5):
        x = point(cone, seed)
        with np.errstate(all="ignore"):
            nearest = cone.project(x)
        assert cone.eigenvalues(nearest).min() > -1e-7
        assert cone.dual.eigenvalues(nearest - x).min() > -1e-6
        assert abs(nearest @ (nearest - x)) < 1e-6


@pytest.mark.parametrize("size", [1e-12, 1.0, 1e12])
@pytest.mark.parametrize("depth", [0.1, 1e-7])
def test_whitening_takes_the_centre_to_the_identity_and_keeps_the_boundary(cone, size, depth):
    s, edge, y = size * point(cone, 3, depth), size * point(cone, 4, 0), point(cone, 5)
    local = cone.whitened(s)
    T, tolerance = local.T, 1e-13 / depth
    assert_allclose(T.apply(s), local.cone.identity(), atol=tolerance)
    values = local.cone.eigenvalues(T.apply(edge))
    assert abs(values.min()) < 1e-6 * values.max() + 1e-9
    assert_allclose(T.inverse().apply(T.apply(y)), y, atol=10 * tolerance)
    assert_allclose(T.apply(edge) @ y, edge @ T.adjoint(y), rtol=1e-6)
    gradient = T.adjoint(local.cone.identity())
    assert_allclose(T.apply(cone.conjugate(gradient)), T.apply(s), atol=1e-14 / depth**2 + 1e-9)


@pytest.mark.parametrize("size", [1e-12, 1.0, 1e12])
@pytest.mark.parametrize("depth", [0.05, 1e-6])
def test_the_scaling_takes_both_points_to_one(cone, size, depth):
    s, z = size * point(cone, 6, depth), point(cone.dual, 7, 0.1) / size
    scaling, tolerance = cone.scaling(s, z), 1e-11 / depth
    assert_allclose(scaling.T.apply(s), scaling.v, atol=tolerance)
    assert_allclose(scaling.T.inverse().adjoint(z), scaling.v, atol=tolerance)
    for side in (scaling.primal, scaling.dual):
        assert_allclose(side.T.apply(scaling.v), side.cone.identity(), atol=tolerance)
    edge = scaling.T.inverse().adjoint(point(cone.dual, 8, 0) / size)
    values = scaling.dual.cone.eigenvalues(scaling.dual.T.apply(edge))
    assert abs(values.min()) < 1e-6 * values.max() + 1e-9


def test_on_the_central_path_the_corrector_asks_for_the_point_itself(cone):
    z = point(cone.dual, 9, 0.2)
    scaling, still = cone.scaling(3 * cone.conjugate(z), z), np.zeros(cone.dim)
    assert_allclose(scaling.corrector(still, still, 3.0), scaling.v, atol=1e-7)
    # Shrinking s alone, or both alike, has a second-order term that is known.
    half = -scaling.v / 2
    assert_allclose(scaling.corrector(half, half, 0.0), -scaling.v / 4, atol=1e-7)


def test_a_point_outside_is_no_centre(cone):
    with pytest.raises(np.linalg.LinAlgError), np.errstate(all="ignore"):
        cone.whitened(-cone.identity())
