"""Cones in standard form are solved as the expressions that their variables stand for."""

import numpy as np
import pytest
import scipy.sparse as sp

from radialsolve import Problem, SecondOrderCones, solve
from radialsolve.reductions.chain import Reduction


def standard_form(least_sum=-np.inf):
    """Ten triples ``y = Gx + h`` in cones, over a box, with a cost on y too."""
    rng = np.random.default_rng(0)
    G, select = 0.2 * rng.standard_normal((30, 4)), sp.eye_array(30, 34, k=4)
    h, cones = np.tile([1.0, 0, 0], 10), SecondOrderCones.from_arrays(select, 0, [3] * 10)
    A = np.block([[-3 * G, 3 * np.eye(30)], [np.ones(4), np.zeros(30)]])
    limit = np.append(np.full(4, 50.0), np.full(30, np.inf))
    sides = {"row_lower": np.append(3 * h, least_sum), "row_upper": np.append(3 * h, np.inf)}
    c = rng.standard_normal(34)
    return Problem.from_arrays(c, A, lower=-limit, upper=limit, **sides, second_order=cones)


def test_defined_variables_go_and_their_rows_get_multipliers():
    problem = standard_form()
    with np.errstate(all="ignore"):
        assert Reduction(problem).program.A.shape[1] == 4
    result = solve(problem, eps=1e-7, algorithm="1", polish=False)
    assert (result.status, len(result.attempts)) == ("optimal", 1)
    assert solve(standard_form(least_sum=150.0)).status == "infeasible"


def test_a_large_square_between_two_linked_variables_keeps_its_digits():
    # t >= x^2 as (a, b, 2x) with a + b = 1 and a - b = 4t.
    A = [[1, 1, 0, 0, 0], [1, -1, 0, 0, -4], [0, 0, 1, -2, 0]]
    problem = Problem.from_arrays(
        [0, 0, 0, 0, 1],
        A,
        row_lower=[1, 0, 0],
        row_upper=[1, 0, 0],
        lower=[-np.inf, -np.inf, -np.inf, 1e3, -np.inf],
        second_order=SecondOrderCones.from_arrays(np.eye(3, 5), 0, [3]),
    )
    result = solve(problem, eps=1e-6)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(1e6, rel=2e-6)
