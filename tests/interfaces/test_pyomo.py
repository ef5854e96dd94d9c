"""Through Pyomo itself. One test starts the real command; the others run it in this process."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.common.errors import ApplicationError
from pyomo.mpec import Complementarity, complements

from radialsolve import InputError, __version__
from radialsolve.cli.entry import run
from radialsolve.formats.nl import read_nl
from radialsolve.formats.text import read_source
from tests.formats.test_writers import by_pyomo, planted


@pytest.fixture
def solve(on_path, monkeypatch, capsys):
    solver = pyo.SolverFactory("radialsolve")

    def execute(command):
        code = run(command.cmd[command.cmd.index("-AMPL") - 1 :])
        return code, "".join(capsys.readouterr())

    monkeypatch.setattr(solver, "version", lambda: (0,))
    monkeypatch.setattr(solver, "_execute_command", execute)
    return solver.solve


def bakery(sense=pyo.maximize):
    m = pyo.ConcreteModel()
    m.bread, m.buns = pyo.Var(bounds=(0, 24)), pyo.Var(within=pyo.NonNegativeReals)
    m.cake, m.spare = pyo.Var(bounds=(12.5, None)), pyo.Var()
    m.profit = pyo.Objective(
        expr=-sense * (6 * m.bread + 7 * m.buns + 5 * m.cake - 40), sense=sense
    )
    m.oven = pyo.Constraint(expr=(3, m.bread + m.buns + 2 * m.cake, 70.5))
    m.labour = pyo.Constraint(expr=m.bread + 2 * m.buns + 2 * m.cake + 9 <= 100)
    m.flour = pyo.Constraint(expr=m.spare + 2 * m.bread + m.buns == 90)
    m.dual, m.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return m


def test_pyomo_finds_the_command_by_name(on_path):
    solver, m = pyo.SolverFactory("radialsolve"), bakery()
    assert solver.available() and "{}.{}.{}".format(*solver.version()) == __version__
    pyo.assert_optimal_termination(solver.solve(m, options={"eps": 1e-9, "algorithm": "auto"}))
    assert (m.profit(), m.dual[m.labour]) == pytest.approx((313.5, 3.5))


@pytest.mark.parametrize("sense", [pyo.maximize, pyo.minimize])
def test_values_duals_and_reduced_costs(solve, sense):
    m = bakery(sense)
    assert pyo.check_optimal_termination(solve(m))
    variables = m.bread, m.buns, m.cake, m.spare
    assert [v.value for v in variables] == pytest.approx([24, 21, 12.5, 21])
    assert [-sense * m.rc[v] for v in variables] == pytest.approx([2.5, 0, -2, 0], abs=1e-6)
    duals = [-sense * m.dual[row] for row in (m.oven, m.labour, m.flour)]
    assert duals == pytest.approx([0, 3.5, 0], abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_planted_optima(tmp_path, capsys, seed):
    value = by_pyomo(planted(seed, quadratic=seed % 2), tmp_path / "a.nl")
    assert run([str(tmp_path / "a"), "-AMPL"]) == 0
    message = (tmp_path / "a.sol").read_text().split("; ")
    assert message[1] == "optimal"
    assert float(message[2].split()[1]) == pytest.approx(value, abs=1e-6)


def nested():
    m = pyo.ConcreteModel()
    m.x = x = pyo.Var(range(3), bounds=(-9, 9))
    m.square = pyo.Expression(expr=(x[0] - 2 * x[1] + 1) ** 2 + x[2])
    m.line = pyo.Expression(expr=x[2] / 4 - 3)
    m.goal = pyo.Objective(expr=m.square - m.line * (2 - x[0]) / 3 + 5 - (x[1] * x[0] - m.line**2))
    m.row = pyo.Constraint(expr=2 * m.square + x[1] ** 1 - 7 * m.line <= 4)
    return m


def test_expressions_have_their_values(tmp_path):
    m, path = nested(), tmp_path / "a.nl"
    m.write(str(path), io_options={"symbolic_solver_labels": True})
    problem, names = read_nl(read_source(path)).problem, (tmp_path / "a.col").read_text().split()
    for x in np.random.default_rng(0).standard_normal((5, 3)):
        for name, value in zip(names, x, strict=True):
            m.find_component(name).value = value
        activity = (problem.A @ x)[0] + x @ problem.quadratic_rows[0].Q @ x / 2
        assert problem.objective(x) == pytest.approx(m.goal())
        assert problem.row_upper[0] - activity == pytest.approx(m.row.uslack())


def test_a_damaged_file_is_refused_or_read(tmp_path):
    nested().write(str(path := tmp_path / "a.nl"))
    lines = path.read_text().splitlines(keepends=True)
    for k in range(len(lines)):
        path.write_text("".join(lines[:k]))
        with pytest.raises(InputError, match=r"a\.nl:\d+: "):
            read_nl(read_source(path))
        for other in ("", "o54\n", "v99\n", "C7\n", "1 nan\n", "V\n")[k % 3 :: 3]:
            path.write_text("".join([*lines[:k], other, *lines[k + 1 :]]))
            try:
                assert len(read_nl(read_source(path)).problem.c) == 3
            except InputError as error:
                assert "a.nl:" in str(error)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("form", ["ball", "cone", "turned"])
def test_the_dual_of_a_quadratic_row(solve, form, sign):
    m = pyo.ConcreteModel()
    m.x, m.y, m.t, m.u = pyo.Var(), pyo.Var(), pyo.Var(bounds=(0, 5)), pyo.Var(bounds=(0, 5))
    body = m.x**2 + m.y**2 - {"ball": 25, "cone": m.t**2, "turned": m.t * m.u}[form]
    m.row = pyo.Constraint(expr=body <= 0 if sign > 0 else -body >= 0)
    m.goal = pyo.Objective(expr=3 * m.x + 4 * m.y, sense=pyo.maximize)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert pyo.check_optimal_termination(solve(m))
    assert (m.goal(), sign * m.dual[m.row]) == pytest.approx((25, 0.5), rel=1e-3)


def test_infeasible_names_the_conflict(solve):
    m = bakery()
    m.order = pyo.Constraint(expr=m.buns >= 40)
    outcome = solve(m, symbolic_solver_labels=True).solver
    assert (outcome.termination_condition, m.bread.value) == ("infeasible", None)
    assert "order" in outcome.message
    assert "symbolic_solver_labels" in solve(m).solver.message


def test_unbounded(solve):
    m = bakery()
    m.oven.deactivate(), m.labour.deactivate()
    assert solve(m).solver.termination_condition == "unbounded"


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"max_iterations": 1}])
def test_a_limit_is_never_optimal(solve, options):
    outcome = solve(bakery(), options=options).solver
    assert outcome.termination_condition == "maxIterations" and "_limit" in outcome.message


def test_integer_variables_are_refused_or_relaxed(solve, caplog):
    m = bakery()
    m.cake.domain = pyo.Integers
    with pytest.raises(ApplicationError):
        solve(m)
    assert "integer variables are not supported" in caplog.text
    assert "relaxation" in solve(m, options={"relax": True}).solver.message
    assert m.profit() == pytest.approx(313.5)


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        (lambda m: pyo.Constraint(expr=pyo.exp(m.buns) <= 9), "the function exp is not supported"),
        (lambda m: pyo.Constraint(expr=m.buns**3 <= 9), "a power other than the square"),
        (lambda m: pyo.Constraint(expr=m.buns**2 * m.cake <= 9), "a product of degree above 2"),
        (lambda m: pyo.Constraint(expr=1 / m.cake <= 9), "a division by a variable"),
        (lambda m: pyo.Constraint(expr=m.buns * m.cake <= 9), "nonconvex"),
        (lambda m: pyo.Objective(expr=m.cake), "multiple objectives"),
        (lambda m: pyo.SOSConstraint(rule=lambda m: [m.cake, m.buns], sos=1), "special ordered"),
        (lambda m: Complementarity(expr=complements(m.spare >= 0, m.buns >= 1)), "complementarity"),
    ],
)
def test_refusals(solve, caplog, part, cause):
    m = bakery()
    m.part = part(m)
    with pytest.raises(ApplicationError):
        solve(m)
    assert cause in caplog.text


@pytest.mark.parametrize(("pair", "cause"), [("tol=1", "unknown option tol"), ("eps=a", "=number")])
def test_bad_options_are_named(monkeypatch, capsys, pair, cause):
    monkeypatch.setenv("radialsolve_options", pair)
    assert run(["stub.nl", "-AMPL"]) == 1 and cause in capsys.readouterr().err
