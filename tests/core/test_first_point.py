"""A feasible point comes before the first round where the structure offers one."""

import numpy as np
import pytest
import scipy.sparse as sp

from radialsolve import Problem, Status, solve
from radialsolve.verify import Verifier


def sparse(m, n, seed):
    return sp.random_array((m, n), density=12 / m, rng=np.random.default_rng(seed))


def covering():
    return Problem.from_arrays(np.ones(900), sparse(200, 900, 0), row_lower=1, lower=0)


def demands_within_capacities():
    A = sp.vstack((sparse(100, 900, 1), sparse(100, 900, 2)))
    limits = np.repeat([[1, np.inf], [-np.inf, 3]], 100, axis=0)
    return Problem.from_arrays(
        np.ones(900), A, row_lower=limits[:, 0], row_upper=limits[:, 1], lower=0, upper=0.5
    )


def assignment(n=12):
    ones, eye = np.ones((1, n)), np.eye(n)
    A = np.vstack((np.kron(ones, eye), np.kron(eye, ones)))
    costs = np.random.default_rng(0).random(n * n)
    return Problem.from_arrays(costs, A, row_lower=1, row_upper=1, lower=0)


@pytest.mark.parametrize("build", [covering, demands_within_capacities, assignment])
def test_the_first_report_has_a_point_and_no_round(build):
    problem = build()
    result = solve(problem, callback=lambda progress: True)
    assert (result.status, result.rounds) == (Status.INTERRUPTED, 0)
    assert Verifier(problem).check_point(result.x).feasible


def test_the_heuristic_is_named_and_the_run_goes_on():
    result = solve(covering())
    assert result.status is Status.OPTIMAL
    assert result.method.startswith("shifting heuristic, then ")
    assert "shifting" not in solve(covering(), algorithm=1).method


def test_the_heuristic_gives_up_on_an_infeasible_model():
    A = sparse(200, 900, 0)
    result = solve(Problem.from_arrays(np.ones(900), A, row_lower=1, lower=0, upper=1e-3))
    assert result.status is Status.INFEASIBLE
    assert result.attempts[0].cause == "it found no feasible point"
