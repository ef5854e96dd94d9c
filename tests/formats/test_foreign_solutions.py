"""Solution files as CBC 2.10, GLPK 5.0 and CPLEX 22 wrote them."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from radialsolve import InputError, read
from radialsolve.cli.entry import run
from radialsolve.formats.solutions import read_solution

FOLDER = Path(__file__).parent / "foreign"
MODEL = read(FOLDER / "model.lp")
OPTIMUM = [1.1, 0.7, 0, -1]


@pytest.mark.parametrize(
    ("name", "y"),
    [
        ("cbc.txt", None),
        ("cbc_all.txt", [0.95, 0.15, 0]),
        ("cplex.xml", [0.1, 0.271429, 0]),
        ("glpk_basic.txt", [0.1, 0.271429, 0]),
        ("glpk_report_basic.txt", [0.1, 0.271429, 0]),
        ("glpk_interior.txt", [0.587072, 0.201847, 0]),
        ("glpk_report_interior.txt", [0.587072, 0.201847, 0]),
    ],
)
def test_the_point_and_the_duals(name, y):
    stored = read_solution(FOLDER / name, MODEL)
    assert (stored.status, stored.x) == ("optimal", pytest.approx(OPTIMUM, abs=1e-7))
    assert (stored.dual and stored.dual.rows) == (y and pytest.approx(y, abs=1e-6))


@pytest.mark.parametrize(
    ("name", "proves"),
    [("cbc.txt", "feasible"), ("cbc_all.txt", "optimal"), ("cplex.xml", "optimal")],
)
def test_check_judges_them(capsys, name, proves):
    assert run(["check", str(FOLDER / "model.lp"), str(FOLDER / name), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["proves"] == proves


@pytest.mark.parametrize(
    "name", ["cbc_integer.txt", "glpk_integer.txt", "glpk_report_integer.txt", "cplex_integer.xml"]
)
def test_an_integer_solution_has_no_duals(name):
    stored = read_solution(FOLDER / name, read(FOLDER / "integer.lp"))
    assert (stored.x, stored.dual) == (pytest.approx([1, 5 / 7, 2 / 7, -1], rel=2e-6), None)
    assert any("digits" in warning for warning in stored.warnings) == (
        name.startswith(("cbc", "glpk_report"))
    )


@pytest.mark.parametrize(
    ("name", "status"),
    [
        ("cbc_infeasible.txt", "infeasible"),
        ("glpk_infeasible.txt", "infeasible"),
        ("glpk_report_infeasible.txt", "infeasible"),
        ("glpk_undefined.txt", None),
    ],
)
def test_a_last_iterate_is_no_point(name, status):
    stored = read_solution(FOLDER / name, MODEL)
    assert (stored.status, stored.x) == (status, None)


def test_cplex_rows_are_found_by_name(saved):
    lines = (FOLDER / "cplex.xml").read_text().splitlines()
    lines[27:30] = reversed(lines[27:30])
    stored = read_solution(saved("a.sol", "\n".join(lines).replace('"w"', '"&#119;"')), MODEL)
    assert (stored.x[3], stored.dual.rows) == (-1, pytest.approx([0.1, 19 / 70, 0]))


def test_glpk_takes_the_constant_with_the_other_sign(saved):
    text = (FOLDER / "glpk_basic.txt").read_text().replace("f f 5.7", "f f -4.3")
    stored = read_solution(saved("a.sol", text), replace(MODEL, offset=10.0))
    assert stored.objective == pytest.approx(15.7) and "other sign" in stored.warnings[0]


def test_a_name_may_have_lost_its_spaces():
    spaced = replace(MODEL, column_names=["x", "a_very_long_ variable_name", "z", "w"])
    for name in ("cbc.txt", "glpk_report_basic.txt"):
        assert read_solution(FOLDER / name, spaced).x == pytest.approx(OPTIMUM)


def test_cbc_leaves_out_zeros(saved):
    text = "Stopped on time \u2013 objective value 1\n 0 c1 4 0.9\n 3 w -1 0\n"
    stored = read_solution(saved("a.sol", text), MODEL)
    assert (stored.status, stored.x.tolist(), stored.dual) == (None, [0, 0, 0, -1], None)
    assert read_solution(FOLDER / "cbc_unbounded.txt", MODEL).status == "unbounded"


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("cbc.txt", " z ", " q ", ":4: the problem has no variable 'q'"),
        ("cbc.txt", "-0.85", "", ":4: expected a number, a name"),
        ("cbc.txt", "1.1", "1,1", ":2: '1,1' is not a number"),
        ("glpk_basic.txt", "bas 3 4", "bas 3 5", ":8: the problem has 4 variables, not '5'"),
        ("glpk_basic.txt", "j 4 l -1 -1\n", "", "has 3 of its 4 lines"),
        ("glpk_basic.txt", "j 4", "j 3", ":15: '3' repeats"),
        ("glpk_report_basic.txt", "     3 z ", "     5 z ", ":20: expected the next entry"),
        ("glpk_report_basic.txt", "Status", "State", ":1: GLPK's report goes on"),
        ("cplex.xml", '"z"', '"q"', ":35: the problem has no variable 'q'"),
        ("cplex.xml", '"0.7', '"0,7', ":34: the attribute value must be a finite number"),
        ("cplex.xml", "</variables>", "", ":38: this is not valid XML"),
        ("cplex.xml", "<CPLEXS", '<!DOCTYPE a [<!ENTITY b "c">]><CPLEXS', ":2: .* no DOCTYPE"),
    ],
)
def test_refusals(saved, name, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_solution(saved(name, (FOLDER / name).read_text().replace(old, new, 1)), MODEL)


@pytest.mark.parametrize(
    "name", ["cbc_all.txt", "glpk_basic.txt", "glpk_report_basic.txt", "cplex.xml"]
)
def test_a_file_that_is_cut_short_is_refused_or_read(saved, name):
    text, refused = (FOLDER / name).read_text(), 0
    for end in range(1, len(text), 7):
        try:
            read_solution(saved(name, text[:end]), MODEL)
        except InputError:
            refused += 1
    assert refused
