"""The benchmarks of conflicts and of repeated solves."""

from benchmarks.cases import find_cases
from benchmarks.conflicts import confirmed, conflict_table
from benchmarks.resolves import resolve_table
from radialsolve import Problem
from tests.conftest import ROOT


def test_highs_tells_the_three_kinds_of_set_apart():
    problem = Problem.from_arrays([1], [[1], [1], [1]], row_lower=[2, 0, 0], row_upper=[3, 1, 9])
    verdicts = [confirmed(problem, rows, []) for rows in ([0, 1], [0, 1, 2], [0, 2])]
    assert verdicts == ["irreducible", "reducible", "feasible"]


def test_the_table_of_conflicts():
    cases = find_cases([str(ROOT / "sample_problems/understaffed.lp")])
    assert conflict_table(cases, 60, with_peer=True).count("1 of 1 confirmed") == 2


def test_repeated_solves_agree_with_clarabel():
    assert resolve_table(1, 1e-6).count("1 of 1") == 4
