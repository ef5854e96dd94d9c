"""Tiny models with awkward units and sizes, as written and in other units."""

import csv
from pathlib import Path

import numpy as np
import pytest

from radialsolve import ExponentialCones, InputError, Problem, SemidefiniteBlocks, read, solve
from tests.verify.rescaling import Units

TRAPS = Path(__file__).parent / "traps"
ROWS = list(csv.DictReader((TRAPS / "expected.csv").read_text().splitlines()))
WELL_POSED = [row for row in ROWS if row["also"] != "ill-posed" and row["status"] != "error"]
STEPS = 60  # for a model that may stall, which would otherwise take every attempt to its end


def assert_nothing_false(problem, result, row):
    sense, eps = problem.sense, float(row["eps"])
    best = {"infeasible": np.inf, "unbounded": -np.inf}.get(row["status"])
    best = sense * float(row["objective"]) if best is None else best
    scale = max(1.0, abs(best)) if np.isfinite(best) else 0.0
    if result.objective is not None and result.bound is not None:
        assert sense * result.bound <= sense * result.objective
    if row["also"] == "ill-posed" and not result.rigorous:
        return
    if result.bound is not None and row["file"] != "rounded_shares.lp":  # it has no exact point
        assert sense * result.bound <= best + 1e-12 * scale
    if row["also"] != "ill-posed":
        assert result.status in (row["status"], "stalled", "iteration_limit")
        assert result.objective is None or sense * result.objective >= best - eps * scale
        assert result.status != "optimal" or sense * result.objective <= best + 1.01 * eps * scale


@pytest.mark.parametrize(
    "row", [r for r in ROWS if r["status"] != "error"], ids=lambda r: r["file"]
)
def test_each_is_solved_or_stalls_where_it_may(row):
    problem = read(TRAPS / row["file"])
    result = solve(problem, eps=float(row["eps"]), max_iterations=STEPS if row["also"] else None)
    assert_nothing_false(problem, result, row)
    assert row["also"] or result.status == row["status"]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("row", WELL_POSED, ids=lambda row: row["file"])
def test_other_units_bring_no_false_claim(row, seed):
    problem = Units(read(TRAPS / row["file"]), seed, 8, objective=False).problem
    result = solve(problem, eps=float(row["eps"]), max_iterations=STEPS if row["also"] else None)
    assert_nothing_false(problem, result, row)
    assert row["also"] or result.status == row["status"]


def test_a_slightly_nonconvex_objective_pays_for_it_or_is_refused():
    problem = read(TRAPS / "slightly_nonconvex.lp")
    result = solve(problem)
    assert result.status == "stalled"
    assert result.bound <= problem.objective(np.array([1e5, -1e5])) < -499
    with pytest.raises(InputError, match="misses by very little"):
        solve(Problem.from_arrays([0, 0], Q=problem.Q))


@pytest.mark.parametrize("cost", [1e10, 1e30])
def test_a_prohibitive_cost_is_paid_where_it_must_be(cost):
    problem = Problem.from_arrays([1, cost], [[1, 1]], row_lower=3, lower=0, upper=[2, np.inf])
    result = solve(problem, polish=False)
    assert (result.status, result.objective) == ("optimal", pytest.approx(cost, rel=1e-3))


def test_a_far_bound_binds_where_it_must():
    A = [[1, -2, -1], [-1, 2, -1]]
    result = solve(Problem.from_arrays([-1, 0, 1], A, row_upper=1, lower=0, upper=1e10))
    assert (result.status, result.objective) == ("optimal", pytest.approx(-1e10, rel=1e-3))
    assert [attempt.name for attempt in result.attempts][:2] == ["pair", "pair with extremes"]


@pytest.mark.parametrize(("unit", "offset"), [(1e-7, 0.0), (1.0, 1e9), (1.0, -10.0999)])
def test_eps_is_relative_to_a_small_objective_with_and_without_its_constant(unit, offset):
    A, c = [[1, 2, 1], [3, 1, 2]], unit * np.array([2.0, 3.0, 7.0])
    problem = Problem.from_arrays(c, A, row_lower=[6, 6.5], lower=0, offset=offset)
    result = solve(problem, polish=False)
    varying = 9.7 * unit
    assert result.status == "optimal"
    assert result.objective - result.bound <= 1.01e-3 * min(varying, abs(varying + offset))


def test_an_optimum_of_zero_ends_the_run():
    problem = Problem.from_arrays([1, 1, 0], [[1, -1, 1], [1, 2, 3]], row_lower=[1, 2], lower=0)
    result = solve(problem, polish=False)
    assert (result.status, result.warnings) == ("optimal", ())
    assert result.objective < 1e-5


def test_terms_that_vanish_at_the_optimum_leave_a_bound():
    # Minimise log(exp(x) + exp(-x) + exp(y)), which falls to log 2 as y goes to minus infinity.
    G = np.zeros((9, 6))
    G[::3, :3], G[2::3, 3:] = [[1, 0, -1], [-1, 0, -1], [0, 1, -1]], np.eye(3)
    cones = ExponentialCones.from_arrays(G, [0, 1, 0] * 3)
    problem = Problem.from_arrays(
        np.eye(6)[2], [[0, 0, 0, 1, 1, 1]], row_upper=1, exponential=cones
    )
    result = solve(problem, eps=1e-6)
    assert [attempt.name for attempt in result.attempts] == ["pair"]
    assert result.bound <= np.log(2) <= result.objective <= result.bound + 1e-6


def test_a_dual_with_no_interior_is_repaired():
    # Bisecting a path: the multiplier's entries must sum to zero, so it is singular.
    n = 8
    laplacian = np.diag([1, *[2] * (n - 2), 1]) - np.eye(n, k=1) - np.eye(n, k=-1)
    F = [-laplacian / 4, np.ones((n, n)), *(np.diag(row) for row in np.eye(n))]
    problem = Problem.from_arrays([0, *[1] * n], semidefinite=SemidefiniteBlocks.from_matrices(F))
    result = solve(problem, algorithm=1)
    assert [attempt.name for attempt in result.attempts] == ["pair"]
    assert result.status == "optimal"
    assert abs(result.dual.semidefinite.block(0, n).sum()) < 1e-11


@pytest.mark.parametrize("side", [300.0, 59192.0, 3e7])
def test_a_rotated_cone_keeps_a_small_constant_beside_a_large_one(side, tmp_path):
    head = "VER\n1\nOBJSENSE\nMAX\nVAR\n1 1\nF 1\nCON\n3 1\nQR 3\nOBJACOORD\n1\n0 1\n"
    (path := tmp_path / "square.cbf").write_text(
        f"{head}ACOORD\n1\n2 0 1\nBCOORD\n2\n0 {side**2}\n1 0.5\n"
    )
    result = solve(read(path), eps=1e-8, rigorous=True)
    assert result.objective == pytest.approx(side, rel=1e-8)
    assert result.bound >= side
