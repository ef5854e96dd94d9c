"""PDHG beside PDLP, on LPs that have no sparse factor: ``python -m benchmarks.first_order``."""

from __future__ import annotations

import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from benchmarks.cases import Case
from benchmarks.giants import GIANTS
from benchmarks.rows import Row
from benchmarks.runner import Conditions, run_cases
from radialsolve import Problem
from radialsolve.linalg.threads import thread_budget
from radialsolve.methods.cores import Cores, allowed_cores
from radialsolve.methods.pdhg.halpern import Halpern
from radialsolve.methods.pdhg.saddle import Saddle
from radialsolve.reductions.chain import Reduction

_PICTURE = Path(__file__).parent.parent / "docs" / "first-order.png"
_EPS = {"radialsolve": 1e-3, "pdlp": 1e-4}
_LADDER = {"radialsolve": (0.3, 3e-2, 3e-3, 1e-3, 1e-4), "pdlp": (0.1, 1e-2, 1e-3, 1e-4, 1e-5)}
_FLOOR = 1e-16
_VECTOR_PASSES = 6  # a step reads or writes this many arrays of each side's length

nonzeros = click.option("--nonzeros", default=500_000)
seed = click.option("--seed", default=1)


@click.group(context_settings={"show_default": True})
@click.option("--pdlp-python", help="An interpreter that has OR-Tools, if this one does not.")
@click.option("--processor-time", is_flag=True, help="Do not count waiting for a busy machine.")
@click.pass_context
def main(context, **conditions) -> None:
    """Measure the method that factors nothing."""
    context.obj = Conditions(time_limit=900.0, **conditions)


@main.command()
@nonzeros
@seed
@click.option("--tenfold", is_flag=True, help="Also run radialsolve at ten times the size.")
@click.pass_obj
def table(conditions, nonzeros, seed, tenfold) -> None:
    """radialsolve at a proved gap of 1e-3, beside PDLP at its tolerance of 1e-4."""
    ratios = []
    for name in GIANTS:
        ours, pdlp = (_run(f"{name}:{nonzeros}:{seed}", s, _EPS[s], conditions) for s in _EPS)
        ratios.append(ours.charged_seconds / pdlp.charged_seconds)
        click.echo(f"{_line(pdlp)}\n{_line(ours)}  {ratios[-1]:.2f} times PDLP")
        if tenfold:
            large = _run(f"{name}:{10 * nonzeros}:{seed}", ours.solver, ours.eps, conditions)
            slower, larger = large.seconds / ours.seconds, large.peak_mb / ours.peak_mb
            click.echo(f"{_line(large)}  {slower:.1f} times the time, {larger:.1f} the memory")
    click.echo(f"geometric mean {statistics.geometric_mean(ratios):.2f}, worst {max(ratios):.2f}")


@main.command()
@nonzeros
@seed
@click.option("--family", type=click.Choice(list(GIANTS)), default="flow")
@click.option("--output", type=click.Path(dir_okay=False, path_type=Path), default=_PICTURE)
@click.pass_obj
def plot(conditions, nonzeros, seed, family, output) -> None:
    """Draw gap and violation against time. Each mark is a whole run, at a tighter tolerance."""
    name = f"{family}:{nonzeros}:{seed}"
    runs = {s: [_run(name, s, eps, conditions) for eps in ladder] for s, ladder in _LADDER.items()}
    click.echo("\n".join(_line(row) for rows in runs.values() for row in rows))
    draw(runs["radialsolve"], runs["pdlp"], output)


@main.command()
@nonzeros
@click.option("--steps", default=64)
def threads(nonzeros, steps) -> None:
    """A step on one thread and on two, and its traffic beside that of copying a large array."""
    copied = {}
    for count in (1, 2):
        with thread_budget(count), allowed_cores() as cores:
            copied[count] = _copy_rate(cores)
        click.echo(f"{count} copying: {copied[count] / 1e9:.1f} GB/s")
    for name, make in GIANTS.items():
        (one, size), (two, _) = (_step_cost(make(nonzeros), count, steps) for count in (1, 2))
        click.echo(
            f"{name:<6} {1e3 * one:.2f} ms and {1e3 * two:.2f} ms: {one / two:.2f} times as fast; "
            f"{size / one / copied[1]:.0%} and {size / two / copied[2]:.0%} of the bandwidth"
        )


def draw(ours: Sequence[Row], pdlp: Sequence[Row], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    axis = figure.subplots()
    lines = ((ours, "C0", "radialsolve", "proved gap"), (pdlp, "C1", "PDLP", "gap, not proved"))
    for rows, colour, name, gap in lines:
        seconds, violations = [r.seconds for r in rows], [max(r.violation, _FLOOR) for r in rows]
        axis.plot(seconds, [_gap(r) for r in rows], "o-", color=colour, label=f"{name}: {gap}")
        axis.plot(seconds, violations, "s--", color=colour, label=f"{name}: violation")
    axis.axhline(1e-9, color="grey", linewidth=0.8, label="feasibility tolerance")
    title = f"{ours[0].group}: an LP with {ours[0].nonzeros:,} nonzeros and no sparse factor"
    axis.set(yscale="log", xlim=(0, None), xlabel="seconds, on one thread", title=title)
    axis.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, dpi=80)


def _run(name: str, solver: str, eps: float, conditions: Conditions) -> Row:
    rows: list[Row] = []
    run_cases([(Case(name), [solver])], replace(conditions, eps=eps), rows.append)
    if rows[0].objective is None or rows[0].bound is None:
        raise click.ClickException(f"{solver} on {name}: {rows[0].message or rows[0].status}")
    return rows[0]


def _gap(row: Row) -> float:
    return abs(row.objective - row.bound) / max(1.0, abs(row.objective))


def _line(row: Row) -> str:
    return (
        f"{row.problem:<16} {row.solver:<12} {row.status:<8} {row.seconds:6.2f} s "
        f"{row.peak_mb or 0:5.0f} MB {row.iterations:6} steps  gap {_gap(row):.1e}  "
        f"violation {row.violation:.0e}"
    )


def _step_cost(problem: Problem, count: int, steps: int) -> tuple[float, float]:
    """Its seconds, and the bytes of the two matrices and the vectors, each counted once."""
    program = Reduction(problem, presolve=False).program
    with thread_budget(count), allowed_cores() as cores:
        saddle = Saddle(program, cores)
        A = saddle.primal.matrix.whole
        size = 2 * (A.data.nbytes + A.indices.nbytes) + (8 * _VECTOR_PASSES + 4) * sum(A.shape)
        return _median_seconds(Halpern(saddle).step, steps), size


def _copy_rate(cores: Cores) -> float:
    """Bytes read and written a second, far beyond any cache."""
    source, target = np.ones((2, cores.count, 2**25 // cores.count))

    def copy() -> None:
        cores.map(lambda k: np.copyto(target[k], source[k]), range(cores.count))

    return 2 * source.nbytes / _median_seconds(copy, 7)


def _median_seconds(work: Callable[[], object], repeats: int) -> float:
    marks = [time.perf_counter()]
    for _ in range(repeats):
        work()
        marks.append(time.perf_counter())
    return float(np.median(np.diff(marks)))


if __name__ == "__main__":
    main(prog_name="python -m benchmarks.first_order")
