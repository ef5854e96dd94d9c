"""Redraw the convergence plot of docs/method.md: ``python -m benchmarks.convergence [FILE]``."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.generators import dense_lp
from radialsolve import Problem, Progress, solve
from radialsolve.arrays import Floats

VARIABLES, ROWS = 20, 80
_FLOOR = 1e-8
_PICTURE = Path(__file__).parent.parent / "docs" / "convergence.png"


def histories(problem: Problem, steps: int) -> tuple[float, dict[str, list[Progress]]]:
    """z*, and the progress of each method; those that need a centre get the origin."""
    z_star = solve(problem, algorithm=1, eps=_FLOOR / 10).objective
    assert z_star is not None
    origin = {"start": np.zeros(len(problem.c))}
    printed = {"plain": True, "optimal_value": z_star, **origin}
    methods: dict[str, dict[str, Any]] = {
        "Algorithm 2 as printed, eps = 0.02": {"algorithm": 2, "eps": 0.02, **printed},
        "Algorithm 1 as printed": {"algorithm": 1, "eps": _FLOOR, **printed},
        "Algorithm 2, smoothed and recentred": {"algorithm": 2, "eps": _FLOOR, **origin},
        "Algorithm 1 on the pair (the default)": {"algorithm": 1, "eps": _FLOOR},
    }
    seen: dict[str, list[Progress]] = {name: [] for name in methods}
    for name, options in methods.items():
        solve(problem, max_iterations=steps, callback=seen[name].append, **options)
    return z_star, seen


def draw(path: Path, steps: int = 100_000) -> None:
    """The paper's relative error against steps and against factorisations."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    z_star, seen = histories(dense_lp(VARIABLES, ROWS), steps)
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    by_step, by_round = figure.subplots(1, 2, sharey=True, width_ratios=(3, 2))
    for name, history in seen.items():
        step, rounds, objective = _own_work(history).T
        error = np.maximum(1 - objective / z_star, _FLOOR / 10)  # c.e is 0
        by_step.plot(np.maximum(step, 1), error, drawstyle="steps-post", label=name)
        ends = np.append(np.diff(rounds) > 0, True)
        by_round.plot(rounds[ends], error[ends], marker="o", markersize=4)
    by_step.set(xscale="log", yscale="log", ylim=(_FLOOR, 2), xlabel="supgradient steps")
    by_step.set_ylabel("relative error  (c.x - z*) / (c.e - z*)")
    by_round.set_xlabel("rounds (factorisations)")
    by_round.xaxis.set_major_locator(MaxNLocator(integer=True))
    for axis in (by_step, by_round):
        axis.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    figure.suptitle(f"A random LP with {VARIABLES} variables and {ROWS} inequalities")
    figure.savefig(path, dpi=110)


def _own_work(history: list[Progress]) -> Floats:
    """Steps, rounds and objective at each feasible point, less the work on bounds."""
    counts = np.array([(row.iteration, row.round) for row in history])
    solving = np.array([row.phase == "solve" for row in history])
    own = np.cumsum(np.diff(counts, axis=0, prepend=0) * solving[:, None], axis=0)
    objective = np.array([row.objective for row in history], dtype=np.float64)
    table: Floats = np.column_stack((own, objective))[np.isfinite(objective)]
    return table


if __name__ == "__main__":
    draw(Path(sys.argv[1]) if sys.argv[1:] else _PICTURE)
