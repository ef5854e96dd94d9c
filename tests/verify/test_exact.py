"""Whatever is called rigorous, held against rational arithmetic."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
import scipy.sparse as sp

from radialsolve import Dual, Problem, SecondOrderCones, SemidefiniteBlocks, solve
from radialsolve.linalg.accurate import accurate_dot, sum_below
from radialsolve.linalg.rational import independent_rows
from radialsolve.linalg.verified import ShiftedFactor
from radialsolve.verify import Evidence, Verifier
from radialsolve.verify.limits import implied_limits

exact = np.vectorize(Fraction, otypes=[object])


def solved(A, b):
    """The solution of a square system; None if it is singular."""
    rows = np.column_stack((A, b))
    for k in range(len(rows)):
        if (pivot := next((i for i in range(k, len(rows)) if rows[i, k]), None)) is None:
            return None
        rows[[k, pivot]] = rows[[pivot, k]]
        rows[k] /= rows[k, k]
        others = np.arange(len(rows)) != k
        rows[others] -= np.outer(rows[others, k], rows[k])
    return rows[:, -1]


def vertices(A, b):
    """Those of ``Ax >= b``."""
    A, b = exact(A), exact(b)
    tight = map(list, combinations(range(len(b)), A.shape[1]))
    points = (solved(A[rows], b[rows]) for rows in tight)
    return [x for x in points if x is not None and (A @ x >= b).all()]


def is_semidefinite(M):
    while len(M):
        if M[0, 0] < 0 or (M[0, 0] == 0 and M[0].any()):
            return False
        M = M[1:, 1:] - np.outer(M[0, 1:], M[0, 1:]) / (M[0, 0] or 1)
    return True


def rounded_lp(seed):
    """Three variables, some of them free. Returns the problem, its multipliers and its optimum."""
    rng = np.random.default_rng(seed)
    A, x = rng.normal(size=(5, 3)) * 10.0 ** rng.integers(-4, 5, (5, 1)), rng.random(3)
    b, y = A @ x - np.abs(A).sum(axis=1) * [0, 0, 0, 1, 1], rng.random(5) * [1, 1, 1, 0, 0]
    y /= np.abs(A).sum(axis=1)
    bounded = rng.random(3) < 0.5
    problem = Problem.from_arrays(A.T @ y, A, row_lower=b, lower=np.where(bounded, 0, -np.inf))
    corners = vertices(np.vstack((A, np.eye(3)[bounded])), np.append(b, np.zeros(bounded.sum())))
    return problem, y, min(exact(problem.c) @ corner for corner in corners)


@pytest.mark.parametrize("seed", range(20))
def test_a_sum_of_products_lies_within_its_error(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(2, 30)) * 10.0 ** rng.integers(-20, 20, (2, 30))
    a, b = np.append(a, a[:29]), np.append(b, -b[:29] * (1 + 1e-15))
    value, error = accurate_dot(a, b)
    assert abs(Fraction(value) - exact(a) @ exact(b)) <= error
    assert error <= 1e-15 * abs(value) + 1e-27 * np.abs(a) @ np.abs(b)
    assert sum_below(*a) <= exact(a).sum()


@pytest.mark.parametrize("seed", range(25))
def test_the_sharpest_bound_of_an_lp_is_not_beyond_its_optimum(seed):
    problem, y, optimum = rounded_lp(seed)
    evidence = Evidence(Verifier(problem), 1e-3)
    evidence.add_dual(Dual(y))
    evidence.settle(thoroughly=True)
    result = solve(problem, eps=1e-9, rigorous=True)
    assert evidence.rigorous
    assert (result.status, result.rigorous) == ("optimal", True)
    assert optimum - Fraction(1, 10**8) <= min(evidence.bound, result.bound)
    assert max(evidence.bound, result.bound) <= optimum


@pytest.mark.parametrize("seed", range(10))
def test_implied_limits_hold_every_vertex(seed):
    rng = np.random.default_rng(seed)
    A, b = rng.random((3, 3)) / 3, rng.random(3) / 7
    lower, upper = implied_limits(Problem.from_arrays(np.ones(3), A, row_upper=b, lower=0.001))
    assert np.isfinite(upper).all()
    for x in vertices(np.vstack((-A, np.eye(3))), np.append(-b, [0.001] * 3)):
        assert (lower <= x).all()
        assert (x <= upper).all()


@pytest.mark.parametrize("seed", range(6))
def test_a_bound_with_curvature_is_not_beyond_the_optimum(seed):
    rng = np.random.default_rng(seed)
    B, c = rng.normal(size=(4, 4)), rng.normal(size=4)
    Q, zero, options = (B @ B.T + B @ B.T).T / 2, np.zeros((1, 4)), {"eps": 1e-8, "rigorous": True}
    quadratic = Problem.from_arrays(c, Q=Q)
    x = solved(exact(quadratic.Q.toarray()), -exact(c))
    assert solve(quadratic, **options).bound <= exact(c) @ x / 2

    ball = SecondOrderCones.from_arrays(np.vstack((zero, np.eye(4))), [1, 0, 0, 0, 0], [5])
    bound = solve(Problem.from_arrays(c, second_order=ball), **options).bound
    assert bound < 0 and Fraction(bound) ** 2 >= exact(c) @ exact(c)

    # The largest eigenvalue of Q is no smaller than the bound.
    M = quadratic.Q.toarray()
    blocks = SemidefiniteBlocks.from_matrices([M, np.eye(4)])
    result = solve(Problem.from_arrays([1], semidefinite=blocks), **options)
    assert result.rigorous
    assert not is_semidefinite(exact(result.bound * np.eye(4)) - exact(M))


@pytest.mark.parametrize("order", [6, 150])
@pytest.mark.parametrize("margin", [1e-3, 1e-12, 1e-16, -1e-16, -1e-12])
def test_an_eigenvalue_floor_is_one(order, margin):
    # A cycle's Laplacian on a unit diagonal, whose least eigenvalue is exactly the shift.
    ring = sp.eye_array(order, k=1) + sp.eye_array(order, k=1 - order)
    matrix = sp.csr_array((1 + margin) * sp.eye_array(order) - (ring + ring.T) / 2)
    floor = ShiftedFactor(matrix).eigenvalue_floor([2e-3, 1e-3, 1e-12, 1e-16, 0.0, -1e-11])
    assert -1e-10 < floor <= (1 + margin) - 1


def test_only_exact_combinations_count_as_dependent():
    rows = np.array([[0.1, 0.2, 0.7], [0.2, 0.4, 1.4], [0.3, 0.6, 2.1], [0.2, 0.4, 1.4]])
    kept = independent_rows(sp.csr_array(rows), np.array([1.0, 2.0, 3.0, 5.0]), 1e9)
    assert kept.tolist() == [True, False, True, True]
