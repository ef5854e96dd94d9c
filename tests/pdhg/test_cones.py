"""The same engine on every kind of cone, with models as CVXPY users write them."""

import numpy as np
import pytest

from radialsolve import CvxpySolver

cp = pytest.importorskip("cvxpy")


def second_order(rng):
    x = cp.Variable(8)
    fit = cp.norm(rng.standard_normal((15, 8)) @ x - rng.standard_normal(15))
    return cp.Problem(cp.Minimize(fit + cp.norm1(x)), [cp.sum(x) == 1])


def semidefinite(rng):
    X, noise = cp.Variable((8, 8), PSD=True), rng.standard_normal((8, 8))
    return cp.Problem(cp.Minimize(cp.norm(X - noise - noise.T, "fro")), [cp.diag(X) == 1])


def exponential(rng):
    p, A = cp.Variable(12), rng.standard_normal((3, 12))
    moments = A @ rng.dirichlet(np.ones(12))
    return cp.Problem(cp.Maximize(cp.sum(cp.entr(p))), [cp.sum(p) == 1, A @ p == moments])


def power(rng):
    x = cp.Variable(4)
    residual = rng.standard_normal((12, 4)) @ x - rng.standard_normal(12)
    return cp.Problem(cp.Minimize(cp.pnorm(residual, 1.5, approx=False)))


@pytest.mark.parametrize("model", [second_order, semidefinite, exponential, power])
def test_it_agrees_with_the_factorising_method(model):
    problem = model(np.random.default_rng(0))
    optimum = problem.solve(solver=CvxpySolver(), eps=1e-6)
    value = problem.solve(solver=CvxpySolver(), algorithm="pdhg", eps=1e-3, max_iterations=3000)
    assert problem.status == cp.OPTIMAL
    assert value == pytest.approx(optimum, rel=1.1e-3)
