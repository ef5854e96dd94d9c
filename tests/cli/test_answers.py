"""The answer for people: its tables, its files, and what the summary says of it."""

import highspy
import numpy as np
import pytest

from radialsolve import Problem, SecondOrderCones, SemidefiniteBlocks, read, solve
from radialsolve.model.result import Attempt, Result
from radialsolve.model.status import Status
from radialsolve.report.summary import summary
from radialsolve.verify import Verifier
from tests.cli.conftest import table_in


@pytest.mark.parametrize("name", ["workshop.lp", "diet.lp", "curved.lp"])
def test_signs_are_those_of_highs(folder, name):
    rows = "Subject To\n a: x + y + z >= 4\n b: x - y <= 1\n c: z + 2 w = 3"
    rows += "\nBounds\n w <= 1\n v >= 1"
    (folder / "diet.lp").write_text(f"Minimize\n 2 x + 3 y + 9 z + w + v\n{rows}\nEnd\n")
    curved = "- 2 x - 3 y - 9 z - w - v + [ - x ^ 2 - 2 y ^ 2 ] / 2"
    (folder / "curved.lp").write_text(f"Maximize\n {curved}\n{rows}\nEnd\n")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(name)
    highs.run()
    theirs, ours = highs.getSolution(), solve(read(name), eps=1e-9)
    assert np.abs(ours.shadow_prices).max() > 0.5
    assert ours.shadow_prices == pytest.approx(theirs.row_dual, abs=1e-4)
    assert ours.reduced_costs == pytest.approx(theirs.col_dual, abs=1e-4)
    assert ours.activities == pytest.approx(theirs.row_value, abs=1e-4)


@pytest.mark.parametrize("maximize", [False, True])
def test_reduced_costs_count_the_cones(maximize):
    disc = SecondOrderCones.from_arrays([[0, 0], [1, 0], [0, 1]], [1, 0, 0], [3])
    block = SemidefiniteBlocks.from_matrices([-np.eye(2), np.diag([1, -1]), [[0, 1], [1, 0]]])
    sign = -1 if maximize else 1
    for cones in ({"second_order": disc}, {"semidefinite": block}):
        problem = Problem.from_arrays([sign, sign], lower=[0, -9], maximize=maximize, **cones)
        result = solve(problem, eps=1e-8)
        assert result.reduced_costs == pytest.approx([sign, 0], abs=1e-3)
        assert result.reduced_costs == pytest.approx(Verifier(problem).reduced_costs(result.dual))


def test_a_result_gives_its_tables_by_name():
    result = solve(read("workshop.lp"), eps=1e-9)
    assert result.variables["doors"][1:] == pytest.approx((2, 0, np.inf, 0), abs=1e-6)
    assert result.rows["metal"][1:] == pytest.approx((2, -np.inf, 4, 2, 0), abs=1e-6)
    assert result.rows["wood"].shadow_price == pytest.approx(1.5)
    none = solve(read("none.lp"))
    assert (none.slacks, none.reduced_costs, none.variables["x"].value) == (None, None, None)


def test_show_prints_both_tables(cli):
    lines = [line.split() for line in cli("workshop.lp", "--show", "--eps", 1e-9).out.splitlines()]
    assert ["Variable", "Value", "Lower", "Upper", "Reduced", "cost"] in lines
    assert ["wood", "12", "12"] in [line[:3] for line in lines]
    assert "no feasible point" in cli("none.lp", "--show").out
    printed = cli("workshop.lp", "--show", "--json").json
    assert [line["name"] for line in printed["rows"]] == ["metal", "wood", "labour"]
    assert printed["variables"][0]["upper"] is None


def test_a_long_table_is_cut_with_the_nonzeros_first(cli, folder):
    terms = " + ".join(f"x{j}" for j in range(100))
    (folder / "long.lp").write_text(f"Minimize\n {terms}\nSubject To\n need: x77 >= 5\nEnd\n")
    lines = cli("long.lp", "--show").out.split("\n\n")[1].splitlines()
    assert lines[1].startswith("x77 ") and lines[-1].startswith("... and 60 more")


def test_the_solution_on_standard_output(cli, folder):
    outcome = cli("workshop.lp", "--solution", "-", "--solution", "a.sol", "--show")
    assert outcome.out == (folder / "a.sol").read_text()
    assert "Status" in outcome.err and "Shadow price" in outcome.err
    assert not (folder / "-").exists()
    assert cli("workshop.lp", "--solution", "-", "--json").code == 2
    assert cli("absent.lp", "--solution", "-").out == ""


def test_the_csv_file_keeps_names_as_text(cli, folder):
    columns = "".join(f" {name} cost 1 12 1\n" for name in ("=SUM(A1)", "007", "1e5", "a,b"))
    (folder / "odd.mps").write_text(
        f"NAME odd\nROWS\n N cost\n G 12\nCOLUMNS\n{columns}RHS\n rhs 12 -4\nENDATA\n"
    )
    assert cli("odd.mps", "--solution", "a.csv").code == 0
    *variables, row = table_in(folder / "a.csv")
    assert [line["name"] for line in variables] == ["'=SUM(A1)", "'007", "'1e5", "a,b"]
    assert float(variables[0]["reduced_cost"]) == pytest.approx(1, abs=1e-2)
    assert (row["kind"], row["name"], row["lower"], row["upper"]) == ("row", "12", "-4.0", "")
    assert float(row["slack"]) == pytest.approx(4, abs=1e-2)


def test_the_status_line_names_a_relaxation(cli, folder):
    (folder / "whole.lp").write_text("Maximize\n x\nSubject To\n c: 2 x <= 3\nGeneral\n x\nEnd\n")
    assert "relaxation" in cli("whole.lp").out.splitlines()[0]
    assert "relaxation" not in cli("workshop.lp").out


def test_rigour_is_in_the_summary_the_json_and_the_batch(cli, folder):
    printed = cli("workshop.lp", "--json").json
    assert printed["attempts"][0]["cause"]
    assert ("(rigorous" if printed["rigorous"] else "(not rigorous") in cli("workshop.lp").out
    cli("batch", "workshop.lp", "--results", "a.csv")
    cli("batch", "workshop.lp", "--results", "a.csv", "--resume")
    assert table_in(folder / "a.csv")[0]["rigorous"] == str(printed["rigorous"]).lower()


@pytest.mark.parametrize("command", ["solve", "check", "batch"])
def test_help_fits_80_columns(cli, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "200")
    text = cli(command, "--help").out
    assert max(map(len, text.splitlines())) <= 80
    if command == "solve":
        assert "\nAccuracy:\n" in text and "\nOptions:" not in text
        assert "interior-point" in text and "Burer-Monteiro" in text


def test_a_newcomers_slips_get_a_hint(cli, folder):
    assert "Did you mean 'radialsolve check'?" in cli("chek", "workshop.lp", "a.sol").err
    assert "Usage: radialsolve check" in cli("help", "check").out
    assert "radialsolve batch" in cli(folder).err
    cli("workshop.lp", "--solution", "a.csv", "--solution", "a.sol")
    assert "use .json or .sol" in cli("check", "workshop.lp", "a.csv").err
    assert "--no-polish" in cli("workshop.lp", "--start", "a.sol").err
    cli("workshop.lp", "--solution", "a.sol", "--no-polish")
    assert cli("workshop.lp", "--start", "a.sol").code == 0


def test_the_summary_states_attempts_and_a_failure_probability():
    ended = {"method": "", "reason": "", "rounds": 0, "iterations": 0}
    attempts = [Attempt(name=name, cause=f"{name} ended", **ended) for name in ("one", "two")]
    text = summary(Result(status=Status.STALLED, attempts=attempts, failure_probability=1e-12))
    assert "1. one: one ended" in text and "2. two: two ended" in text and "at most 1e-12" in text
    assert "probability" not in summary(Result(status=Status.STALLED))
