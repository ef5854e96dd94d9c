import csv
import signal
from pathlib import Path
from xml.etree import ElementTree

import psutil
import pytest

from tests.cli.conftest import ENDLESS, WORKSHOP, finish, wait_for
from tests.conftest import ROOT


def rows(path="r.csv"):
    lines = Path(path).read_text().splitlines() if Path(path).exists() else []
    return {row["file"]: row for row in csv.DictReader(lines)}


def test_the_sample_problems_match(cli):
    samples = ROOT / "sample_problems"
    outcome = cli("batch", samples, "--expected", samples / "expected.csv", "-j", 2, "--eps", 1e-6)
    count = len(rows(samples / "expected.csv"))
    assert outcome.out.endswith(f"{count} problems: {count} matched\n"), outcome.out
    assert outcome.code == 0


def test_each_fault_costs_one_row(cli, folder):
    (folder / "broken.mps").write_text("ROWS\n Q what\n")
    (folder / "e.csv").write_text(
        "file,status,objective\nworkshop.lp,optimal,37\nnone.lp,infeasible,\ngone.lp,optimal,1\n"
    )
    outcome = cli("batch", ".", "--expected", "e.csv", "--junit", "j.xml")
    assert outcome.code == 1
    assert "e.csv has no row for broken.mps and 1 other" in outcome.err
    assert "workshop.lp: expected 37, proved " in outcome.out
    assert "\nbroken.mps:2: " in outcome.out
    suite = ElementTree.parse("j.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["5", "1", "2"]
    assert {case.get("name"): case[0].get("type") for case in suite} == {
        "broken.mps": "failed",
        "gone.lp": "missing",
        "none.lp": None,
        "ray.lp": None,
        "workshop.lp": "mismatch",
    }


def test_results_with_awkward_names_serve_as_expectations(cli, folder):
    for name in ("=1+1.lp", "'=a.lp", '[red]<&",.lp', "\x1b[2J\n.lp", " größe.lp"):
        (folder / name).write_text(WORKSHOP)
    first = cli("batch", ".", "--eps", "0.1", "--results", "r.csv", "--junit", "j.xml")
    assert "\x1b" not in first.out + first.err
    assert '[red]<&",.lp' in first.out
    assert "'=1+1.lp" in rows()
    names = {case.get("name") for case in ElementTree.parse("j.xml").iter("testcase")}
    assert names >= {"=1+1.lp", '[red]<&",.lp', "\\x1b[2J\\n.lp"}
    second = cli("batch", ".", "--eps", "1e-8", "--expected", "r.csv")
    assert second.out.endswith("8 problems: 8 matched\n")


def test_resume_solves_only_what_is_unfinished_or_changed(cli, folder):
    cli("batch", ".", "--results", "r.csv")
    before = rows()
    (folder / "r.csv").write_text((folder / "r.csv").read_text()[:-30])
    (folder / "ray.lp").write_text(WORKSHOP)
    outcome = cli("batch", ".", "--results", "r.csv", "--resume", "--time-limit", "600")
    assert "1 of 3 are already done" in outcome.err
    assert rows()["none.lp"] == before["none.lp"]
    assert rows()["ray.lp"]["status"] == rows()["workshop.lp"]["status"] == "optimal"
    finer = cli("batch", "ray.lp", "--results", "r.csv", "--resume", "--eps", "1e-6")
    assert "0 of 1 are already done" in finer.err
    assert len(rows()) == 3


def test_inputs_are_never_overwritten(cli, folder):
    (folder / "e.csv").write_text(text := "file,status,objective\nray.lp,unbounded,\n")
    assert cli("batch", ".", "--junit", "ray.lp").code == 2
    assert cli("batch", ".", "--expected", "e.csv", "--results", "e.csv").code == 2
    assert cli("batch", ".", "--results", "e.csv", "--resume").code == 1
    assert (folder / "e.csv").read_text() == text


def test_an_empty_folder_is_no_success(cli, folder):
    (folder / "empty").mkdir()
    outcome = cli("batch", "empty")
    assert outcome.code == 1
    assert "no problem files" in outcome.err


def test_an_overrun_is_killed(cli, monkeypatch):
    monkeypatch.setattr("radialsolve.batch.worker.OVERRUN_FACTOR", 0)
    monkeypatch.setattr("radialsolve.batch.worker.OVERRUN_SECONDS", 0)
    outcome = cli("batch", "workshop.lp", *ENDLESS, "--time-limit", "600", "--results", "r.csv")
    assert (outcome.code, rows()["workshop.lp"]["status"]) == (1, "time_limit")
    assert "killed for overrunning" in outcome.out


@pytest.fixture
def stuck(spawn, folder):
    """A batch that has finished a.lp and will never finish b.lp, and its worker."""
    (folder / "a.lp").touch()
    (folder / "b.lp").write_text(WORKSHOP)
    (folder / "c.lp").touch()
    files = ("a.lp", "b.lp", "c.lp")
    batch = spawn("batch", *files, *ENDLESS, "--results", "r.csv", "--junit", "j.xml")
    wait_for(rows)
    (worker,) = psutil.Process(batch.pid).children()
    return batch, worker


def test_a_dead_worker_costs_one_row(stuck):
    batch, worker = stuck
    worker.kill()
    assert finish(batch).code == 1
    assert "the worker died" in rows()["b.lp"]["message"]
    assert rows()["c.lp"]["message"].startswith("c.lp:")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_finished_rows_survive_and_workers_do_not(stuck, folder, number):
    batch, _ = stuck
    batch.send_signal(number)
    outcome = finish(batch)  # the worker shares the batch's stderr, so this waits for both
    assert list(rows()) == ["a.lp"]
    if number == signal.SIGTERM:
        assert outcome.code == 1
        assert ElementTree.parse(folder / "j.xml").getroot().get("tests") == "3"
