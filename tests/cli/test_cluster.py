"""A batch on a real Dask scheduler and workers, all on loopback."""

import json
import socket
import subprocess
import sys

import psutil

from tests.cli.conftest import ENDLESS, WORKSHOP, finish, wait_for
from tests.cli.test_batch import rows

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def address_in(path):
    try:
        return json.loads(path.read_text())["address"]
    except (OSError, ValueError):
        return None


def test_a_killed_worker_loses_no_row_and_a_killed_scheduler_is_an_error(spawn, folder):
    elsewhere = folder / "cluster"
    elsewhere.mkdir()

    def dask(*arguments):
        command, nowhere = (sys.executable, "-m", "dask"), subprocess.DEVNULL
        return spawn(*arguments, *LOOPBACK, command=command, cwd=elsewhere, stderr=nowhere)

    scheduler = dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
    address = wait_for(lambda: address_in(elsewhere / "scheduler.json"))
    worker = ("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", elsewhere)
    doomed = dask(*worker)
    (folder / "second.lp").write_text(WORKSHOP)
    (folder / "third.lp").write_text("not a model")
    batch = spawn(
        *("batch", "workshop.lp", "second.lp", "third.lp", *ENDLESS, "--max-iterations", "2000"),
        *("--scheduler", address, "--results", "r.csv"),
    )
    wait_for(lambda: list(elsewhere.rglob("second.lp")) and psutil.Process(doomed.pid).children())
    doomed.kill()
    (folder / "second.lp").unlink()  # its bytes have been sent
    survivor = dask(*worker)

    finish(batch)
    statuses = {name: row["status"] for name, row in rows().items()}
    stopped = dict.fromkeys(["second.lp", "workshop.lp"], "iteration_limit")
    assert statuses == stopped | {"third.lp": "error"}
    assert rows()["second.lp"]["objective"] == rows()["workshop.lp"]["objective"] != ""
    assert rows()["third.lp"]["message"].startswith("third.lp:")

    batch = spawn("batch", "workshop.lp", *ENDLESS, "--scheduler", address)
    wait_for(psutil.Process(survivor.pid).children)
    scheduler.kill()
    outcome = finish(batch)
    assert outcome.code == 1
    assert f"the scheduler {address}" in outcome.err
    assert "Traceback" not in outcome.err


def test_an_absent_scheduler_is_an_error(spawn, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "0.2s")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        outcome = finish(spawn("batch", "workshop.lp", "--scheduler", address))
    assert outcome.code == 1
    assert f"cannot reach the scheduler {address}" in outcome.err
    assert "Traceback" not in outcome.err
