"""The solution files, logs and batch results of release 0.1.0 open whole, and keep their shape."""

import json

import pytest

from tests.cli.conftest import table_in
from tests.compatibility.conftest import RELEASE

PROBLEMS = {path.name.split(".")[0]: path.name for path in (RELEASE / "problems").iterdir()}
#: The stem of each run's files, and the options that it had.
RUNS = {
    **{stem: "" for stem in sorted(PROBLEMS) if stem != "expected"},
    "bakery-algorithm2": "--algorithm 2",
    "depot-algorithm2": "--algorithm 2",
    "pentagon-algorithm2": "--algorithm 2",
    "bakery-plain2": "--algorithm 2 --plain --eps 0.1 --max-iterations 200",
    "transport-plain1": "--algorithm 1 --plain --optimal-value 465 --eps 0.05",
    "portfolio-tight": "--eps 1e-8",
}
BATCHES = {"batch.csv": "", "batch-algorithm2.csv": "--algorithm 2 --eps 1e-4 --time-limit 60"}


def problem_of(run):
    return f"problems/{PROBLEMS[run.split('-')[0]]}"


def stored(name):
    return json.loads((RELEASE / "stored" / name).read_text())


@pytest.mark.parametrize("run", RUNS)
def test_a_json_solution_still_proves_what_it_did(cli, release, run):
    then = stored(f"{run}.json")
    outcome = cli("check", problem_of(run), f"stored/{run}.json", "--json")
    now = outcome.json
    assert (outcome.code, now["status"], now["faults"]) == (0, "holds", [])
    assert now["objective"] == pytest.approx(then["objective"])
    if then["gap_relative_to"] == "objective":
        assert now["proves"] == then["status"]
    if then["bound_source"] == "dual":
        assert now["bound"] == pytest.approx(then["bound"], rel=1e-6)


@pytest.mark.parametrize("run", [run for run in RUNS if run != "understaffed"])
def test_a_sol_file_still_holds_its_point(cli, release, run):
    now = cli("check", problem_of(run), f"stored/{run}.sol", "--json").json
    assert (now["status"], now["feasible"]) == ("holds", True)
    assert now["objective"] == pytest.approx(stored(f"{run}.json")["objective"], rel=1e-12)


def test_a_sol_file_of_an_infeasible_problem_opens_and_proves_nothing(cli, release):
    now = cli("check", problem_of("understaffed"), "stored/understaffed.sol", "--json").json
    assert (now["status"], now["proves"]) == ("fails", None)


@pytest.mark.parametrize("name", ["bakery.json", "bakery.sol"])
def test_a_stored_point_still_serves_as_a_start(cli, release, name):
    outcome = cli("problems/bakery.lp", "--algorithm", "2", "--start", f"stored/{name}", "--json")
    assert outcome.code == 0
    assert outcome.json["objective"] >= stored("bakery.json")["objective"]


def assert_same_shape(then, now):
    """Every key is still there, with a value of the same type."""
    assert then.keys() <= now.keys()
    for key, value in then.items():
        if value is not None and key != "work":
            assert type(now[key]) is type(value), key
        if isinstance(value, dict) and key != "semidefinite":  # which has two forms
            assert_same_shape(value, now[key])


@pytest.mark.parametrize("run", RUNS)
def test_the_same_command_writes_the_same_keys_and_columns(cli, release, run):
    command = [problem_of(run), *RUNS[run].split(), "--json"]
    printed = cli(*command, "--solution", "a.json", "--solution", "a.sol", "--log", "a.csv").json
    cli(*command, "--log", "a.jsonl")
    then = stored(f"{run}.result.json")
    assert printed["status"] == then["status"]
    assert_same_shape({**then, "work": {"solve": then["work"]["solve"]}}, printed)
    solution = stored(f"{run}.json") | {"work": {}}
    assert_same_shape(solution, json.loads((release / "a.json").read_text()))
    for suffix in ("csv", "jsonl"):
        old = table_in(release / f"stored/{run}.log.{suffix}")[-1]
        new = table_in(release / f"a.{suffix}")[-1]
        assert list(new)[: len(old)] == list(old)
        assert new["phase"] == "final"
        assert_same_shape(old, new)
    if not problem_of(run).endswith(".dat-s"):
        old, new = ((release / name).read_text() for name in (f"stored/{run}.sol", "a.sol"))
        assert new.split()[::2] == old.split()[::2]


@pytest.mark.parametrize("name", BATCHES)
def test_a_batch_resumes_with_every_row_kept(cli, release, name):
    results = release / "stored" / name
    then = table_in(results)
    options = ["--expected", "problems/expected.csv", "--resume", *BATCHES[name].split()]
    outcome = cli("batch", "problems", "--results", results, *options)
    assert outcome.code == 0
    assert "7 of 7 are already done" in outcome.err
    now = table_in(results)
    assert [column for column in now[0] if column in then[0]] == list(then[0])
    assert [{column: row[column] for column in then[0]} for row in now] == then


@pytest.mark.parametrize("name", BATCHES)
def test_a_batch_matches_the_results_of_the_release(cli, release, name):
    outcome = cli("batch", "problems", "--expected", f"stored/{name}", "--results", "new.csv")
    assert outcome.code == 0
    assert [row["verdict"] for row in table_in(release / "new.csv")] == ["matched"] * 7
