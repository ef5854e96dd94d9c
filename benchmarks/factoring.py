"""How near the sparse factorisation comes to dense Cholesky, and what threads add."""

from __future__ import annotations

import time
from collections.abc import Sequence
from unittest import mock

import numpy as np
from scipy.linalg.lapack import dpotrf

import radialsolve
from benchmarks.cases import Case
from benchmarks.solvers.ours import import_everything
from benchmarks.tables import table
from radialsolve import Problem
from radialsolve.linalg.kkt.factors import Unpivoted

_DENSE_ORDER = 3000


def rate_table(cases: Sequence[Case], threads: int) -> str:
    """Operations are those that the ordering needs, without the zeros that merging adds."""
    import_everything()
    dense, lines = max(_dense_rate() for _ in range(3)), []
    for case in cases:
        problem = case.load()
        alone, factoring, operations = _timed(problem, 1)
        together, shared, _ = _timed(problem, threads)
        rate = operations / factoring if factoring else 0.0
        gains = factoring / shared if shared else None, alone / together
        lines.append([case.name, alone, factoring, rate / 1e9, f"{rate / dense:.0%}", *gains])
    header = ["problem", "solve s", "factoring s", "Gflop/s", f"of dpotrf's {dense / 1e9:.1f}"]
    return table([*header, f"factoring gain, {threads} threads", "solve gain"], lines)


def _dense_rate() -> float:
    K = np.ones((_DENSE_ORDER, _DENSE_ORDER), order="F")
    np.fill_diagonal(K, _DENSE_ORDER)
    started = time.perf_counter()
    dpotrf(K, lower=True, clean=False, overwrite_a=True)
    return _DENSE_ORDER**3 / 3 / (time.perf_counter() - started)


def _timed(problem: Problem, threads: int) -> tuple[float, float, float]:
    """The seconds of a solve, and the seconds and operations of its sparse factorisations."""
    totals, factor = np.zeros(2), Unpivoted.factor

    def timed_factor(self: Unpivoted, *arguments: object) -> bool:
        started = time.perf_counter()
        factored = factor(self, *arguments)
        totals[:] += time.perf_counter() - started, self.cholmod.operations
        return factored

    with mock.patch.object(Unpivoted, "factor", timed_factor):
        return radialsolve.solve(
            problem, algorithm="1", threads=threads
        ).solve_seconds, *totals.tolist()
