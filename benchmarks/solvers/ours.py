"""radialsolve, as a library and as a whole process."""

from __future__ import annotations

import json
import math
import pkgutil
import sys
import tempfile
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from unittest import mock

import radialsolve
from benchmarks.processes import run_command
from benchmarks.solvers.csdp import write_sdpa
from benchmarks.solvers.job import Answer, Job

_REPORTED = ("bound", "method", "rounds", "iterations", "message")


def import_everything() -> None:
    """Load what the solver would otherwise import on first use."""
    for name in ("methods", "linalg", "reductions", "cones"):
        package = import_module(f"radialsolve.{name}")
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            with suppress(ImportError):  # a run that needs the module will report it
                import_module(module.name)


def run_library(job: Job, **options: object) -> Answer:
    """Time ``radialsolve.solve``, which includes presolve and verification."""
    from radialsolve.linalg.cholmod import SparseFactor

    log: list[radialsolve.Progress] = []
    sizes, factor = set(), SparseFactor.factor

    def note_size(self: SparseFactor, *arguments: object) -> bool:
        sizes.add((self.operations, self.entries))
        return factor(self, *arguments)

    with mock.patch.object(SparseFactor, "factor", note_size):
        started = time.perf_counter()
        result = radialsolve.solve(
            job.problem,
            eps=job.eps,
            time_limit=job.time_limit,
            callback=log.append,
            **options,
        )
        seconds = time.perf_counter() - started
    values = [math.inf if p.objective is None else job.problem.sense * p.objective for p in log]
    extras: dict[str, object] = {"monotone": values == sorted(values, reverse=True)}
    if result.x is not None:
        feasible = (p.round for p in log if p.objective is not None)
        extras["first_feasible_round"] = next(feasible, result.rounds)
    extras["factor_operations"], extras["factor_entries"] = max(sizes, default=(None, None))
    extras |= {key: getattr(result, key) for key in _REPORTED}
    return Answer(str(result.status), seconds, result.x, extras)


def run_process(job: Job) -> Answer:
    """Time the command, from the interpreter's start to its exit with the solution written."""
    from radialsolve.formats.solutions import read_solution

    with tempfile.TemporaryDirectory() as folder:
        path, solution = job.path or write_sdpa(job.problem, folder), Path(folder, "solution.json")
        options = f"--json -q --eps {job.eps} --time-limit {job.time_limit}".split()
        command = [sys.executable, "-m", "radialsolve", str(path), "--solution", str(solution)]
        finished = run_command([*command, *options], 2 * job.time_limit + 10)
        if not solution.exists():
            return Answer(f"exit code {finished.code}", finished.seconds)
        fields, x = json.loads(solution.read_text()), read_solution(solution, job.problem).x
    extras = {key: fields[key] for key in (*_REPORTED, "solve_seconds")}
    return Answer(fields["status"], finished.seconds, x, extras | {"peak_mb": finished.peak_mb})
