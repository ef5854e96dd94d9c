"""``radialsolve PROBLEM``."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click

from radialsolve import __version__
from radialsolve.cli import options
from radialsolve.cli.help import GroupedCommand
from radialsolve.cli.outputs import guard_outputs, require_extra, save
from radialsolve.cli.process import FAILED, exit_code, limit_blas_threads, native_output_to_stderr
from radialsolve.errors import InputError
from radialsolve.model.result import Result
from radialsolve.model.status import Status
from radialsolve.report.history import PLOT_SUFFIXES
from radialsolve.report.log import LOG_SUFFIXES
from radialsolve.report.reporter import Reporter
from radialsolve.report.streams import print_data, print_error, print_note, print_result
from radialsolve.report.summary import summary
from radialsolve.run import Run, StopSwitch, cause_of

_EPILOG = """\b
Other commands, each with its own --help:
  radialsolve check PROBLEM SOLUTION  verify ours or another solver's answer
  radialsolve convert IN OUT          write a problem in another format
  radialsolve batch PATH...           solve a set, and compare with a list

\b
Exit codes: 0 optimal, 1 error, 2 wrong usage, 3 infeasible, 4 unbounded,
5 stopped with a feasible point, 6 stopped without one."""


@dataclass(frozen=True)
class _Files:
    source: str
    start: str | None
    solutions: Sequence[Path]
    log: Path | None
    plot: Path | None

    @property
    def saved(self) -> list[Path]:
        """The solution files, without standard output."""
        return [path for path in self.solutions if path != options.STANDARD_OUTPUT]

    @property
    def name(self) -> str:
        return "standard input" if self.source == "-" else Path(self.source).name


@dataclass(frozen=True)
class _Printing:
    """What goes to standard output."""

    as_json: bool
    tables: bool
    solution: bool


@click.command(
    cls=GroupedCommand, context_settings=options.CONTEXT, epilog=_EPILOG, no_args_is_help=True
)
@click.argument("source", metavar="PROBLEM")
@options.solving
@click.option("--optimal-value", type=float, metavar="Z", help="The optimal value, where known.")
@click.option("--start", metavar="FILE", help="A solution file with a strictly feasible point.")
@click.option(
    "--show",
    is_flag=True,
    help="Print the variables and rows, with reduced costs, slacks and shadow prices.",
)
@click.option(
    "--solution",
    type=options.OutputFile(".json", ".sol", ".csv", or_dash=True),
    multiple=True,
    help="Write the solution as .json, .sol or .csv; - is .sol on standard output. "
    "May be repeated.",
)
@click.option(
    "--explain",
    is_flag=True,
    help="If the model is infeasible, shrink the conflict until each of its rows is needed.",
)
@click.option(
    "--log", type=options.OutputFile(*LOG_SUFFIXES), help="Log convergence, as .csv or .jsonl."
)
@click.option(
    "--plot", type=options.OutputFile(*PLOT_SUFFIXES), help="Plot convergence, as .png or .svg."
)
@options.as_json
@options.quiet
@click.option("-v", "--verbose", count=True, help="Show every report of progress.")
@options.reading
@click.version_option(__version__, message="radialsolve %(version)s")
@click.pass_obj
def command(stop: StopSwitch, /, as_json: bool, quiet: int, verbose: int, **given: Any) -> int:
    """Solve a linear, quadratic or conic program to a proved gap.

    PROBLEM is an MPS, LP, SDPA or CBF file, compressed or not, or - for standard input.
    Whenever the run ends, by a limit or by Ctrl-C, the point it returns is feasible.

    The default method is Renegar's Algorithm 1 on the homogeneous self-dual embedding, a close
    relative of interior-point methods. Where factorising would cost too much, auto may choose a
    first-order method, and a large SDP may run Burer-Monteiro. The result names what ran.
    """
    files = _Files(*(given[key] for key in ("source", "start", "solution", "log", "plot")))
    if files.source == files.start == "-":
        raise click.UsageError("only one of PROBLEM and --start can be standard input")
    printing = _Printing(as_json, given["show"], options.STANDARD_OUTPUT in files.solutions)
    if printing.as_json and printing.solution:
        raise click.UsageError("only one of --json and --solution - can have standard output")
    settings = options.settings_from(given)
    run = Run(options.reading_from(given), settings, stop)
    limit_blas_threads(settings.threads)
    try:
        if Path(files.source).is_dir():
            raise InputError(f"{files.source} is a directory; 'radialsolve batch' solves a set")
        guard_outputs([*files.saved, files.log, files.plot], [files.source, files.start])
        if files.plot is not None:
            require_extra("--plot", "matplotlib", "plot")
    except InputError as error:
        return _conclude(Result(status=Status.ERROR, message=str(error)), [], printing)

    with closing(Reporter(files.name, settings.eps, verbose - quiet, files.log)) as reporter:
        try:
            with native_output_to_stderr() if as_json or printing.solution else nullcontext():
                result = run.result(
                    files.source, files.start, reporter.on_read, reporter.on_progress
                )
        except Exception as error:
            result = Result(status=Status.ERROR, message=cause_of(error))
            if verbose:
                import traceback

                print_note(traceback.format_exc())
        result = _with_losses(replace(result, problem=run.problem), files.solutions)
        reporter.on_result(result)
    complaints = list(_write_files(files, result, reporter, settings.eps))
    return _conclude(result, complaints, printing)


def _with_losses(result: Result, solutions: Sequence[Path]) -> Result:
    """Add a warning for whatever the solution files cannot hold."""
    if (problem := result.problem) is None or result.status is Status.ERROR or not solutions:
        return result
    from radialsolve.formats.solutions import solution_warnings

    suffixes = sorted({path.suffix.lower() or ".sol" for path in solutions})
    losses = [loss for suffix in suffixes for loss in solution_warnings(problem, result, suffix)]
    return replace(result, warnings=(*result.warnings, *losses))


def _write_files(files: _Files, result: Result, reporter: Reporter, eps: float) -> Iterator[str]:
    """Write every file that can be written, and yield a complaint for each that cannot."""
    if reporter.log is not None and reporter.log.failure is not None:
        yield str(reporter.log.failure)
    if result.problem is None or result.status is Status.ERROR:
        return

    def content_of(path: Path) -> bytes:
        if path == files.plot:
            from radialsolve.report.plot import plot_image

            return plot_image(reporter.history.rows, result, files.name, eps, path.suffix.lower())
        return _solution_text(result, path.suffix.lower()).encode()

    for path in filter(None, [*files.saved, files.plot]):
        try:
            yield from save(path, content_of(path))
        except Exception as error:
            yield f"cannot write {path}: {cause_of(error)}"


def _solution_text(result: Result, suffix: str) -> str:
    if suffix == ".csv":
        from radialsolve.report.answer import answer_csv

        return answer_csv(result)
    from radialsolve.formats.solutions import solution_text

    assert result.problem is not None
    return solution_text(result.problem, result, suffix)


def _conclude(result: Result, complaints: list[str], printing: _Printing) -> int:
    if result.status is Status.ERROR:
        print_error(result.message or "")
    for complaint in complaints:
        print_error(complaint)
    if printing.as_json:
        print_result(
            _json_text(replace(result, warnings=(*result.warnings, *complaints)), printing)
        )
    elif result.status is not Status.ERROR:
        (print_note if printing.solution else print_result)(_text_for_people(result, printing))
        if printing.solution and result.problem is not None:
            print_data(_solution_text(result, ".sol"))
    return FAILED if complaints else exit_code(result)


def _json_text(result: Result, printing: _Printing) -> str:
    from radialsolve.formats.solutions import result_fields

    content = result_fields(result)
    if printing.tables:
        from radialsolve.report.answer import answer_fields

        content |= answer_fields(result)
    return json.dumps(content, allow_nan=False)


def _text_for_people(result: Result, printing: _Printing) -> str:
    if not printing.tables:
        return summary(result)
    from radialsolve.report.answer import answer_tables

    return f"{summary(result)}\n\n{answer_tables(result)}"
