"""The commands of ``python -m benchmarks``."""

from __future__ import annotations

import time
from collections.abc import Sequence
from pathlib import Path

import click

from benchmarks import ablation, conflicts, cuts, factoring, overheads, resolves, tables
from benchmarks.cases import find_cases, is_selected
from benchmarks.profile_plot import draw_profile
from benchmarks.rows import Row, append_row, load_rows
from benchmarks.runner import Conditions, run_cases
from benchmarks.solvers import SOLVERS

_RESULTS = Path(__file__).parent / "results"
_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_NEW_FILE = click.Path(dir_okay=False, path_type=Path)

only = click.option("--only", default="*", help="Comma-separated globs of problem names to keep.")
skip = click.option("--skip", default="", help="Comma-separated globs of problem names to drop.")
shift = click.option("--shift", default=0.1, help="The geometric mean's shift, in seconds.")
reference_tol = click.option(
    "--reference-tol", default=1e-6, help="The relative precision of the reference values."
)
show = click.option(
    "--show",
    type=click.Choice(["details", "ratios", "growth"]),
    multiple=True,
    help="Also print every run, each problem's times side by side, or how cost grows with size.",
)


def _solver_names(_context: object, _option: object, value: str) -> list[str]:
    if unknown := set(value.split(",")) - set(SOLVERS):
        raise click.BadParameter(f"{', '.join(sorted(unknown))}: choose from {', '.join(SOLVERS)}")
    return value.split(",")


@click.group(context_settings={"show_default": True})
def main() -> None:
    """Benchmark radialsolve beside other solvers. benchmarks/README.md gives the rules."""


@main.command()
@click.argument("sources", nargs=-1, required=True)
@click.option(
    "--solvers", default="radialsolve", callback=_solver_names, help=f"From {', '.join(SOLVERS)}."
)
@click.option("--eps", default=Conditions.eps, help="The relative gap asked of every solver.")
@click.option("--time-limit", default=Conditions.time_limit, help="Seconds for each run.")
@click.option("--memory-gb", default=8.0, help="Address space for each solver; 0 for no limit.")
@click.option("--jobs", type=click.IntRange(1), default=1, help="Problems to run at once.")
@click.option("--processor-time", is_flag=True, help="Leave out time spent waiting for a core.")
@click.option("--race", is_flag=True, help="Stop a peer once an earlier peer has been faster.")
@click.option("--peers", type=_FILE, multiple=True, help="Compare with the peers' rows saved here.")
@click.option("--save", type=_NEW_FILE, help="Append rows here, not to a new file in results/.")
@click.option("--resume", is_flag=True, help="Leave out the runs that --save already holds.")
@click.option("--pdlp-python", help="An interpreter that has OR-Tools, if this one does not.")
@only
@skip
@shift
@reference_tol
@show
def run(
    sources, solvers, save, resume, peers, only, skip, shift, reference_tol, show, **conditions
) -> None:
    """Solve SOURCES: folders with an expected.csv, files, or generated problems.

    The generated ones are dense-qp:800x3200, dense-lp:400x1600 (variables by rows), maxcut:5000
    (order) and network:100000 (nonzeros), at any size and with an optional :SEED.
    """
    path, cases = (
        save or _RESULTS / time.strftime("%Y%m%d-%H%M%S.jsonl"),
        find_cases(sources, only, skip),
    )
    earlier = load_rows([path]) if resume and path.exists() else []
    done = {(*row.case, row.solver): row for row in earlier if row.eps == conditions["eps"]}
    rows, tasks = [], []
    for case in cases:
        found = {name: done.get((case.group, case.name, name)) for name in solvers}
        rows += filter(None, found.values())
        if missing := [name for name, row in found.items() if row is None]:
            tasks.append((case, missing))

    def record(row: Row) -> None:
        rows.append(row)
        append_row(path, row)
        cells = [f"{tables.cell(value):<11}" for value in tables.describe(row)]
        click.echo(" ".join([*cells, row.message or ""]).rstrip(), err=True)

    run_cases(tasks, Conditions(**conditions), record)
    ran = {(row.case, row.eps) for row in rows}
    stored = (row for row in load_rows(peers) if not row.solver.startswith("radialsolve"))
    rows += [row for row in stored if (row.case, row.eps) in ran and row.solver not in solvers]
    _print_tables(rows, shift, reference_tol, show)
    click.echo(f"The rows are in {path}", err=True)


@main.command()
@click.argument("files", nargs=-1, required=True, type=_FILE)
@only
@skip
@shift
@reference_tol
@show
def summary(files, only, skip, shift, reference_tol, show) -> None:
    """Summarise the saved rows of one or more files, by set and eps."""
    rows = [row for row in load_rows(files) if is_selected(row.problem, only, skip)]
    _print_tables(rows, shift, reference_tol, show)


@main.command()
@click.argument("files", nargs=-1, required=True, type=_FILE)
@click.option("--output", type=_NEW_FILE, required=True, help="A .png or .svg file.")
@click.option("--eps", default=Conditions.eps, help="Draw the rows that were run at this gap.")
@click.option("--title", default="")
@reference_tol
def plot(files, output, eps, title, reference_tol) -> None:
    """Draw the performance profile of saved rows."""
    rows = [row for row in load_rows(files) if row.eps == eps]
    if not rows:
        raise click.ClickException(f"no row was run at eps {eps:g}")
    draw_profile(rows, output, title, reference_tol)


@main.command()
@click.argument("sources", nargs=-1, type=click.Path(exists=True))
@click.option("--nonzeros", default=200_000, help="The smaller size of the tenfold check.")
@click.option(
    "--format", type=click.Choice(["mps", "lp"]), default="mps", help="HiGHS writes the LP files."
)
@only
@skip
def read(sources, nonzeros, format, only, skip) -> None:
    """Time reading the MPS files of SOURCES beside HiGHS, then a generated file at two sizes."""
    if cases := find_cases(sources, only, skip):
        click.echo(overheads.reading_table(cases, format) + "\n")
    click.echo(overheads.reading_growth_table(nonzeros, format))


@main.command()
@click.argument("sources", nargs=-1, required=True)
@click.option("--threads", type=click.IntRange(2), default=2)
@only
@skip
def factor(sources, threads, only, skip) -> None:
    """Time the sparse factorisations of SOURCES beside dpotrf, on one thread and on several."""
    click.echo(factoring.rate_table(find_cases(sources, only, skip), threads))


@main.command()
@click.argument("file", type=_FILE)
@click.option("--runs", type=click.IntRange(1), default=10)
def startup(file, runs) -> None:
    """Time the whole command on a small FILE, beside importing its libraries."""
    click.echo(overheads.startup_table(file, runs))


@main.command(name="cuts")
@click.argument("orders", nargs=-1, type=int, required=True)
def time_cuts(orders) -> None:
    """Time max-cut on random graphs, in products of the first one's matrix with 32 vectors."""
    click.echo(cuts.table(orders))


@main.command(name="conflicts")
@click.argument("sources", nargs=-1, required=True, type=click.Path(exists=True))
@click.option("--time-limit", default=10.0, help="Seconds for each solver on each file.")
@click.option("--peer/--no-peer", default=True, help="Whether HiGHS seeks its own conflicts too.")
@only
@skip
def compare_conflicts(sources, time_limit, peer, only, skip) -> None:
    """Explain the infeasible LPs of SOURCES, beside HiGHS's IIS. HiGHS confirms both."""
    click.echo(conflicts.conflict_table(find_cases(sources, only, skip), time_limit, peer))


@main.command(name="ablation")
@click.argument("sources", nargs=-1, required=True)
@click.option("--steps", default="0,1,2,4,8", help="Radial steps a round, for each column.")
@click.option("--start", type=click.Choice(["mehrotra", "centred"]), default="mehrotra")
@click.option("--eps", default=Conditions.eps)
@only
@skip
def ablate(sources, steps, start, eps, only, skip) -> None:
    """Count the default method's rounds and solves with fixed numbers of radial steps."""
    counts = [int(count) for count in steps.split(",")]
    for source in sources:
        click.echo(ablation.row(find_cases([source], only, skip), counts, eps, start == "centred"))


@main.command()
@click.option("--count", type=click.IntRange(1), default=50, help="Solves after the first.")
@click.option("--eps", default=Conditions.eps, help="radialsolve's gap; Clarabel keeps its own.")
def resolve(count, eps) -> None:
    """Time repeated solves of parametrised CVXPY models: warm, cold, and by Clarabel."""
    click.echo(resolves.resolve_table(count, eps))


def _print_tables(rows: list[Row], shift: float, reference_tol: float, show: Sequence[str]) -> None:
    if not rows:
        raise click.ClickException("no problem was selected that these solvers take")
    for key in dict.fromkeys((row.group, row.eps) for row in rows):
        alike = [row for row in rows if (row.group, row.eps) == key]
        click.echo(tables.summary(alike, shift, reference_tol) + "\n")
        for name in show:
            click.echo(getattr(tables, name)(alike) + "\n")
