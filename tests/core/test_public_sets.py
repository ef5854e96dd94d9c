"""A few hard files from each public set. The benchmarks run the whole sets."""

import csv

import pytest

from radialsolve import read, solve

FILES = {
    "netlib": "afiro 80bau3b blend degen2 fit1p israel lotfi pilot4 sc205 ship08s stocfor2",
    "infeasible": "bgindy cplex1 itest2 klein2 pang",
    "qp": "cvxqp3_m dualc8 qforplan qseba stadat1",
    "socp": "chainsing_1000_1 sched_50_50_scaled",
    "sdplib": "arch2 control2 gpp100 hinf2 infd1 infp1 qap5 theta1 truss7",
}


@pytest.mark.parametrize(
    ("folder", "name"), [(folder, name) for folder in FILES for name in FILES[folder].split()]
)
def test_the_reference_lies_between_objective_and_bound(shared_problems, folder, name):
    with (shared_problems / folder / "expected.csv").open() as table:
        row = next(row for row in csv.DictReader(table) if row["file"].startswith(f"{name}."))
    eps = 1e-3 if folder == "sdplib" else 1e-7
    result = solve(read(shared_problems / folder / row["file"]), eps=eps)
    assert result.status == row["status"]
    if result.status == "optimal":
        reference = float(row["objective"])
        rounding = 1e-6 * max(1, abs(reference))
        assert result.bound - rounding <= reference <= result.objective + rounding


def test_a_fast_path_finishes_what_the_pair_could_not(shared_problems):
    result = solve(read(next((shared_problems / "sdplib").glob("gpp124-1.*"))), eps=1e-6)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(-7.3430762, rel=1e-6)


def test_a_model_infeasible_by_less_than_the_tolerance_is_not_called_optimal(shared_problems):
    result = solve(read(next((shared_problems / "infeasible").glob("cplex2.*"))))
    assert result.status in ("infeasible", "stalled")


def test_slow_rounds_on_the_way_to_a_large_solution_are_no_stall(shared_problems):
    result = solve(read(next((shared_problems / "hard-lp").glob("unilever2.*"))))
    assert (result.status, result.attempts[-1].name) == ("optimal", "pair")
