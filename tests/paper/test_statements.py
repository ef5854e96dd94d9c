"""The paper's lemmas and theorems, on problems whose constants are known."""

import math
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pytest

from radialsolve.cones.orthant import Orthant
from radialsolve.cones.product import Product
from radialsolve.cones.second_order import SecondOrder
from radialsolve.cones.semidefinite import Semidefinite
from radialsolve.convex import Ball, Box, Polyhedron
from radialsolve.convex.algorithms import algorithm_a, algorithm_b
from radialsolve.convex.epigraph import Boundary, Epigraph
from radialsolve.convex.equations import Equations
from radialsolve.methods.printed.algorithms import algorithm_1, algorithm_2, radial_projection

CONES = {
    "orthant": Orthant(6),
    "second-order": SecondOrder(np.array([3, 5])),
    "semidefinite": Semidefinite(2, 3),
    "mixed": Product(2, [SecondOrder(np.array([4])), Semidefinite(1, 3)]),
}


class Textbook:
    """The paper's CP in the Euclidean inner product, with Affine = {x : Ax = Ae}."""

    def __init__(self, cone, c, e, A):
        self.cone, self.c, self.e, self._T = cone, c, e, cone.whitened(e).T
        rows = np.vstack((A, c))
        self.P = np.eye(len(c)) - np.linalg.pinv(rows) @ rows
        self.x_bar = e - (c - np.linalg.pinv(A) @ (A @ c))

    def lambda_min(self, x):
        spectrum = self.cone.spectrum(self._T.apply(x))
        values, rebuild = spectrum.values, spectrum.supgradient
        return values.min(), self._T.adjoint(rebuild(np.eye(len(values))[values.argmin()]))

    def project(self, g):
        return self.P @ g, g @ self.P @ g

    def pi(self, x):
        return radial_projection(self.e, x, self.lambda_min(x)[0])


def random_point(cone, rng, low=-2.0, high=2.0):
    return cone.spectrum(rng.standard_normal(cone.dim)).rebuild(rng.uniform(low, high, cone.degree))


@dataclass
class Known:
    """Minimise c.x where the trace of x is 1: z* is c's least eigenvalue, at its eigenvector."""

    cp: Textbook
    z_star: float
    pi_star: np.ndarray
    rng: np.random.Generator

    def error(self, pi):
        return (self.cp.c @ pi - self.z_star) / (self.cp.c @ self.cp.e - self.z_star)

    def on_level(self, z, through):
        c, e = self.cp.c, self.cp.e
        return e + (c @ e - z) / (c @ e - c @ through) * (through - e)

    def sample(self, z):
        return self.on_level(z, self.cp.x_bar) + self.cp.P @ random_point(self.cp.cone, self.rng)

    @property
    def condition(self):
        """M Dist is at most this: r_e is at least e's least eigenvalue, and Diam is sqrt(2)."""
        return math.sqrt(2) / self.cp.cone.eigenvalues(self.cp.e).min()


def known_problem(cone):
    rng = np.random.default_rng(1)
    c, e = random_point(cone, rng), random_point(cone, rng, 1, 2)
    e /= cone.identity() @ e
    values = (spectrum := cone.spectrum(c)).values
    pi_star = spectrum.rebuild(np.eye(cone.degree)[values.argmin()])
    return Known(Textbook(cone, c, e, cone.identity()[None]), values.min(), pi_star, rng)


@pytest.fixture(params=CONES)
def known(request):
    return known_problem(CONES[request.param])


def steps_to(eps, errors, limit):
    """The first k with an error within eps; infinite if that is beyond the limit."""
    found = (k for k, error in enumerate(islice(errors, math.ceil(limit) + 1)) if error <= eps)
    return next(found, math.inf)


def polyak_terms(eps):
    """What the bounds of Theorems 1.2 and 4.5 share."""
    ratio = (1 - eps) / eps
    return 4 / 3 * ratio**2 + 4 * ratio + math.log2(ratio) + 1


def test_shift_identity(known):
    cp, x = known.cp, random_point(known.cp.cone, known.rng)
    for s, t in [(0, 1), (1, -3), (2.5, 0.7)]:
        assert cp.lambda_min(s * x + t * cp.e)[0] == pytest.approx(s * cp.lambda_min(x)[0] + t)


def test_lambda_min_is_concave_and_lipschitz(known):
    cp = known.cp
    for _ in range(50):
        x, y = random_point(cp.cone, known.rng), random_point(cp.cone, known.rng)
        (at_x, g), at_y = cp.lambda_min(x), cp.lambda_min(y)[0]
        gauge = -min(cp.lambda_min(x - y)[0], cp.lambda_min(y - x)[0])
        assert cp.lambda_min(0.3 * x + 0.7 * y)[0] >= 0.3 * at_x + 0.7 * at_y - 1e-10
        assert abs(at_x - at_y) <= gauge + 1e-10  # Proposition 2.1
        assert at_y <= at_x + g @ (y - x) + 1e-10
        assert g @ cp.e == pytest.approx(1)  # Proposition 3.1
        assert math.sqrt(2 * cp.project(g)[1]) <= known.condition  # Proposition 3.2


@pytest.mark.parametrize("depth", [0.3, 1.0, 4.0])
def test_equivalence_and_the_error_identity(known, depth):
    cp = known.cp
    top = cp.c @ cp.e
    z = top - depth * (top - known.z_star)
    x_star = known.on_level(z, known.pi_star)
    best = cp.lambda_min(x_star)[0]
    assert cp.pi(x_star) == pytest.approx(known.pi_star)  # Theorem 2.3
    assert best == pytest.approx((z - known.z_star) / (top - known.z_star))  # Lemma 2.4
    for _ in range(30):
        x = x_star + 10 ** known.rng.uniform(-3, 0) * (known.sample(z) - x_star)
        value, error = cp.lambda_min(x)[0], known.error(cp.pi(x))
        assert value <= best
        assert cp.lambda_min(cp.pi(x))[0] == pytest.approx(0, abs=1e-10)
        assert best - value == pytest.approx(error / (1 - error) * depth)  # Proposition 2.5


def test_the_error_of_algorithm_1_follows_from_lambda_min(known):
    for iterate in islice(algorithm_1(known.cp, known.z_star, known.cp.x_bar), 30):
        expected = -iterate.lambda_min / (1 - iterate.lambda_min)  # Lemma 4.3
        assert known.error(iterate.pi) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("eps", [0.1, 0.02])
def test_iteration_bounds_of_algorithms_1_and_2(known, eps):
    cp = known.cp
    first, size = known.error(cp.pi(cp.x_bar)), known.condition**2
    assert first > eps
    bound = 4 * size * (polyak_terms(eps) + math.log2(first / (1 - first)))  # Theorem 4.5
    iterates = algorithm_1(cp, known.z_star, cp.x_bar)
    assert steps_to(eps, (known.error(each.pi) for each in iterates), bound) <= bound
    bound = 8 * size * (eps**-2 - math.log(1 - first, 4 / 3) / eps)  # Theorem 5.1
    iterates = algorithm_2(cp, eps, cp.x_bar)
    assert steps_to(eps, (known.error(each.pi) for each in iterates), bound) <= bound


def test_polyak_steps_meet_the_sharp_bound_of_proposition_4_1(known):
    cp = known.cp
    iterates = list(islice(algorithm_1(cp, known.z_star, cp.x_bar), 200))
    squares = sum(it.lambda_min**2 / cp.project(cp.lambda_min(it.x)[1])[1] for it in iterates)
    assert squares <= np.sum((iterates[0].x - known.pi_star) ** 2) + 1e-12


def test_algorithm_2_lowers_its_level_by_the_four_thirds_rule():
    known = known_problem(CONES["orthant"])
    cp = known.cp
    x_bar = cp.x_bar + 30 * cp.P @ random_point(cp.cone, known.rng)  # a poor first level
    iterates = list(islice(algorithm_2(cp, 0.05, x_bar), 1000))
    depths = np.array([cp.c @ (cp.e - each.x) for each in iterates])
    ratios = depths[1:] / depths[:-1]
    lowered = ~np.isclose(ratios, 1)
    assert lowered.sum() >= 3
    assert (ratios[lowered] >= 4 / 3).all()
    assert max(each.lambda_min for each in iterates) < 1 / 4


def epigraph(f, subgradient, S, e, f_hat, A=None):
    b = None if A is None else A @ e
    return Epigraph(f, subgradient, S, Equations(A, b, len(e)), e, f_hat)


def feasible_points(events):
    return (event for event in events if isinstance(event, Boundary))


@pytest.mark.parametrize("eps", [0.1, 0.02])
def test_iteration_bounds_of_algorithms_a_and_b(eps):
    """The distance to a point 3 from the origin, on the unit ball: f* = 2, D <= 2, r = 1/2."""
    target = np.array([1.0, 2.0, 2.0])
    problem = epigraph(
        lambda x: np.linalg.norm(x - target),
        lambda x: (x - target) / np.linalg.norm(x - target),
        Ball(0, 1),
        np.array([0.5, 0.0, 0.0]),
        f_hat=4.0,
    )
    ratio = 2 / 0.5
    bound_a = 8 * ratio**2 * (eps**-2 + math.log(1 + ratio, 4 / 3) / eps)  # Theorem 1.1
    bound_b = 4 * ratio**2 * (polyak_terms(eps) + math.log2(ratio))  # Theorem 1.2
    for events, bound in (algorithm_a(problem, eps), bound_a), (algorithm_b(problem, 2), bound_b):
        errors = ((point.value - 2) / (4 - 2) for point in feasible_points(events))
        assert 0 < steps_to(eps, errors, bound) <= bound


def assert_linear_convergence(errors):
    """Each further three digits take about as many steps as the first three."""
    errors = list(islice(errors, 3000))
    three, six, nine = (steps_to(eps, errors, len(errors)) for eps in (1e-3, 1e-6, 1e-9))
    assert three < six < nine < math.inf
    assert max(six - three, nine - six) <= 3 * three


def test_algorithm_1_converges_linearly_on_a_polyhedral_cone():
    known = known_problem(CONES["orthant"])
    iterates = algorithm_1(known.cp, known.z_star, known.cp.x_bar)
    assert_linear_convergence(known.error(each.pi) for each in iterates)


def test_algorithm_b_converges_linearly_on_a_polyhedral_problem():
    weights, target = np.array([1.0, 2.0, 3.0]), np.array([2.0, 0.3, -0.4])
    problem = epigraph(
        lambda x: weights @ np.abs(x - target),
        lambda x: weights * np.sign(x - target),
        Box(-1, 1),
        np.zeros(3),
        f_hat=5.0,
    )
    points = feasible_points(algorithm_b(problem, 1.0))
    assert_linear_convergence((point.value - 1) / (5 - 1) for point in points)


class Recasting:
    """Section 6 for f = max(Fx + d) on Gx <= h: the cone of (x, s, t) has the facets below."""

    def __init__(self):
        rng = np.random.default_rng(2)
        F, G, A = (rng.standard_normal((rows, 4)) for rows in (6, 14, 1))
        d, h, e_bar = rng.standard_normal(6), rng.uniform(1, 2, 14), rng.uniform(-0.1, 0.1, 4)
        self.general = epigraph(
            lambda x: (F @ x + d).max(),
            lambda x: F[(F @ x + d).argmax()],
            Polyhedron(G, h),
            e_bar,
            f_hat=(F @ e_bar + d).max() + 0.3,
            A=A,
        )
        self.c, self.e = np.eye(6)[5], np.r_[e_bar, 1, self.general.f_hat]
        self.x_bar = np.r_[e_bar, 1, self.general.f_e]
        facets = np.vstack((np.c_[-G, h, np.zeros(14)], np.c_[-F, -d, np.ones(6)]))
        self._facets = facets / (facets @ self.e)[:, None]
        self._P = np.eye(4) - A.T @ A / (A @ A.T)

    def lambda_min(self, x):
        g = self._facets[(self._facets @ x).argmin()]
        return g @ x, g

    def project(self, g):
        Pg = np.r_[self._P @ g[:4], 0, 0]
        return Pg, Pg @ Pg


@pytest.mark.parametrize("pair", ["A and 2", "B and 1"])
def test_the_general_algorithms_are_the_conic_ones_on_the_recasting(pair):
    cp = Recasting()
    if pair == "A and 2":
        events, iterates = algorithm_a(cp.general, 0.11), algorithm_2(cp, 0.11, cp.x_bar)
    else:  # any level below f* serves, and keeps the steps going
        events, iterates = algorithm_b(cp.general, -2.0), algorithm_1(cp, -2.0, cp.x_bar)
    points = list(islice(feasible_points(events), 150))
    assert {point.on_set for point in points} == {True, False}
    for point, iterate in zip(points, iterates, strict=False):
        assert np.r_[point.x, 1, point.t] == pytest.approx(iterate.pi, abs=1e-8)
