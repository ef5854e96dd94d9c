"""The costs around a solve: reading a file, and starting the command."""

from __future__ import annotations

import bz2
import gzip
import lzma
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

import radialsolve
from benchmarks.cases import Case
from benchmarks.generators import network
from benchmarks.processes import Worker, run_command
from benchmarks.solvers.linear import quiet_highs
from benchmarks.tables import table, with_multiple

_OPENERS = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
_READERS = ("radialsolve", "highs")
_LIMIT_SECONDS = 600


def reading_table(cases: Sequence[Case], format: str) -> str:
    """Both readers on each MPS file, unpacked beforehand, or on the LP file that HiGHS makes."""
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        unpacked, path = Path(folder, "problem.mps"), Path(folder, f"problem.{format}")
        for case in cases:
            with _OPENERS.get(case.path.suffix, open)(case.path, "rb") as packed:
                unpacked.write_bytes(packed.read())
            if path != unpacked:
                highs = quiet_highs()
                highs.readModel(str(unpacked))
                highs.writeModel(str(path))
            ours, theirs = (min(_read(reader, path) for _ in range(2)) for reader in _READERS)
            lines.append([case.name, path.stat().st_size / 2**20, ours, theirs, ours / theirs])
    size, ours, theirs = (sum(line[k] for line in lines) for k in (1, 2, 3))
    lines.append(["total", size, ours, theirs, ours / theirs])
    return table(["file", "MB", "radialsolve s", "HiGHS s", "ratio"], lines)


def reading_growth_table(nonzeros: int, format: str) -> str:
    """Time and added memory for reading a network LP, and one of ten times the size."""
    measured = []
    with tempfile.TemporaryDirectory() as folder:
        small, path = Path(folder, f"small.{format}"), Path(folder, f"problem.{format}")
        quiet_highs(network(72)).writeModel(str(small))
        for size in (nonzeros, 10 * nonzeros):
            quiet_highs(network(size)).writeModel(str(path))
            with closing(Worker(partial(_read, "radialsolve", small))) as worker:
                _, before = worker.call(os.getpid, _LIMIT_SECONDS)
                job = partial(_read, "radialsolve", path)
                seconds, peak = worker.call(job, _LIMIT_SECONDS)
            added = peak and peak - before
            measured.append(
                [size, path.stat().st_size / 2**20, seconds, added, _read("highs", path)]
            )
    lines = [list(map(with_multiple, line, measured[0])) for line in measured]
    return table(["nonzeros", "file MB", "radialsolve s", "added peak MB", "HiGHS s"], lines)


def startup_table(path: Path, runs: int) -> str:
    """Whole-process times, taken in turn so that a drifting machine affects all alike."""
    imports, solver = "import numpy, scipy.sparse, cvxopt", [sys.executable, "-m", "radialsolve"]
    commands = {
        imports: [sys.executable, "-c", imports],
        f"radialsolve {path.name}": [*solver, str(path)],
        "radialsolve --help": [*solver, "--help"],
    }
    rounds = [[_seconds_of(command) for command in commands.values()] for _ in range(runs + 1)]
    medians = [statistics.median(times[1:]) for times in zip(*rounds, strict=True)]
    lines = [[name, s, s / medians[0]] for name, s in zip(commands, medians, strict=True)]
    return table(["command", "median s", "over the imports"], lines)


def _seconds_of(command: Sequence[str]) -> float:
    finished = run_command(command, _LIMIT_SECONDS)
    if finished.code != 0:
        raise radialsolve.InputError(f"{' '.join(command)} ended with exit code {finished.code}")
    return finished.seconds


def _read(reader: str, path: Path) -> float:
    read = radialsolve.read if reader == "radialsolve" else quiet_highs().readModel
    started = time.perf_counter()
    outcome = read(str(path))
    seconds = time.perf_counter() - started
    if getattr(outcome, "name", None) == "kError":
        raise radialsolve.InputError(f"HiGHS cannot read {path}")
    return seconds
