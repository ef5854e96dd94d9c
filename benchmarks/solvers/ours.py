"""radialsolve, as a library and as a whole process."""

from __future__ import annotations

import json
import math
import pkgutil
import sys
import tempfile
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from unittest import mock

import radialsolve
from benchmarks.processes import run_command
from benchmarks.solvers.job import Answer, Job, Stopwatch
from benchmarks.solvers.sdpa import write_sdpa

_REPORTED = ("bound", "method", "rounds", "iterations", "message", "rigorous")


def import_everything() -> None:
    """Load what the solver would otherwise import on first use."""
    for name in ("methods", "linalg", "reductions", "cones"):
        package = import_module(f"radialsolve.{name}")
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            with suppress(ImportError):  # a run that needs the module will report it
                import_module(module.name)


def run_library(job: Job, watched: bool = False, **options: object) -> Answer:
    """Time ``radialsolve.solve``, which includes presolve and verification."""
    from radialsolve.linalg.kkt.factors import Unpivoted

    log: list[radialsolve.Progress] = []
    sizes, factor = set(), Unpivoted.factor

    def note_size(self: Unpivoted, *arguments: object) -> bool:
        sizes.add((self.cholmod.operations, self.cholmod.entries))
        return factor(self, *arguments)

    with mock.patch.object(Unpivoted, "factor", note_size):
        watch = Stopwatch(job)
        result = radialsolve.solve(
            job.problem,
            eps=job.eps,
            time_limit=job.time_limit,
            callback=log.append if watched else None,
            **options,
        )
        seconds = watch.seconds()
    values = [math.inf if p.objective is None else job.problem.sense * p.objective for p in log]
    extras: dict[str, object] = {"monotone": values == sorted(values, reverse=True)}
    if watched and result.x is not None:
        first = next((p for p in log if p.objective is not None), None)
        extras["first_feasible_round"] = first.round if first else result.rounds
        extras["first_feasible_share"] = first.seconds / result.solve_seconds if first else 1.0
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
