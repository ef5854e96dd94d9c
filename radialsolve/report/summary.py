"""A problem and a result in a few lines for people."""

from __future__ import annotations

import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import click

from radialsolve.model.result import Result, Work
from radialsolve.model.status import Status
from radialsolve.report.streams import is_terminal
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
_RIGOUR = {
    True: "rigorous: it holds in exact arithmetic",
    False: "not rigorous: it holds to the verifier's tolerances",
}
_IRREDUCIBLE = {
    True: "irreducible: without any one of these rows, the rest is feasible",
    False: "not proved irreducible",
    None: "--explain makes sure that each of these rows is needed",
}
_MOST_NAMES = 8
_LABEL_WIDTH, _LEAST_WIDTH = 11, 30


def describe(problem: Problem) -> str:
    """The kind and size of a problem, on one line."""
    parts, nonzeros = [counted(len(problem.c), "variable")], problem.A.nnz
    if rows := len(problem.row_lower):
        quadratic = len(problem.quadratic_rows)
        parts.append(counted(rows, "row") + (f" ({quadratic:,} quadratic)" if quadratic else ""))
    for cones in problem.cones:
        parts.append(cones.summary())
        nonzeros += cones.matrix.nnz
    goal = "maximise" if problem.maximize else "minimise"
    return ", ".join([problem.kind, goal, *parts, counted(nonzeros, "nonzero")])


def summary(result: Result) -> str:
    """The result, a fact a line."""
    if result.status in _PROOFS:
        colour = "green" if result.status is Status.OPTIMAL else "cyan"
    else:
        colour = "red" if result.objective is None else "yellow"
    status = click.style(result.status, fg=colour, bold=True)
    if result.problem is not None and result.problem.integer is not None:
        status += " for the continuous relaxation"
    return labelled(f"{status} ({_meaning(result)})", _facts(result), "Status")


def labelled(headline: str, facts: Iterable[tuple[str, str]], title: str) -> str:
    """A headline, which may be styled, above facts, which may hold users' text."""
    lines = [(title, headline), *((label, _wrapped(printable(fact))) for label, fact in facts)]
    return "\n".join(f"{label:<{_LABEL_WIDTH}}{text}" for label, text in lines)


def _wrapped(text: str) -> str:
    """A terminal gets a hanging indent. A pipe gets each fact on one line, for grep."""
    if not is_terminal(sys.stdout):
        return text
    width = max(shutil.get_terminal_size().columns - _LABEL_WIDTH, _LEAST_WIDTH)
    lines = textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)
    return ("\n" + " " * _LABEL_WIDTH).join(lines)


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
    for k, advice in enumerate(result.advice):
        yield "" if k else "Try", advice
    yield from _why_there_is_no_optimum(result)
    if result.objective is not None:
        note = " (where the ray starts)" if result.status is Status.UNBOUNDED else ""
        yield "Objective", value_text(result.objective) + note
    if result.bound is not None:
        assumed = result.bound_source == "optimal_value"
        note = "from --optimal-value, not proved" if assumed else _RIGOUR[result.rigorous]
        yield "Bound", f"{value_text(result.bound)} ({note})"
    if result.gap is not None:
        papers = result.gap_relative_to == "centre"
        note = " (the paper's relative error, (c.x - z*) / (c.e - z*))" if papers else ""
        yield "Gap", error_text(result.gap) + note
    if result.violation is not None:
        yield "Violation", error_text(result.violation)
    if result.failure_probability:
        chance = f"wrong with probability at most {result.failure_probability:g}"
        yield "", f"feasibility rests on a randomised Lanczos test, {chance}"
    if result.method:
        yield "Method", result.method
    if result.reason:
        yield "Why", result.reason
    yield from _attempts(result)
    if result.solve_seconds is not None:
        work = _work_text(Work(result.rounds, result.iterations, result.solve_seconds))
        yield "Work", f"{work}, after {seconds_text(result.read_seconds)} of reading"
    for phase, purpose in PURPOSES.items():
        if phase in result.work:
            yield "", f"of which {purpose}: {_work_text(result.work[phase])}"


def _why_there_is_no_optimum(result: Result) -> Iterator[tuple[str, str]]:
    if result.status is Status.INFEASIBLE:
        yield "Proof", _RIGOUR[result.rigorous]
    if (conflict := result.conflict) is not None:
        rows, bounds = conflict["rows"], conflict["bounds"]
        parts = [
            f"{counted(len(rows), 'row')}: {_first_few(rows)}" if rows else "",
            f"the bounds of {counted(len(bounds), 'variable')}: {_first_few(bounds)}"
            if bounds
            else "",
            "the cones" if result.problem is not None and result.problem.cones else "",
            _IRREDUCIBLE[result.irreducible] if rows[1:] else "",
        ]
        for k, part in enumerate(filter(None, parts)):
            yield "" if k else "Conflict", part
    if result.ray_columns:
        moving = counted(len(result.ray_columns), "variable")
        yield "Ray", f"moves {moving}: {_first_few(result.ray_columns)}"


def _attempts(result: Result) -> Iterator[tuple[str, str]]:
    """Why each attempt ended, where there was more than one."""
    seeking = [attempt for attempt in result.attempts if attempt.name != "polish"]
    for k, attempt in enumerate(seeking if seeking[1:] else ()):
        yield "" if k else "Attempts", f"{k + 1}. {attempt.name}: {attempt.cause}"
    for attempt in result.attempts:
        if attempt.name == "polish":
            yield "Polish", attempt.cause


def _first_few(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES:,} more" if names[_MOST_NAMES:] else ""
    return ", ".join(names[:_MOST_NAMES]) + more


def _work_text(work: Work) -> str:
    rounds, steps = counted(work.rounds, "round"), counted(work.iterations, "step")
    return f"{rounds} and {steps} in {seconds_text(work.seconds)}"
