import subprocess
import sys
from xml.etree import ElementTree

import pytest

from tests.cli.conftest import ENDLESS, WORKSHOP, finish, table_in

KEYS = {
    *("status", "objective", "bound", "gap", "violation", "method", "rounds", "iterations"),
    *("read_seconds", "solve_seconds", "message", "warnings"),
}


def test_json_brackets_the_optimum(cli):
    outcome = cli("workshop.lp", "--json", "--eps", "1e-7")
    result = outcome.json
    assert (outcome.code, result["status"]) == (0, "optimal")
    assert result.keys() >= KEYS
    assert result["objective"] - 1e-7 <= 36 <= result["bound"] + 1e-7
    assert result["gap"] <= 1e-7


def test_summary_goes_to_stdout_and_progress_to_stderr(cli):
    outcome = cli("workshop.lp", "--eps", "1e-8")
    facts = dict(line.split(maxsplit=1) for line in outcome.out.splitlines())
    assert facts["Status"].startswith("optimal")
    assert float(facts["Objective"]) == pytest.approx(36, rel=1e-7)
    assert facts.keys() >= {"Bound", "Gap", "Method", "Why", "Work"}
    assert "workshop.lp: LP, maximise, 2 variables, 3 rows, 4 nonzeros" in outcome.err
    assert "\x1b" not in outcome.out + outcome.err
    assert cli("workshop.lp", "-q").err == ""


@pytest.mark.parametrize(
    ("arguments", "status", "code"),
    [
        (["none.lp"], "infeasible", 3),
        (["ray.lp"], "unbounded", 4),
        (["absent.lp"], "error", 1),
        (["workshop.lp", "--format", "cbf"], "error", 1),
        (["workshop.lp", *ENDLESS, "--max-iterations", "300"], "iteration_limit", 5),
        (["workshop.lp", "--time-limit", "0"], "time_limit", 6),
    ],
)
def test_exit_codes(cli, arguments, status, code):
    outcome = cli(*arguments, "--json")
    assert (outcome.json["status"], outcome.code) == (status, code)
    assert outcome.json.keys() >= KEYS
    assert cli(*arguments).code == code


@pytest.mark.parametrize(
    "arguments",
    [
        ["--eps", "0"],
        ["--eps", "nan"],
        ["--time-limit", "nan"],
        ["--threads", "0"],
        ["--plain"],
        ["--solution", "answer.txt"],
        ["--solution", "same.json", "--solution", "./same.json"],
    ],
)
def test_wrong_usage(cli, arguments):
    outcome = cli("workshop.lp", *arguments)
    assert (outcome.code, outcome.out) == (2, "")


def test_the_sense_can_be_overridden(cli):
    assert cli("workshop.lp", "--minimize", "--json").json["objective"] == pytest.approx(
        0, abs=2e-3
    )


def test_summary_marks_what_is_not_a_proved_gap(cli):
    plain = ("--algorithm", "1", "--plain", "--optimal-value", "36", "--eps", "0.01")
    summary = cli("workshop.lp", *plain).out
    assert "36 (from --optimal-value, not proved)" in summary
    assert "the paper's relative error" in summary


def test_a_start_on_the_boundary_is_refused_by_name(cli, folder):
    (folder / "start.sol").write_text("doors 4\nwindows 1\n")
    outcome = cli("workshop.lp", "--algorithm", "2", "--start", "start.sol")
    assert outcome.code == 1
    assert "metal" in outcome.err


@pytest.mark.parametrize("log", ["log.csv", "log.jsonl"])
def test_log_never_worsens_and_ends_with_the_result(cli, folder, log):
    result = cli("workshop.lp", "--json", "--eps", "1e-8", "--log", log).json
    rows = table_in(folder / log)
    objectives = [float(row["objective"]) for row in rows if row["objective"] not in ("", None)]
    assert objectives == sorted(objectives)
    for key in ("objective", "bound", "gap"):
        assert float(rows[-1][key]) == result[key]
    assert int(rows[-1]["iteration"]) == result["iterations"]


def test_plots_keep_an_awkward_name_as_text(cli, folder):
    (folder / "$\\frac$ <a>\x1b.lp").write_text(WORKSHOP)
    outcome = cli("$\\frac$ <a>\x1b.lp", "--plot", "plot.svg")
    assert outcome.code == 0
    assert "\x1b" not in outcome.err
    words = " ".join(ElementTree.parse("plot.svg").getroot().itertext())
    assert "$\\frac$ <a>\\x1b.lp: optimal" in words
    assert "proved bound" in words
    assert cli("none.lp", "--plot", "plot.png").code == 3
    assert (folder / "plot.png").read_bytes().startswith(b"\x89PNG")


def imported_by(spawn, *arguments):
    command = (sys.executable, "-X", "importtime", "-m", "radialsolve")
    outcome = finish(spawn(*arguments, command=command, stdin=subprocess.PIPE), WORKSHOP)
    return outcome, {line.split("|")[-1].strip() for line in outcome.err.splitlines()}


@pytest.mark.parametrize(
    "arguments", [["--help"], ["check", "--help"], ["batch", "--help"], ["workshop.lp", "--plain"]]
)
def test_help_and_usage_errors_import_no_numerical_library(spawn, arguments):
    _, modules = imported_by(spawn, *arguments)
    assert "click" in modules
    assert not modules & {"numpy", "scipy", "cvxopt"}


def test_a_piped_solve_imports_nothing_for_show(spawn):
    outcome, modules = imported_by(spawn, "-", "--json")
    assert outcome.json["objective"] == pytest.approx(36, rel=1e-3)
    assert not modules & {"rich", "matplotlib", "dask"}
