"""CSDP and DSDP, each a whole process on an SDPA file."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from benchmarks.processes import run_command
from benchmarks.solvers.job import Answer, Job, Unsupported
from benchmarks.solvers.standard_form import linear_rows
from radialsolve import Problem
from radialsolve.arrays import starts_of

# CSDP's "dual" is SDPA's problem in x, so its "primal infeasible" is our "unbounded".
_STATUSES = {0: "optimal", 1: "unbounded", 2: "infeasible", 3: "reduced accuracy"}
_DSDP_SAYS = (
    ("Dual Unbounded", "unbounded"),
    ("Dual Infeasible", "infeasible"),
    ("DSDP Converged", "optimal"),
)


def run_csdp(job: Job) -> Answer:
    """The clock stops at x, the first line of the solution, so writing matrices is not counted."""
    with tempfile.TemporaryDirectory() as folder:
        path = write_sdpa(job.problem, folder)
        Path(folder, "param.csdp").write_text(f"objtol={job.eps}\nprintlevel=0\n")
        finished = run_command(["csdp", str(path), "/dev/stdout"], job.time_limit, folder)
    x = np.array(finished.output.split(), dtype=float)
    status = _STATUSES.get(finished.code, f"exit code {finished.code}")
    extras = {"peak_mb": finished.peak_mb, "solve_seconds": None}
    return Answer(status, finished.output_seconds, x if len(x) else None, extras)


def run_dsdp(job: Job) -> Answer:
    """By its own clock, which leaves out reading and writing."""
    with tempfile.TemporaryDirectory() as folder:
        path, saved = write_sdpa(job.problem, folder), Path(folder, "solution")
        command = ["dsdp5", path.name, "-gaptol", str(job.eps), "-save", saved.name]
        finished = run_command(command, 1.2 * job.time_limit + 5, folder, whole=True)
        clock = re.search(r"Preparation and Solve Time:\s*(\S+)", finished.output)
        if not (clock and saved.exists()):
            return Answer(f"exit code {finished.code}", finished.seconds)
        with saved.open() as lines:
            x = np.array(next(lines).split(), dtype=float)
    said = next((word for sign, word in _DSDP_SAYS if sign in finished.output), "stalled")
    return Answer(said, float(clock[1]), x, {"peak_mb": finished.peak_mb})


def write_sdpa(problem: Problem, folder: str) -> Path:
    """Write an SDP into the folder, with its linear inequalities as a last, diagonal block."""
    blocks, (A, b, equations) = problem.semidefinite, linear_rows(problem)
    curved = problem.Q is not None or problem.quadratic_rows or problem.second_order
    if problem.kind != "SDP" or curved or equations or problem.maximize:
        raise Unsupported
    sizes = [*blocks.orders, -len(b)] if len(b) else list(blocks.orders)
    block, rows = blocks.block_of[blocks.rows], np.arange(len(b))
    first = starts_of(blocks.orders)[block]
    places = np.r_[
        np.c_[block, blocks.rows - first, blocks.cols - first],
        np.c_[np.full(len(b), len(blocks.orders)), rows, rows],
    ]
    F = sp.block_array([[blocks.F0[:, None], blocks.F], [-b[:, None], -A]]).tocsc().tocoo()
    head = [len(problem.c)], [len(sizes)], sizes, problem.c
    header = "\n".join(" ".join(map(str, line)) for line in head)
    path = Path(folder, "problem.dat-s")
    entries = np.c_[F.col, places[F.row] + 1, F.data]
    np.savetxt(path, entries, fmt="%d %d %d %d %.17g", header=header, comments="")
    return path
