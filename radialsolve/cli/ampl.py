"""``radialsolve STUB.nl -AMPL [option=value ...]``, which is how Pyomo calls a solver."""

from __future__ import annotations

import os
import shlex
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from radialsolve import __version__
from radialsolve.cli.process import SUCCEEDED
from radialsolve.errors import InputError
from radialsolve.formats.nl import read_nl
from radialsolve.formats.nl.answer import answer_text
from radialsolve.formats.saving import replace_file
from radialsolve.formats.text import read_source, read_text
from radialsolve.interfaces.options import solve_options
from radialsolve.interfaces.progress import with_printing
from radialsolve.model.problem import Problem
from radialsolve.model.result import Result
from radialsolve.report.streams import print_result
from radialsolve.report.summary import summary
from radialsolve.report.text import printable
from radialsolve.run import StopSwitch
from radialsolve.solver import solve

_SWITCHES = {"true": True, "yes": True, "false": False, "no": False}
_MOST_NAMES = 8


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("stub")
@click.argument("pairs", nargs=-1)
@click.option("-AMPL", is_flag=True, expose_value=False)
@click.pass_obj
def command(stop: StopSwitch, /, stub: str, pairs: tuple[str, ...]) -> int:
    """Solve STUB.nl and write STUB.sol, which holds the status: the exit code is 0 for any."""
    stub = stub.removesuffix(".nl")
    given = _options([*shlex.split(os.environ.get("radialsolve_options", "")), *pairs])  # noqa: SIM112
    relax = given.pop("relax", False)
    options = solve_options(given | {"should_stop": stop.is_set, "callback": with_printing(None)})
    began = time.perf_counter()
    model = read_nl(read_source(f"{stub}.nl"))
    seconds = time.perf_counter() - began
    if model.integers and not relax:
        cure = "the option relax=1 solves the relaxation"
        raise InputError(f"integer variables are not supported ({model.integers:,} here); {cure}")
    result = solve(_with_names(model.problem, stub), **options)
    text = answer_text(model, result, _message(result, relaxed=model.integers > 0))
    replace_file(Path(f"{stub}.sol"), text.encode("ascii", "backslashreplace"))
    print_result(summary(replace(result, read_seconds=seconds)))
    return SUCCEEDED


def _options(pairs: Sequence[str]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for pair in pairs:
        name, _, text = pair.partition("=")
        try:
            if name == "algorithm" or text.lower() in _SWITCHES:
                options[name] = _SWITCHES.get(text.lower(), text)
            else:
                options[name] = int(text) if text.isdecimal() else float(text)
        except ValueError:
            raise InputError(f"the option {pair!r} must be name=number, or name=true") from None
    return options


def _with_names(problem: Problem, stub: str) -> Problem:
    """Where names were asked for, they stand in two further files. The objective's comes last."""
    paths, (m, n) = (Path(f"{stub}.row"), Path(f"{stub}.col")), problem.A.shape
    rows, columns = (read_text(path).splitlines() if path.is_file() else [] for path in paths)
    fit = len(columns) == n and len(rows) in (m, m + 1)
    return replace(problem, row_names=rows[:m], column_names=columns) if fit else problem


def _message(result: Result, *, relaxed: bool) -> str:
    """One line. Pyomo would show a colon as an escape code."""
    parts = [f"radialsolve {__version__}", f"{result.status}{' (the relaxation)' * relaxed}"]
    values = {"objective": result.objective, "bound": result.bound, "gap": result.gap}
    parts += [f"{name} {value:.10g}" for name, value in values.items() if value is not None]
    named = result.problem is not None and result.problem.row_names is not None
    if result.conflict and not named:
        parts.append("solve with symbolic_solver_labels=True to see what conflicts")
    for kind, names in (result.conflict or {}).items():
        if names and named:
            more = " ..." * (len(names) > _MOST_NAMES)
            parts.append(f"conflicting {kind} {' '.join(names[:_MOST_NAMES])}{more}")
    parts += [result.message.replace(":", ",")] if result.message else []
    return printable("; ".join(parts))
