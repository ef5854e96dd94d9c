import re

import pulp
import pytest

from radialsolve import PulpSolver

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def bakery(sense=pulp.LpMaximize, cat=pulp.LpContinuous):
    lp = pulp.LpProblem("bakery", sense)
    bread, buns = pulp.LpVariable("bread", 0, 24, cat), pulp.LpVariable("buns", 0)
    cake, spare = pulp.LpVariable("cake", 12.5), pulp.LpVariable("spare")
    lp += -sense * (6 * bread + 7 * buns + 5 * cake - 40)
    rows = [
        bread + buns + 2 * cake <= 70.5,
        bread + 2 * buns + 2 * cake <= 91,
        bread - cake >= 0,
        spare + 2 * bread + buns == 90,
    ]
    for row, name in zip(rows, ["oven", "labour", None, "flour"], strict=True):
        lp += row, name
    return lp, rows


def answer(lp, rows):
    values = [value for v in lp.variables() for value in (v.varValue, v.dj)]
    return [pulp.value(lp.objective), *values, *(value for r in rows for value in (r.pi, r.slack))]


@pytest.mark.parametrize("sense", [pulp.LpMaximize, pulp.LpMinimize])
def test_values_duals_and_slacks(sense):
    lp, rows = bakery(sense)
    assert lp.solve(PulpSolver(msg=False)) == pulp.LpStatusOptimal == lp.sol_status
    s = -sense
    values = [24, 2.5 * s, 21, 0, 12.5, -2 * s]
    expected = [313.5 * s, *values, 21, 0, 0, 0.5, 3.5 * s, 0, 0, -11.5, 0, 0]
    assert answer(lp, rows) == pytest.approx(expected, abs=1e-6)
    assert lp.solverModel.bound == pytest.approx(313.5 * s)


def test_a_changed_model_keeps_no_old_values():
    lp, rows = bakery()
    lp.solve(PulpSolver(msg=False))
    lp += lp.variablesDict()["buns"] >= 40, "order"
    assert lp.resolve() == pulp.LpStatusInfeasible
    assert set(answer(lp, rows)) == {None}
    assert "order" in lp.solverModel.conflict["rows"]
    assert lp.solverModel.problem.row_names == ["oven", "labour", "_C1", "flour", "order"]


def test_unbounded():
    lp, x = pulp.LpProblem("free", pulp.LpMaximize), pulp.LpVariable("x", 0)
    lp += x
    assert lp.solve(PulpSolver(msg=False)) == pulp.LpStatusUnbounded


def test_no_objective():
    lp, x = pulp.LpProblem("any"), pulp.LpVariable("x")
    lp += 2 * x == 3
    assert lp.solve(PulpSolver(msg=False)) == pulp.LpStatusOptimal
    assert (x.varValue, lp.objective) == (pytest.approx(1.5), None)


def test_a_limit_is_never_optimal():
    lp, _ = bakery()
    assert lp.solve(PulpSolver(msg=False, timeLimit=0).copy()) == pulp.LpStatusNotSolved
    assert (lp.sol_status, lp.solverModel.status) == (pulp.LpSolutionNoSolutionFound, "time_limit")
    lp.solve(PulpSolver(msg=False, callback=lambda progress: progress.objective is not None))
    assert (lp.status, lp.sol_status) == (pulp.LpStatusNotSolved, pulp.LpSolutionIntegerFeasible)
    assert lp.valid(1e-7)


def test_the_gap_and_the_log(capsys):
    (loose, _), (tight, _) = bakery(), bakery()
    loose.solve(PulpSolver(msg=False, gapRel=0.5, threads=1))
    assert capsys.readouterr().out == ""
    tight.solve(PulpSolver())
    assert re.search("gap .*ended as optimal", capsys.readouterr().out, re.DOTALL)
    assert loose.solverModel.rounds < tight.solverModel.rounds


def test_integer_variables_are_refused_or_relaxed():
    lp, _ = bakery(cat=pulp.LpInteger)
    with pytest.raises(pulp.PulpSolverError, match=r"integer variables, such as bread.*mip=False"):
        lp.solve(PulpSolver())
    assert lp.solve(PulpSolver(mip=False, msg=False)) == pulp.LpStatusOptimal


def test_other_refusals():
    lp, _ = bakery()
    with pytest.raises(pulp.PulpSolverError, match="unknown option cuts"):
        lp.solve(PulpSolver(cuts=True))
    lp.sos1[0] = dict.fromkeys(lp.variables(), 1)
    with pytest.raises(pulp.PulpSolverError, match="special ordered sets"):
        lp.solve(PulpSolver())
