import csv
import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass

import pytest

from radialsolve.cli.entry import run

# The optimum is 36, at doors = 2 and windows = 6.
WORKSHOP = """\
Maximize
 profit: 3 doors + 5 windows
Subject To
 metal: doors <= 4
 wood: 2 windows <= 12
 labour: 3 doors + 2 windows <= 18
End
"""
INFEASIBLE = "Minimize\n x + y\nSubject To\n low: x + y >= 3\n high: x + 2 y <= 1\nEnd\n"
UNBOUNDED = "Maximize\n x + y\nSubject To\n apart: x - y <= 1\nEnd\n"
# The printed Algorithm 2 takes steps of eps / 2, so this holds a feasible point and never ends.
ENDLESS = ("--algorithm", "2", "--plain", "--eps", "1e-12")
COMMAND = (sys.executable, "-m", "radialsolve")


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working folder, with three small problems in it."""
    monkeypatch.chdir(tmp_path)
    for name, text in {"workshop": WORKSHOP, "none": INFEASIBLE, "ray": UNBOUNDED}.items():
        (tmp_path / f"{name}.lp").write_text(text)
    environment = dict(os.environ)
    yield tmp_path
    os.environ.clear()
    os.environ.update(environment)


@pytest.fixture
def cli(capsys):
    """Run a command line in this process."""

    def invoke(*arguments):
        code = run([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return invoke


@pytest.fixture
def spawn():
    """Start a process that is killed when the test ends."""
    started = []

    def start(*arguments, command=COMMAND, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen([*command, *map(str, arguments)], **pipes | options))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


def finish(process, text=None):
    out, err = process.communicate(text, timeout=120)
    return Outcome(process.returncode, out, err)


def table_in(path):
    """The rows of a CSV or JSON lines file."""
    lines = path.read_text().splitlines()
    return list(csv.DictReader(lines) if path.suffix == ".csv" else map(json.loads, lines))


def wait_for(condition):
    """The condition's first true value."""
    for _ in range(6000):
        if value := condition():
            return value
        time.sleep(0.02)
    pytest.fail("the condition never came true")
