"""``radialsolve check PROBLEM SOLUTION``."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from radialsolve.cli import options
from radialsolve.cli.process import FAILED, SUCCEEDED
from radialsolve.errors import InputError
from radialsolve.report.streams import print_error, print_result, print_warning
from radialsolve.report.summary import labelled
from radialsolve.report.text import error_text, value_text
from radialsolve.run import Stopped, StopSwitch, cause_of

if TYPE_CHECKING:
    from radialsolve.cli.audit import Audit

_PROVEN = {
    "optimal": "the point is feasible, and a dual point proves the gap",
    "feasible": "the point is feasible; it is not proved optimal",
    "infeasible": "the ray proves that no point is feasible",
    "unbounded": "the point and the ray prove the problem unbounded",
    "no_optimum": "the ray proves the problem unbounded if any point is feasible",
}


@click.command(context_settings=options.CONTEXT, no_args_is_help=True)
@click.argument("source", metavar="PROBLEM")
@click.argument("solution")
@click.option(
    "--eps",
    type=options.FRACTION,
    metavar="E",
    help="Require a proved relative gap of E.  [default: what the file claims]",
)
@click.option("--relax", is_flag=True, help="Accept fractional values of integer variables.")
@options.feasibility_tol
@options.as_json
@options.quiet
@options.reading
@click.pass_obj
def command(
    stop: StopSwitch, /, source: str, solution: str, as_json: bool, quiet: int, **given: Any
) -> int:
    """Verify a solution file against the problem as written.

    SOLUTION is one of our .json or .sol files, or has the layout of HiGHS, MIPLIB, Gurobi, SCIP,
    CBC, GLPK, CPLEX or CSDP. The exit code is 0 if all that it claims holds, and otherwise 1.
    """
    if source == solution == "-":
        raise click.UsageError("only one of PROBLEM and SOLUTION can be standard input")
    from radialsolve.cli.audit import Audit, audit
    from radialsolve.formats.solutions import read_solution
    from radialsolve.verify import Verifier

    reading, found, error = options.reading_from(given), Audit(), None
    try:
        with stop.abrupt():
            problem = reading.read(source)
            verifier = Verifier(problem, given["feasibility_tol"])
            stored = read_solution(solution, problem, reading.limits)
            found = audit(verifier, stored, given["eps"], relax=given["relax"])
    except (InputError, MemoryError, Stopped) as cause:
        error = "interrupted" if isinstance(cause, Stopped) else cause_of(cause)
        print_error(error)
    for warning in found.warnings if quiet < 2 else ():
        print_warning(warning)
    holds = error is None and not found.faults
    if as_json:
        print_result(_json_text(found, holds, error))
    elif error is None:
        print_result(labelled(_headline(found), _facts(found), "Solution"))
    return SUCCEEDED if holds else FAILED


def _json_text(found: Audit, holds: bool, error: str | None) -> str:
    status = "holds" if holds else "fails" if error is None else "error"
    message = error or "; ".join(found.faults) or None
    text = json.dumps({"status": status, **asdict(found), "message": message})
    return json.dumps(json.loads(text, parse_constant=lambda _: None))  # overflow becomes null


def _headline(found: Audit) -> str:
    if found.faults or found.proves is None:
        return click.style("does not hold", fg="red", bold=True)
    return f"{click.style('holds', fg='green', bold=True)} ({_PROVEN[found.proves]})"


def _facts(found: Audit) -> Iterator[tuple[str, str]]:
    for fault in found.faults:
        yield "Fault", fault
    for label, value, text in (
        ("Objective", found.objective, value_text),
        ("Bound", found.bound, value_text),
        ("Gap", found.gap, error_text),
        ("Violation", found.violation, error_text),
    ):
        if value is not None:
            yield label, text(value)
    if found.rigorous:
        yield "Proof", "rigorous: it holds in exact arithmetic"
    for rank, broken in enumerate(found.worst):
        amounts = f"{broken.amount:.3g} (scaled {error_text(broken.scaled)})"
        yield "" if rank else "Worst", f"{broken.constraint}, by {amounts}"
