"""The solvers that can be run. Each imports its library only in its own process."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from benchmarks.generators import dense_qp, maxcut, network
from benchmarks.solvers import conic, linear, ours, sdpa
from benchmarks.solvers.job import Answer, Job, Unsupported

SOLVERS: dict[str, Callable[[Job], Answer]] = {
    "radialsolve": ours.run_library,
    "radialsolve-watched": partial(ours.run_library, watched=True),
    "radialsolve-1": partial(ours.run_library, algorithm="1"),
    "radialsolve-2": partial(ours.run_library, algorithm="2"),
    "radialsolve-pdhg": partial(ours.run_library, algorithm="pdhg"),
    "radialsolve-threads": partial(ours.run_library, threads=os.cpu_count()),
    "radialsolve-cli": ours.run_process,
    "highs": partial(linear.run_highs, solver="ipx"),
    "hipo": partial(linear.run_highs, solver="hipo"),
    "piqp": linear.run_piqp,
    "pdlp": linear.run_pdlp,
    "clarabel": conic.run_clarabel,
    "scs": conic.run_scs,
    "cvxopt": conic.run_cvxopt,
    "csdp": sdpa.run_csdp,
    "dsdp": sdpa.run_dsdp,
}
WHOLE_PROCESS = ("radialsolve-cli", "csdp", "dsdp")


def run_solver(name: str, job: Job) -> Answer | None:
    """The solver's answer; None if it does not take this kind of problem."""
    with suppress(Unsupported), np.errstate(all="ignore"):
        return SOLVERS[name](job)
    return None


def warm_up(name: str) -> None:
    """Solve tiny problems, so that no timed run pays for an import."""
    if name in WHOLE_PROCESS:
        return
    own = name.startswith("radialsolve")
    if own:
        ours.import_everything()
    for problem in (network(72), dense_qp(3, 12), maxcut(9)):
        # A missing peer ends the benchmark here; a fault of ours is left to show in the rows.
        with suppress(Exception if own else (ArithmeticError, ValueError)):
            run_solver(name, Job(problem, eps=1e-3, time_limit=10.0))
