"""``radialsolve batch PATH...``."""

import sys
from collections.abc import Generator
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from radialsolve.batch.job import Job, Row
from radialsolve.batch.junit import junit_xml
from radialsolve.batch.ledger import Ledger
from radialsolve.batch.local import solve_locally
from radialsolve.batch.overview import overview, progress_line
from radialsolve.batch.selection import select
from radialsolve.cli import options
from radialsolve.cli.help import GroupedCommand
from radialsolve.cli.outputs import guard_outputs, require_extra, save
from radialsolve.cli.process import FAILED, SUCCEEDED, limit_blas_threads
from radialsolve.errors import InputError
from radialsolve.report.streams import (
    is_terminal,
    print_error,
    print_note,
    print_result,
    print_warning,
)
from radialsolve.report.text import counted
from radialsolve.run import StopSwitch


@click.command(cls=GroupedCommand, context_settings=options.CONTEXT, no_args_is_help=True)
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=Path)
@click.option(
    "--expected",
    type=Path,
    metavar="FILE",
    help="A CSV file with the columns file,status,objective, or an earlier --results file.",
)
@click.option(
    "--objective-tol",
    type=options.FRACTION,
    default=1e-6,
    metavar="T",
    help="How far off an expected objective may be, relatively.  [default: 1e-6]",
)
@click.option("--results", type=options.OutputFile(), help="Write a CSV row as each problem ends.")
@click.option("--resume", is_flag=True, help="Keep the finished rows of the --results file.")
@click.option("--junit", type=options.OutputFile(), help="Write a JUnit XML report.")
@click.option(
    "-j",
    "--jobs",
    "processes",
    type=options.POSITIVE,
    default=1,
    metavar="N",
    help="Problems to solve at once on this machine.  [default: 1]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster instead.")
@options.solving
@options.quiet
@options.reading
@click.pass_obj
def command(
    stop: StopSwitch, /, results: Path | None, junit: Path | None, quiet: int, **given: Any
) -> int:
    """Solve the files named, and the problems under the folders named.

    Limits apply to each problem, and each gets one thread unless --threads says otherwise.
    The exit code is 0 if every problem matched what was expected (or was solved, where
    nothing was), and otherwise 1.
    """
    if given["resume"] and results is None:
        raise click.UsageError("--resume needs --results")
    reading, settings = options.reading_from(given), options.settings_from(given)
    settings = replace(settings, threads=settings.threads or 1)
    limit_blas_threads(settings.threads)
    if given["scheduler"] is not None:
        require_extra("--scheduler", "distributed", "dask")
    selection = select(given["paths"], given["expected"])
    guard_outputs([results, junit], [given["expected"], *selection.files.values()])
    if quiet < 2 and (unlisted := selection.unlisted):
        others = f" and {counted(len(unlisted) - 1, 'other')}" if unlisted[1:] else ""
        print_warning(f"{given['expected']} has no row for {unlisted[0]}{others}")

    jobs = [Job(name, path, reading, settings) for name, path in selection.files.items()]
    ledger = Ledger(selection, jobs, given["objective_tol"], results, given["resume"])
    pending = ledger.pending()
    if given["resume"] and not quiet:
        print_note(f"resuming: {len(jobs) - len(pending):,} of {len(jobs):,} are already done")
    rows = _solve(pending, given["processes"], given["scheduler"], stop)
    complaints = _collect(rows, len(pending), ledger, quiet)

    verdicts = ledger.close()
    if results is not None:
        complaints += save(results, ledger.results_text().encode())
    if junit is not None:
        complaints += save(junit, junit_xml(verdicts))
    for complaint in complaints:
        print_error(complaint)
    print_result(overview(verdicts))
    return FAILED if complaints or not all(verdict.passed for verdict in verdicts) else SUCCEEDED


def _solve(
    jobs: list[Job], processes: int, scheduler: str | None, stop: StopSwitch
) -> Generator[Row, None, None]:
    if scheduler is None or not jobs:
        return solve_locally(jobs, processes, stop.is_set)
    from radialsolve.batch.cluster import solve_on_cluster

    return solve_on_cluster(jobs, scheduler, stop.is_set)


def _collect(rows: Generator[Row, None, None], total: int, ledger: Ledger, quiet: int) -> list[str]:
    """Enter the rows as they come. If their source fails, return why."""
    with ExitStack() as stack:
        bar = None
        if not quiet and is_terminal(sys.stderr):
            from radialsolve.report.live import BatchBar

            bar = stack.enter_context(closing(BatchBar(total)))
        try:
            for done, row in enumerate(stack.enter_context(closing(rows)), 1):
                verdict = ledger.add(row)
                if bar is not None:
                    bar.advance(verdict.passed)
                if not quiet and not (bar and verdict.passed):
                    print_note(progress_line(verdict, done, total))
        except InputError as error:
            return [str(error)]
    return []
