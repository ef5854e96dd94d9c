"""A ray on the boundary of a cone must keep some of the cone's rows exactly level."""

import numpy as np
import pytest

from radialsolve import ExponentialCones, Problem, SecondOrderCones, SemidefiniteBlocks, solve
from radialsolve.verify import Verifier

N = 30


def ball(rng, head=0):
    G = np.vstack([np.zeros(N), rng.normal(size=(5, N))])
    G[0] = head * G[1]
    return {"second_order": SecondOrderCones.from_arrays(G, np.eye(6)[0], [6])}


def paraboloid(rng):
    return ball(rng, head=1)


def spectrahedron(rng):
    F = [each + each.T - 2 * np.trace(each) / 3 * np.eye(3) for each in rng.normal(size=(N, 3, 3))]
    return {"semidefinite": SemidefiniteBlocks.from_matrices([-np.eye(3), *F])}


def slab(rng):
    G = np.outer([1, 0, 0, -1, 0, 0], rng.normal(size=N))
    return {"exponential": ExponentialCones.from_arrays(G, [0, 1, 3] * 2)}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", [ball, paraboloid, spectrahedron, slab])
def test_a_cone_that_limits_only_a_few_combinations_leaves_a_ray(shape, seed):
    rng = np.random.default_rng(seed)
    assert solve(Problem.from_arrays(-rng.random(N), lower=0, **shape(rng))).status == "unbounded"


def test_no_repair_makes_a_ray_of_a_long_thin_ellipse():
    G = [[0, 0], [1, -1], [1, -1 - 1e-7]]
    cone = SecondOrderCones.from_arrays(G, [1, 0, 0], [3])
    problem = Problem.from_arrays([-1, -1], second_order=cone)
    assert Verifier(problem).directions.repaired(np.ones(2)) is None
