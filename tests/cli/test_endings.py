"""Signals, closed pipes, full disks and paths that must not be written."""

import json
import os
import pty
import resource
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from radialsolve.driver.events import Point
from radialsolve.driver.loop import Tactic
from radialsolve.formats.saving import replace_file
from tests.cli.conftest import ENDLESS, WORKSHOP, finish, wait_for

needs_full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="no /dev/full")


def logs_a_feasible_point(log):
    lines = log.read_text().split("\n")[:-1] if log.exists() else []
    return any(json.loads(line)["objective"] is not None for line in lines[-1:])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_a_feasible_solution(cli, spawn, folder, number):
    process = spawn("workshop.lp", *ENDLESS, "--json", "--log", "l.jsonl", "--solution", "x.json")
    wait_for(lambda: logs_a_feasible_point(folder / "l.jsonl"))
    process.send_signal(number)
    outcome = finish(process)
    assert (outcome.code, outcome.json["status"]) == (5, "interrupted")
    checked = cli("check", "workshop.lp", "x.json", "--json").json
    assert (checked["status"], checked["objective"]) == ("holds", outcome.json["objective"])


def test_time_limit_ends_a_read_that_blocks(cli, folder):
    os.mkfifo(folder / "silent.lp")
    outcome = cli("silent.lp", "--time-limit", "0.2", "--json")
    assert (outcome.code, outcome.json["status"]) == (6, "time_limit")


def test_a_signal_ends_a_read_that_blocks(spawn, folder):
    os.mkfifo(folder / "silent.lp")
    process = spawn("silent.lp", "--json")
    with (folder / "silent.lp").open("w"):
        process.terminate()
        outcome = finish(process)
    assert (outcome.code, outcome.json["status"]) == (6, "interrupted")


def test_closed_pipes_cost_nothing(spawn, folder):
    reader, writer = os.pipe()
    os.close(reader)
    process = spawn("workshop.lp", "--solution", "x.json", stdout=writer, stderr=writer)
    os.close(writer)
    assert finish(process).code == 0
    assert json.loads((folder / "x.json").read_text())["status"] == "optimal"


@needs_full_device
def test_full_standard_output_is_an_error(spawn):
    with open("/dev/full", "w") as full:
        outcome = finish(spawn("workshop.lp", "-q", stdout=full))
    assert outcome.code == 1
    assert outcome.err == "error: cannot write standard output: No space left on device\n"


def test_a_full_disk_keeps_the_result_the_old_file_and_whole_log_rows(spawn, folder):
    (folder / "x.json").write_text("earlier")
    before = set(folder.iterdir())
    process = spawn(
        *("workshop.lp", "--json", "--eps", "1e-8", "--solution", "x.json", "--log", "l.jsonl"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (350, 350)),
        env={**os.environ, "TMPDIR": str(folder), "PYTHONDONTWRITEBYTECODE": "1"},
    )
    outcome = finish(process)
    assert (outcome.code, outcome.json["status"]) == (1, "optimal")
    assert "cannot write x.json" in outcome.err
    assert "cannot write l.jsonl" in outcome.err
    assert (folder / "x.json").read_text() == "earlier"
    assert json.loads((folder / "l.jsonl").read_text().splitlines()[-1])["seconds"] >= 0
    assert set(folder.iterdir()) - before == {folder / "l.jsonl"}


@needs_full_device
def test_a_solution_that_cannot_be_written_is_kept_elsewhere(cli, folder, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    (folder / "x.json").symlink_to("/dev/full")
    outcome = cli("workshop.lp", "--solution", "x.json", "--solution", "x.sol")
    (spare,) = folder.glob("radialsolve-*.json")
    assert outcome.code == 1
    assert f"saved as {spare}" in outcome.err
    assert cli("check", "workshop.lp", spare).code == cli("check", "workshop.lp", "x.sol").code == 0


@pytest.mark.parametrize("option", [("--solution", "no/x.sol"), ("--log", "no/l.csv")])
def test_an_unwritable_path_is_refused_before_the_solve(cli, option):
    outcome = cli("workshop.lp", *ENDLESS, *option, "--json")
    assert (outcome.code, outcome.json["iterations"]) == (1, 0)
    assert outcome.json["message"] == f"cannot write {option[1]}: No such file or directory"


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
def test_the_problem_is_never_overwritten(cli, folder, link):
    link(folder / "alias.sol", folder / "workshop.lp")
    assert cli("workshop.lp", "--solution", "alias.sol").code == 2
    assert (folder / "workshop.lp").read_text() == WORKSHOP


def test_a_mistyped_problem_leaves_earlier_outputs_alone(cli, folder):
    for name in ("x.sol", "l.csv"):
        (folder / name).write_text("earlier")
    assert cli("wrokshop.lp", "--solution", "x.sol", "--log", "l.csv").code == 1
    assert (folder / "x.sol").read_text() == (folder / "l.csv").read_text() == "earlier"


def test_replacing_keeps_links_and_permissions(folder):
    (folder / "real").touch(0o600)
    (folder / "link").symlink_to("real")
    replace_file(folder / "link", b"new")
    assert (folder / "link").is_symlink()
    assert (folder / "real").read_bytes() == b"new"
    assert (folder / "real").stat().st_mode & 0o777 == 0o600


def test_a_terminal_gets_a_live_display_and_its_cursor_back(spawn, folder):
    (folder / "[bold]a.lp").write_text(WORKSHOP)
    screen, terminal = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "100"}
    process = spawn(
        "[bold]a.lp", *ENDLESS, stdin=subprocess.DEVNULL, stderr=terminal, env=environment
    )
    os.close(terminal)
    shown = b""
    while b"Ctrl-C keeps this point" not in shown:
        shown += os.read(screen, 4096)
    process.send_signal(signal.SIGINT)
    while b"\x1b[?25h" not in shown:
        shown += os.read(screen, 4096)
    outcome = finish(process)
    os.close(screen)
    assert b"[bold]a.lp: LP" in shown
    assert outcome.out.startswith("Status     interrupted (the best point found is feasible)")


def test_time_limit_breaks_into_a_method_that_does_not_poll(cli, monkeypatch):
    def absorbed(task):
        yield Point(np.array([1.0, 1.0]))
        wait_for(lambda: False)

    monkeypatch.setattr(
        "radialsolve.solver.STRATEGY", [Tactic("test", lambda _: "a test", absorbed)]
    )
    outcome = cli("workshop.lp", "--time-limit", "2", "--json")
    assert (outcome.code, outcome.json["status"], outcome.json["objective"]) == (5, "time_limit", 8)


def test_sigterm_gets_past_a_library_that_takes_it_over(spawn):
    program = """if True:
        import os, signal, time
        import radialsolve.cli, radialsolve.solver as solver
        from radialsolve.driver.events import Pause
        from radialsolve.driver.loop import Tactic

        def trapping(task):
            signal.signal(signal.SIGTERM, lambda *_: os._exit(99))
            os.kill(os.getpid(), signal.SIGTERM)
            while True:
                yield Pause()
                time.sleep(0.01)

        solver.STRATEGY = [Tactic("test", lambda _: "a test", trapping)]
        radialsolve.cli.main()
    """
    one_thread = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}  # NumPy loads before main() here
    command = (sys.executable, "-c", program)
    outcome = finish(spawn("workshop.lp", "--json", command=command, env=one_thread))
    assert (outcome.code, outcome.json["status"]) == (6, "interrupted")
