"""The sizes and times of ``--explain`` beside HiGHS's irreducible infeasible subsystems."""

from __future__ import annotations

import statistics
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

import radialsolve
from benchmarks.cases import Case
from benchmarks.processes import Worker, WorkerError
from benchmarks.solvers.linear import quiet_highs
from benchmarks.tables import shifted_mean, table
from radialsolve import Problem

_ELASTIC_THEN_IRREDUCIBLE = 2 + 4  # HiGHS's iis_strategy
_SHIFT = 0.1
_GRACE_SECONDS = 5


@dataclass(frozen=True)
class Found:
    rows: list[int]
    bounds: list[int]
    seconds: float
    claimed: bool


def confirmed(problem: Problem, rows: Sequence[int], bounds: Sequence[int]) -> str:
    """HiGHS's verdict on these rows and bounds, each taken with both of its limits."""
    rows, bounded = list(rows), np.isin(np.arange(len(problem.c)), bounds)
    columns = np.union1d(problem.A[rows].indices, [0, *bounds])  # HiGHS needs at least one
    part = Problem(
        c=np.zeros(len(columns)),
        A=problem.A[rows][:, columns],
        row_lower=problem.row_lower[rows],
        row_upper=problem.row_upper[rows],
        lower=np.where(bounded, problem.lower, -np.inf)[columns],
        upper=np.where(bounded, problem.upper, np.inf)[columns],
    )
    highs = quiet_highs(part)
    highs.setOptionValue("primal_feasibility_tolerance", 1e-9)

    def status() -> str:
        for solver in ("simplex", "simplex", "ipx"):  # from the last basis, and then afresh
            highs.setOptionValue("solver", solver)
            highs.run()
            if (said := highs.getModelStatus().name[1:]) in ("Optimal", "Infeasible"):
                break
            highs.clearSolver()
        return said

    if (said := status()) != "Infeasible":
        return "feasible" if said == "Optimal" else "undecided"
    for i, limits in enumerate(zip(part.row_lower, part.row_upper, strict=True)):
        highs.changeRowBounds(i, -np.inf, np.inf)
        if (said := status()) != "Optimal":
            return "reducible" if said == "Infeasible" else "undecided"
        highs.changeRowBounds(i, *limits)
    return "irreducible"


def conflict_table(cases: Sequence[Case], limit: float, with_peer: bool) -> str:
    """A line for each file, and a comparison over those on which both are confirmed."""
    finders = {"radialsolve": _ours, "HiGHS": _highs} if with_peer else {"radialsolve": _ours}
    lines, good = [], {name: {} for name in finders}
    with closing(Worker(_warm_up)) as worker:
        for case in cases:
            problem = replace(case.load(), row_names=None, column_names=None)
            lines.append(line := [case.name, len(problem.row_lower)])
            for name, find in finders.items():
                try:
                    found, _ = worker.call(partial(find, problem, limit), limit + _GRACE_SECONDS)
                except (TimeoutError, WorkerError):
                    found = None
                if found is None:
                    line += [None, None, None, "none found"]
                    continue
                verdict = (
                    confirmed(problem, found.rows, found.bounds) if found.claimed else "gave up"
                )
                line += [len(found.rows), len(found.bounds), found.seconds, verdict]
                if verdict == "irreducible":
                    good[name][case.name] = found
    header = [
        cell for name in finders for cell in (f"{name} rows", "bounds", "s", "HiGHS finds it")
    ]
    both = set.intersection(*map(set, good.values()))
    notes = [_note(name, found, both, len(cases)) for name, found in good.items()]
    return "\n".join([table(["problem", "rows", *header], lines), "", *notes])


def _note(name: str, found: dict[str, Found], both: set[str], total: int) -> str:
    text = f"{name}: {len(found)} of {total} confirmed irreducible"
    if not both:
        return text
    rows = statistics.geometric_mean(max(1, len(found[key].rows)) for key in both)
    seconds = [found[key].seconds for key in both]
    return (
        f"{text}; on the {len(both)} in common, {rows:.1f} rows (geometric mean), "
        f"{shifted_mean(seconds, _SHIFT):.3f} s (shift {_SHIFT} s), {sum(seconds):.2f} s in all"
    )


def _ours(problem: Problem, limit: float) -> Found | None:
    started = time.perf_counter()
    result = radialsolve.solve(problem, explain=True, time_limit=limit, threads=1)
    seconds = time.perf_counter() - started
    if result.conflict is None:
        return None
    rows, bounds = (
        [int(name.strip("x[]")) for name in names] for names in result.conflict.values()
    )
    return Found(rows, bounds, seconds, bool(result.irreducible))


def _highs(problem: Problem, limit: float) -> Found | None:
    import highspy

    highs = quiet_highs(problem)
    highs.setOptionValue("iis_strategy", _ELASTIC_THEN_IRREDUCIBLE)
    highs.setOptionValue("iis_time_limit", float(limit))
    started = time.perf_counter()
    highs.run()
    _, iis = highs.getIis()
    seconds = time.perf_counter() - started
    if not iis.valid_ or not len(iis.row_index_) + len(iis.col_index_):
        return None
    free = int(highspy.IisBoundStatus.kIisBoundStatusFree)
    bounds = [j for j, side in zip(iis.col_index_, iis.col_bound_, strict=True) if side != free]
    return Found(list(iis.row_index_), bounds, seconds, seconds < limit)


def _warm_up() -> None:
    tiny = Problem.from_arrays(
        [1, 1], [[1, 1], [1, 2]], row_lower=[3, 0], row_upper=[9, 1], lower=0
    )
    _ours(tiny, 60)
    _highs(tiny, 60)
