"""``radialsolve.convex.minimize`` as users call it."""

import math

import numpy as np
import pytest
import scipy.sparse as sp

from radialsolve import InputError, Status
from radialsolve.convex import Ball, Box, Intersection, Oracle, Polyhedron, Sublevel, minimize

C = np.array([3.0, 4.0])


def linear(x):
    return C @ x


def slope(x):
    return C


def distance_to(target):
    return (lambda x: (x - target) @ (x - target)), (lambda x: 2 * (x - target))


def non_lipschitz(x):
    if x[0] > 0:
        return x[0] ** 2 + x[1] ** 2 / x[0]
    return 0.0 if not x.any() else math.inf


def non_lipschitz_gradient(x):
    return [2 * x[0] - (x[1] / x[0]) ** 2, 2 * x[1] / x[0]] if x[0] > 0 else [0.0, 0.0]


def in_disc(x):
    return x @ x <= 1


@pytest.mark.parametrize("algorithm", ["A", "B"])
def test_the_papers_non_lipschitz_example(algorithm):
    result = minimize(
        non_lipschitz, non_lipschitz_gradient, [1, 1], optimal_value=0, algorithm=algorithm
    )
    assert (result.status, result.method) == (Status.OPTIMAL, f"Algorithm {algorithm}")
    assert result.bound_source == "optimal_value"
    assert result.objective == non_lipschitz(result.x) <= 1e-3 * 4


@pytest.mark.parametrize("algorithm", ["A", "B"])
def test_poisson_likelihood(algorithm):
    rng = np.random.default_rng(0)
    design, truth = rng.uniform(size=(30, 5)), np.array([4.0, 0.0, 2.0, 0.0, 7.0])
    counts = design @ truth  # noiseless, so the truth is the maximiser

    def f(x):
        assert (x >= 0).all()
        rates = design @ x
        return rates.sum() - counts @ np.log(rates) if (rates > 0).all() else math.inf

    def gradient(x):
        return design.T @ (1 - counts / (design @ x))

    start, best = np.ones(5), f(truth)
    options = {"optimal_value": best, "algorithm": algorithm, "f_hat": f(start) + 10}
    result = minimize(f, gradient, start, over=Box(lower=0), **options)
    assert result.status is Status.OPTIMAL
    assert 0 <= f(result.x) - best <= 1e-3 * (f(start) + 10 - best)


SETS = {
    "box": (Box(-1, [1, 2]), -7.0),
    "ball": (Ball([0.5, 0], 2), -8.5),
    "polyhedron": (Polyhedron(sp.csr_array([[-1, 0], [0, -1], [-1, -1]]), [1, 1, 1.5]), -5.5),
    "sublevel": (Sublevel(lambda x: x @ x, lambda x: 2 * x, 4), -10.0),
    "intersection": (Intersection(Ball(0, 1), Box(lower=[-1, -0.6])), -4.8),
    "oracle": (Oracle(in_disc, lambda x: x), -5.0),
    "oracle without normals": (Oracle(in_disc), -5.0),
}


@pytest.mark.parametrize("algorithm", ["A", "B"])
@pytest.mark.parametrize("name", SETS)
def test_each_set_is_solved_and_never_left(name, algorithm):
    S, best = SETS[name]

    def f(x):
        assert S.contains(x)
        return linear(x)

    options = {"optimal_value": best, "algorithm": algorithm, "eps": 1e-2}
    result = minimize(f, slope, [0.2, -0.1], over=S, **options)
    assert result.status is Status.OPTIMAL
    assert not result.warnings
    assert S.contains(result.x)
    assert best - 1e-12 <= result.objective <= best + 1e-2 * (1.2 - best)


@pytest.mark.parametrize("name", ["box", "ball", "intersection"])
def test_subgradients_prove_a_bound_over_a_bounded_set(name):
    S, best = SETS[name]
    result = minimize(linear, slope, [0.2, -0.1], over=S, eps=1e-2)
    assert (result.status, result.bound_source) == (Status.OPTIMAL, "subgradients")
    assert result.bound <= best + 1e-12
    assert result.gap == pytest.approx((result.objective - result.bound) / (1.2 - result.bound))


def test_without_a_proof_the_status_is_a_limit():
    f, gradient = distance_to(np.array([0.3, 0.7]))
    result = minimize(f, gradient, [1, 1], eps=1e-2, max_iterations=1500)
    assert (result.status, result.bound, result.iterations) == (Status.ITERATION_LIMIT, None, 1500)
    assert result.objective < 1e-2
    assert "optimal value" in result.message


def test_entropy_on_the_simplex_with_a_repeated_equation():
    costs = np.array([0.0, 1.0, 2.0, 3.0])
    result = minimize(
        lambda x: costs @ x + x @ np.log(np.maximum(x, 1e-300)),
        lambda x: costs + 1 + np.log(x),
        np.full(4, 0.25),
        over=Box(0, 1),
        A=[[1, 1, 1, 1], [2, 2, 2, 2]],
        b=[1, 2],
        eps=1e-2,
    )
    best = -math.log(np.exp(-costs).sum())
    assert result.status is Status.OPTIMAL
    assert result.bound <= best <= result.objective <= best + 0.02
    assert result.x.sum() == pytest.approx(1, abs=1e-12)


def test_a_domain_whose_edge_no_subgradient_describes():
    def f(x):
        return linear(x) if in_disc(x) else math.inf

    result = minimize(f, slope, [0.5, 0], optimal_value=-5, eps=1e-2)
    assert result.status is Status.OPTIMAL
    assert result.x == pytest.approx([-0.6, -0.8], abs=0.2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"over": Box(lower=[-1, 0])}, r"lower limit on x\[1\] has slack 0"),
        ({"over": Ball([3, 0], 1)}, "the ball has slack -2"),
        ({"over": Polyhedron(np.eye(2), [1, -1])}, "row 1 of the polyhedron"),
        ({"over": Sublevel(linear, slope)}, "the sublevel set"),
        ({"over": Oracle(lambda x: False)}, "oracle rejects"),
        ({"over": Box(-np.ones(3))}, "3 entries for 2 variables"),
        ({"over": (0, 1)}, "is not a set"),
        ({"A": [[1, 1]], "b": [1]}, "breaks equation 0"),
        ({"A": [[1, 1]]}, "both A and b"),
        ({"f_hat": 0}, "f_hat must be"),
        ({"algorithm": "B"}, "needs the optimal value"),
        ({"eps": 1}, "eps must lie"),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises(InputError, match=words):
        minimize(linear, slope, [0, 0], **options)


@pytest.mark.parametrize(("value", "words"), [(math.inf, "infinite"), (math.nan, "NaN")])
def test_a_start_outside_the_domain(value, words):
    with pytest.raises(InputError, match=words):
        minimize(lambda x: value, slope, [0, 0])


def test_a_start_on_the_edge_of_an_oracle():
    result = minimize(linear, slope, [0, 0], over=Oracle(lambda x: (x >= 0).all()))
    assert result.status is Status.ERROR
    assert "interior" in result.message


def test_nan_from_f_keeps_the_best_point():
    result = minimize(lambda x: linear(x) if x[0] > -0.1 else math.nan, slope, [0, 0], eps=0.1)
    assert result.status is Status.ERROR
    assert "f returned NaN at x = [" in result.message
    assert result.objective == linear(result.x) <= 0


@pytest.mark.parametrize(("returned", "words"), [([1, math.nan], "NaN"), ([1, 2, 3], "2 entries")])
def test_a_malformed_subgradient(returned, words):
    result = minimize(linear, lambda x: returned, [0, 0], over=Box(-1, 1))
    assert result.status is Status.ERROR
    assert "subgradient at x = [0., 0.]" in result.message
    assert words in result.message


def test_a_subgradient_of_the_wrong_sign_proves_nothing():
    f, gradient = distance_to(np.array([0.5, 0.5]))
    result = minimize(f, lambda x: -gradient(x), [0, 0], over=Box(-1, 1), eps=1e-2)
    assert (result.status, result.bound) == (Status.ERROR, None)


@pytest.mark.parametrize(
    ("wrong", "witness"), [(-6, "feasible point"), (-9, "no feasible point passes")]
)
def test_a_wrong_optimal_value_is_reported_and_dropped(wrong, witness):
    result = minimize(linear, slope, [0, 0], over=Box(-1, 1), optimal_value=wrong, f_hat=7)
    assert witness in result.warnings[0]
    assert (result.status, result.bound_source) == (Status.OPTIMAL, "subgradients")
    assert result.objective == pytest.approx(-7, abs=0.02)


@pytest.mark.parametrize("optimal_value", [None, -1])
def test_an_unbounded_direction(optimal_value):
    result = minimize(linear, slope, [0, 0], over=Box(upper=1), optimal_value=optimal_value)
    assert (result.status, result.bound) == (Status.UNBOUNDED, None)
    assert (result.direction <= 0).all()
    assert linear(result.direction) < 0


def test_a_zero_projected_subgradient_proves_optimality():
    result = minimize(linear, slope, [1, 1], A=[C], b=[7])
    assert (result.status, result.iterations) == (Status.OPTIMAL, 0)
    assert (result.objective, result.bound, result.bound_source) == (7, 7, "subgradients")


def test_a_callback_sees_falling_values_and_can_stop_the_run():
    seen = []

    def callback(progress):
        seen.append(progress.objective)
        return progress.iteration == 20

    result = minimize(linear, slope, [0, 0], over=Box(-1, 1), callback=callback)
    assert (result.status, result.iterations) == (Status.INTERRUPTED, 20)
    assert seen == sorted(seen, reverse=True)
    assert seen[-1] == result.objective < 0


def test_a_time_limit_of_zero_returns_the_start():
    result = minimize(linear, slope, [0.5, 0], over=Box(-1, 1), time_limit=0)
    assert (result.status, result.objective) == (Status.TIME_LIMIT, 1.5)
