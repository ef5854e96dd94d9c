"""Why there is no optimum. HiGHS confirms the conflicts."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.conflicts import confirmed
from radialsolve import Problem, QuadraticRow, Result, SecondOrderCones, Status, read, solve
from radialsolve.diagnosis import irreducible
from radialsolve.diagnosis.advice import advice_for
from radialsolve.model.settings import Settings


def clashing(seed, rows=30, columns=10):
    """Random rows of every kind over variables of every kind, in mixed units."""
    rng = np.random.default_rng(seed)
    A = rng.integers(-3, 4, (rows, columns)) * (rng.random((rows, columns)) < 0.4)
    A[np.arange(rows), rng.integers(columns, size=rows)] = 1
    sides, units = rng.integers(1, 6, rows), 10.0 ** rng.integers(-2, 3, rows)
    return Problem.from_arrays(
        rng.random(columns),
        A * units[:, None],
        row_lower=sides * units,
        row_upper=(sides + rng.choice([0, 3, np.inf, np.inf, np.inf], rows)) * units,
        lower=rng.choice([-20, -np.inf], columns),
        upper=rng.choice([20, np.inf], columns),
    )


def verdict(problem, result):
    rows, bounds = ([int(n.strip("x[]")) for n in names] for names in result.conflict.values())
    return confirmed(problem, rows, bounds)


@pytest.mark.parametrize("seed", range(10))
def test_a_conflict_is_infeasible_and_an_explained_one_irreducible(seed):
    problem = clashing(seed)
    plain, explained = solve(problem, polish=False), solve(problem, explain=True)
    assert plain.irreducible is None and verdict(problem, plain) in ("reducible", "irreducible")
    assert explained.irreducible and verdict(problem, explained) == "irreducible"


@pytest.mark.parametrize("seed", range(2))
def test_the_deletion_filter_alone_suffices(monkeypatch, seed):
    monkeypatch.setattr(irreducible, "circuit_within", lambda *_: None)
    result = solve(problem := clashing(seed), explain=True)
    assert result.irreducible and verdict(problem, result) == "irreducible"


def test_a_small_model_gets_a_short_conflict_unasked():
    result = solve(read("sample_problems/understaffed.lp"))
    assert result.conflict == {"rows": ["early", "late", "night", "staff"], "bounds": []}


def test_bounds_are_named_only_where_they_take_part():
    problem = Problem.from_arrays(
        [1, 1, 1], [[1, 1, 0], [0, 1, 1]], row_lower=[3, 0], lower=0, upper=1
    )
    assert solve(problem).conflict == {"rows": ["[0]"], "bounds": ["x[0]", "x[1]"]}
    crossed = solve(replace(problem, lower=np.array([0.0, 0, 2])), explain=True)
    assert (crossed.conflict, crossed.irreducible) == ({"rows": [], "bounds": ["x[2]"]}, True)


def test_a_row_with_no_terms_is_a_conflict():
    result = solve(Problem.from_arrays([1], [[1], [0]], row_lower=1), explain=True)
    assert (result.conflict, result.irreducible) == ({"rows": ["[1]"], "bounds": []}, True)


def test_conflicts_with_curved_constraints():
    A, lower = [[1, 1], [1, -1], [0, 1], [0, 0]], [2, -5, -3, -np.inf]
    disc = SecondOrderCones.from_arrays([[0, 0], [1, 0], [0, 1]], [1, 0, 0], [3])
    coned = Problem.from_arrays([1, 0], A, row_lower=lower, lower=-9, second_order=disc)
    assert solve(coned, explain=True).conflict == {"rows": ["[0]"], "bounds": []}
    terms = [QuadraticRow(3, 2 * np.eye(2))]
    upper = [np.inf, np.inf, np.inf, 1]
    curved = Problem.from_arrays([1, 0], A, row_lower=lower, row_upper=upper, quadratic_rows=terms)
    result = solve(curved, explain=True)
    assert (sorted(result.conflict["rows"]), result.irreducible) == (["[0]", "[3]"], True)


def test_an_explanation_that_is_stopped_keeps_a_true_conflict():
    problem, polls = clashing(0), []
    solve(problem, should_stop=lambda: polls.append(None))
    answers = iter([False] * len(polls))
    result = solve(problem, explain=True, should_stop=lambda: next(answers, True))
    assert (result.status, result.irreducible) == ("infeasible", False)
    assert verdict(problem, result) in ("reducible", "irreducible")


def test_a_ray_names_its_variables_largest_first():
    problem = Problem.from_arrays(
        [-1, 0, 1], [[3, -1, 0]], row_lower=0, row_upper=0, lower=0, upper=[np.inf, np.inf, 4]
    )
    assert solve(problem).ray_columns == ("x[1]", "x[0]")
    assert solve(replace(problem, c=-problem.c, upper=np.ones(3))).ray_columns is None


def test_advice_names_what_is_badly_scaled():
    problem = Problem.from_arrays([1, 1], [[1, 2], [1e-7, 1e5]], row_upper=[1e12, 1], lower=0)
    stalled = Result(status=Status.STALLED, problem=problem, x=np.ones(2), bound=0.0, gap=3e-5)
    looser, widest, far = advice_for(stalled, Settings(eps=1e-8))
    assert "--eps 0.0001" in looser and "row [1]" in widest and "row [0]" in far


def test_a_stalled_run_has_advice():
    A = np.random.default_rng(0).random((6, 6))
    ball = SecondOrderCones.from_arrays(np.vstack([np.zeros(6), A]), np.eye(7)[0], [7])
    result = solve(Problem.from_arrays(np.ones(6), second_order=ball), eps=1e-300)
    assert result.status == "stalled" and result.advice[0].startswith("--eps")
