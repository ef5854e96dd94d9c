"""Infeasible and unbounded LPs that presolve cannot settle."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

from benchmarks.giants import cover, fit, flow
from radialsolve import Status, solve
from radialsolve.verify import Verifier

SIZE = 3000


def over_budget(problem):
    budget = 0.95 * solve(problem).bound
    return replace(
        problem,
        A=sp.vstack([problem.A, sp.csr_array(problem.c[None])], format="csr"),
        row_lower=np.append(problem.row_lower, -np.inf),
        row_upper=np.append(problem.row_upper, budget),
    )


def one_unit_too_many():
    """So large that presolve does not look for dependent equations."""
    problem = flow(10 * SIZE)
    supply = problem.row_lower + np.eye(1, len(problem.row_lower))[0]
    return replace(problem, row_lower=supply, row_upper=supply)


@pytest.mark.parametrize(
    "make", [lambda: over_budget(cover(SIZE)), lambda: over_budget(flow(SIZE)), one_unit_too_many]
)
def test_infeasible(make):
    result = solve(problem := make(), algorithm="pdhg", max_iterations=10_000)
    assert result.status is Status.INFEASIBLE
    assert result.attempts[0].iterations > 0
    assert Verifier(problem).is_farkas_ray(result.farkas)


def negative_cycle():
    problem = flow(SIZE)
    return replace(problem, c=problem.c - 25, upper=np.full(len(problem.c), np.inf))


def rewarded_slopes():
    problem = fit(SIZE)
    return replace(problem, c=np.where(problem.c > 0, 1.0, 1.5))


@pytest.mark.parametrize("make", [negative_cycle, rewarded_slopes])
def test_unbounded(make):
    result = solve(problem := make(), algorithm="pdhg", max_iterations=10_000)
    assert result.status is Status.UNBOUNDED
    assert Verifier(problem).check_point(result.x).feasible
    assert Verifier(problem).is_improving_ray(result.direction)
