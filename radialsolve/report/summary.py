"""A problem and a result in a few lines for people."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import click

from radialsolve.model.result import Result, Work
from radialsolve.model.status import Status
from radialsolve.report.text import (
    PURPOSES,
    counted,
    error_text,
    printable,
    seconds_text,
    value_text,
)

if TYPE_CHECKING:
    from radialsolve.model.problem import Problem

_PROOFS = {
    Status.OPTIMAL: "a dual point proves the gap",
    Status.INFEASIBLE: "a Farkas ray proves that no point is feasible",
    Status.UNBOUNDED: "a ray from a feasible point improves without limit",
}


def describe(problem: Problem) -> str:
    """The kind and size of a problem, on one line."""
    parts, nonzeros = [counted(len(problem.c), "variable")], problem.A.nnz
    if rows := len(problem.row_lower):
        quadratic = len(problem.quadratic_rows)
        parts.append(counted(rows, "row") + (f" ({quadratic:,} quadratic)" if quadratic else ""))
    if (cones := problem.second_order) is not None:
        parts.append(counted(len(cones.sizes), "cone"))
        nonzeros += cones.G.nnz
    if (blocks := problem.semidefinite) is not None:
        up_to = "up to " if blocks.orders.min() < blocks.orders.max() else ""
        parts.append(
            f"{counted(len(blocks.orders), 'block')} of order {up_to}{blocks.orders.max():,}"
        )
        nonzeros += blocks.F.nnz
    goal = "maximise" if problem.maximize else "minimise"
    return ", ".join([problem.kind, goal, *parts, counted(nonzeros, "nonzero")])


def summary(result: Result) -> str:
    """The result, a fact a line."""
    if result.status in _PROOFS:
        colour = "green" if result.status is Status.OPTIMAL else "cyan"
    else:
        colour = "red" if result.objective is None else "yellow"
    status = click.style(result.status, fg=colour, bold=True)
    return labelled(f"{status} ({_meaning(result)})", _facts(result), "Status")


def labelled(headline: str, facts: Iterable[tuple[str, str]], title: str) -> str:
    """A headline, which may be styled, above facts, which may hold users' text."""
    lines = [(title, headline), *((label, printable(fact)) for label, fact in facts)]
    return "\n".join(f"{label:<11}{text}" for label, text in lines)


def _meaning(result: Result) -> str:
    if result.status is Status.OPTIMAL and result.bound_source == "optimal_value":
        return "if --optimal-value is right"
    if result.status is Status.OPTIMAL and result.gap_relative_to == "centre":
        return "a dual point proves the paper's relative error"
    if result.status in _PROOFS:
        return _PROOFS[result.status]
    if result.objective is None:
        return "no feasible point was found"
    return "the best point found is feasible"


def _facts(result: Result) -> Iterator[tuple[str, str]]:
    if result.message:
        yield "Cause", result.message
    if result.objective is not None:
        note = " (where the ray starts)" if result.status is Status.UNBOUNDED else ""
        yield "Objective", value_text(result.objective) + note
    if result.bound is not None:
        assumed = result.bound_source == "optimal_value"
        note = " (from --optimal-value, not proved)" if assumed else ""
        yield "Bound", value_text(result.bound) + note
    if result.gap is not None:
        papers = result.gap_relative_to == "centre"
        note = " (the paper's relative error, (c.x - z*) / (c.e - z*))" if papers else ""
        yield "Gap", error_text(result.gap) + note
    if result.violation is not None:
        yield "Violation", error_text(result.violation)
    if result.method:
        yield "Method", result.method
    if result.reason:
        yield "Why", result.reason
    if result.solve_seconds is not None:
        work = _work_text(Work(result.rounds, result.iterations, result.solve_seconds))
        yield "Work", f"{work}, after {seconds_text(result.read_seconds)} of reading"
    for phase, purpose in PURPOSES.items():
        if phase in result.work:
            yield "", f"of which {purpose}: {_work_text(result.work[phase])}"


def _work_text(work: Work) -> str:
    rounds, steps = counted(work.rounds, "round"), counted(work.iterations, "step")
    return f"{rounds} and {steps} in {seconds_text(work.seconds)}"
