"""Dolan and Moré's performance profile."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.rows import Row
from benchmarks.tables import by_solver
from radialsolve import InputError
from radialsolve.arrays import Floats


def time_ratios(rows: Sequence[Row], reference_tol: float | None) -> dict[str, Floats]:
    """Each solver's time over the best on each problem that all ran, sorted; infinite if it failed.

    With ``reference_tol`` only verified solves count, and without it every claimed one.
    """
    grouped = by_solver(rows)
    problems = sorted(set.intersection(*map(set, grouped.values())))
    if not problems:
        raise InputError("no problem was run by all of these solvers")
    times = np.full((len(grouped), len(problems)), np.inf)
    for line, own in zip(times, grouped.values(), strict=True):
        for k, row in enumerate(map(own.get, problems)):
            if row.claimed if reference_tol is None else row.verified(reference_tol):
                line[k] = row.seconds
    best = np.nan_to_num(times.min(axis=0), posinf=1.0)
    return dict(zip(grouped, np.sort(times / best), strict=True))


def draw_profile(rows: Sequence[Row], path: Path, title: str, reference_tol: float) -> None:
    """Draw the profile of claimed solves beside that of verified ones."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4), layout="constrained")
    panels = {"Solved, by the solver's own word": None, "Solved and verified": reference_tol}
    profiles = [time_ratios(rows, tol) for tol in panels.values()]
    every = np.concatenate([ratios for profile in profiles for ratios in profile.values()])
    end = 1.5 * every[np.isfinite(every)].max(initial=2.0)
    axes = figure.subplots(1, 2, sharey=True)
    for axis, heading, profile in zip(axes, panels, profiles, strict=True):
        for solver, ratios in profile.items():
            corners = np.r_[1.0, ratios[np.isfinite(ratios)], end]
            share = np.searchsorted(ratios, corners, side="right") / len(ratios)
            width = 2.6 if solver.startswith("radialsolve") else 1.4
            axis.step(corners, share, where="post", label=solver, linewidth=width)
        axis.set(title=heading, xscale="log", xlim=(1, end), ylim=(-0.02, 1.02))
        axis.set_xlabel("time, as a multiple of the fastest solver's")
        axis.xaxis.set_major_formatter("{x:g}")
        axis.grid(alpha=0.3)
    axes[0].set_ylabel("share of problems")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.suptitle(title)
    figure.savefig(path, dpi=130)
