"""Planted answers on exponential and power cones, and their duals, under every algorithm."""

import numpy as np
import pytest

from radialsolve import ExponentialCones, PowerCones, Problem, solve
from radialsolve.verify import Verifier

COUNT, N = 5, 8
kinds = pytest.mark.parametrize("kind", ["exponential", "power"])
duals = pytest.mark.parametrize("dual", [False, True], ids=["primal", "dual"])
spreads = pytest.mark.parametrize("spread", [0, 12], ids=["plain", "rescaled"])


class Planting:
    """Random orthogonal s and z on the boundaries of the cones and their duals."""

    def __init__(self, kind, dual, seed, spread=0):
        self.kind, self.dual, rng = kind, dual, np.random.default_rng(seed)
        a = self.alphas = rng.uniform(0.1, 0.9, COUNT)
        x, y = rng.uniform(0.3, 2, (2, COUNT))
        if kind == "exponential":
            rise = np.exp(x := x - 1)
            s, z = [x * y, y, y * rise], [-rise, rise * (x - 1), np.ones(COUNT)]
            inside = [-1, 1, 2]
        else:
            mean = x**a * y ** (1 - a)
            s, z = [x, y, mean], [a * mean / x, (1 - a) * mean / y, -np.ones(COUNT)]
            inside = [1, 1, 0]
        self.s, self.z = (np.transpose(each).ravel() for each in ((z, s) if dual else (s, z)))
        self.inside = np.tile(inside, COUNT)  # of both the cone and its dual
        self.G, self.x = rng.standard_normal((3 * COUNT, N)), rng.standard_normal(N)
        self.rows, self.columns = (2.0 ** rng.integers(-spread, spread + 1, k) for k in (COUNT, N))

    def problem(self, c, G, h):
        rows = self.rows.repeat(3)
        G, h = rows[:, None] * G * self.columns, rows * h
        if self.kind == "exponential":
            cones = ExponentialCones.from_arrays(G, h, self.dual)
        else:
            cones = PowerCones.from_arrays(G, h, self.alphas, self.dual)
        return Problem.from_arrays(c * self.columns, lower=-np.inf, **{self.kind: cones})

    def optimal(self):
        """One variable leads inward, so that there is an interior."""
        G = np.column_stack((self.inside, self.G[:, 1:]))
        c = G.T @ self.z
        return self.problem(c, G, self.s - G @ self.x), c @ self.x

    def infeasible(self):
        z = self.z + self.inside
        G = self.G - np.outer(z, z @ self.G) / (z @ z)
        return self.problem(G.T @ self.inside, G, -self.inside - G @ self.x)

    def unbounded(self):
        G = np.column_stack((self.inside + self.s, self.G[:, 1:]))
        return self.problem(np.append(-1, self.x[1:]), G, self.inside)


def assert_brackets(problem, value, **options):
    result = solve(problem, **options)
    assert result.status == "optimal", result.message
    assert Verifier(problem).check_point(result.x).feasible
    assert result.bound - 1e-8 <= value <= result.objective + 1e-8


@kinds
@duals
@spreads
@pytest.mark.parametrize(("seed", "eps"), [(0, 1e-3), (1, 1e-7)])
def test_the_planted_optimum_is_found(kind, dual, spread, seed, eps):
    assert_brackets(*Planting(kind, dual, seed, spread).optimal(), eps=eps)


@kinds
@duals
@spreads
def test_a_planted_contradiction_gets_a_ray(kind, dual, spread):
    problem = Planting(kind, dual, 2, spread).infeasible()
    result = solve(problem)
    assert result.status == "infeasible", result.message
    assert Verifier(problem).is_farkas_ray(result.farkas)


@kinds
@duals
@spreads
def test_a_planted_ray_is_found(kind, dual, spread):
    problem = Planting(kind, dual, 3, spread).unbounded()
    result = solve(problem)
    assert result.status == "unbounded", result.message
    assert Verifier(problem).is_improving_ray(result.direction)


@kinds
@duals
@pytest.mark.parametrize(
    "options",
    [
        {"algorithm": 2, "eps": 1e-4},
        {"algorithm": 1, "plain": True, "eps": 0.1},
        {"algorithm": 2, "plain": True, "eps": 0.1},
    ],
    ids=["recentred", "printed 1", "printed 2"],
)
def test_the_papers_algorithms_take_these_cones(kind, dual, options):
    assert_brackets(*Planting(kind, dual, 4).optimal(), max_iterations=5000, **options)
