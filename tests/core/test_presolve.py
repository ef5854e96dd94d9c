"""Each presolve rule removes what it should, and undoing it gives back a proved optimum."""

import numpy as np
import pytest
from numpy import inf

from radialsolve import Problem, solve
from radialsolve.reductions.presolve import Presolved
from radialsolve.verify import Evidence, Verifier
from tests.core import planted


def lp(c, A, row_lower=None, row_upper=None, lower=0, upper=None):
    return Problem.from_arrays(
        c, A, row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper
    )


# The problem, the most rows and columns that may be left, and the optimum.
CASES = {
    "singleton row": (lp([1, 1], [[2, 0], [0, -1]], [4, -inf], [inf, -3]), (0, 0), 5),
    "forcing row": (lp([-1, -2, 1], [[1, 1, 0], [1, 2, 1]], [-inf, 1], [0, inf]), (0, 0), 1),
    "duplicate rows": (lp([1, 2], [[1, 3], [-2, -6], [3, 1]], [3, -9, 1]), (2, 2), 2),
    "opposite inequalities": (lp([1, 2, 4], [[1, 1, 1], [-1, -1, -1]], [2, -2]), (1, 2), 2),
    "dependent equations": (
        lp(
            [1, 2, 3, 4],
            [[1, 1, 1, 2], [1, 2, 3, 1], [2, 3, 4, 3]],
            [3, 6, 9],
            [3, 6, 9],
        ),
        (2, 4),
        6,
    ),
    "fixed column": (lp([1, 1], [[1, 1]], 3, lower=[0, 2], upper=[inf, 2]), (0, 0), 3),
    "dominated column": (lp([1, -1, -1], [[1, 1, 2], [1, 2, 1]], None, [3, 3]), (2, 2), -2),
    "split free column": (
        lp([1, -1, 1], [[1, -1, 2], [1, -1, -1], [2, -2, 1]], [-1, -4, -9]),
        (3, 2),
        -2,
    ),
    "doubleton equation": (lp([1, 3, 1], [[1, -2, 0], [1, 1, 2]], [1, 4], [1, inf]), (1, 2), 2.5),
}


@pytest.mark.parametrize("name", CASES)
def test_a_rule_shrinks_its_problem_and_is_undone(name):
    problem, (rows, columns), optimum = CASES[name]
    with np.errstate(all="ignore"):
        left = Presolved(problem).problem.A.shape
    assert left[0] <= rows
    assert left[1] <= columns
    result = solve(problem, eps=1e-9)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=1e-7))


@pytest.mark.parametrize("seed", range(40))
def test_undoing_keeps_both_objectives(seed):
    problem, optimum = planted.optimal_lp(seed, "structured")
    problem, optimum = problem.as_minimisation(), problem.sense * optimum
    with np.errstate(all="ignore"):
        presolved = Presolved(problem)
    reduced = solve(presolved.problem, eps=1e-9)
    verifier = Verifier(problem, 1e-8)
    x = np.clip(presolved.point(reduced.x), problem.lower, problem.upper)
    y = presolved.row_multipliers(reduced.dual.rows, np.zeros(len(reduced.x)))
    y[np.isinf(np.where(y > 0, problem.row_lower, problem.row_upper))] = 0.0
    evidence = Evidence(verifier, 1e-6)
    assert evidence.add_point(x)
    assert evidence.add_dual(type(reduced.dual)(y))
    assert [evidence.objective, evidence.bound] == pytest.approx([optimum, optimum], abs=1e-5)


@pytest.mark.parametrize(
    "problem",
    [
        lp([1, 1], [[1, 1]], None, -1),
        lp([1, 1], [[1, 2], [2, 4]], [3, -inf], [inf, 5], lower=None),
        lp([0, 0, 0], [[1, 1, 1], [1, 2, 3], [2, 3, 4]], [1, 1, 3], [1, 1, 3], lower=None),
    ],
)
def test_a_contradiction_becomes_a_ray_of_the_original(problem):
    result = solve(problem)
    assert (result.status, result.method, result.rounds) == ("infeasible", "presolve", 0)
    assert Verifier(problem).is_farkas_ray(result.farkas)
