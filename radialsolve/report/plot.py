"""Objective, bound and gap against time."""

import io
import warnings
from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from radialsolve.arrays import Floats
from radialsolve.model.result import Progress, Result
from radialsolve.report.text import error_text, printable, value_text

_BLUE, _ORANGE, _GREEN, _GREY = "#0072b2", "#d55e00", "#009e73", "#666666"
_MARKED_UP_TO = 80  # rows; more markers than this merge into a thick line


def plot_image(
    rows: Sequence[Progress], result: Result, name: str, eps: float, suffix: str
) -> bytes:
    """The content of a .png or .svg file."""
    image = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a name may need glyphs that the font lacks
        draw(rows, result, name, eps).savefig(image, format=suffix[1:], dpi=150)
    return image.getvalue()


def draw(rows: Sequence[Progress], result: Result, name: str, eps: float) -> Figure:
    """Values above, and the gap below."""
    figure = Figure(figsize=(8, 5.6), layout="constrained")
    values, gaps = figure.subplots(2, sharex=True)
    title = f"{printable(name)}: {result.status}"
    figure.suptitle(title, fontweight="bold", parse_math=False, wrap="$" not in title)
    values.set_title(result.method or "", fontsize="small", color=_GREY)
    seconds, objective, bound, gap = (
        np.array([getattr(row, column) for row in rows], dtype=np.float64)
        for column in ("seconds", "objective", "bound", "gap")
    )

    source = "--optimal-value" if result.bound_source == "optimal_value" else "proved bound"
    _curve(values, seconds, objective, _BLUE, f"best feasible: {value_text(result.objective)}")
    _curve(values, seconds, bound, _ORANGE, f"{source}: {value_text(result.bound)}")
    _frame_the_end(values, objective, bound)
    values.set_ylabel("objective")
    values.ticklabel_format(axis="y", useOffset=False)

    _curve(gaps, seconds, np.where(gap > 0, gap, np.nan), _GREEN, f"gap: {error_text(result.gap)}")
    gaps.axhline(eps, color=_GREY, linestyle="--", linewidth=1, label=f"target: {eps:g}")
    gaps.set(yscale="log", xlabel="seconds", xlim=(0, 1.02 * seconds.max(initial=1e-3)))
    gaps.set_ylabel("relative error" if result.gap_relative_to == "centre" else "relative gap")

    feasible_from = seconds[np.isfinite(objective)].min(initial=gaps.get_xlim()[1])
    values.axvspan(0, feasible_from, color="0.94", zorder=0, label="no feasible point yet")
    gaps.axvspan(0, feasible_from, color="0.94", zorder=0)
    if np.isnan(objective).all() and np.isnan(bound).all():
        values.set_yticks([])
    for axes in (values, gaps):
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="0.88", linewidth=0.6)
        axes.legend(loc="best", fontsize="small", framealpha=0.9)
    return figure


def _curve(axes: Axes, seconds: Floats, values: Floats, colour: str, label: str) -> None:
    """A value holds until a better one is proved, so it is drawn as steps."""
    if np.isfinite(values).any():
        marker = "o" if np.isfinite(values).sum() <= _MARKED_UP_TO else ""
        axes.step(seconds, values, where="post", color=colour, marker=marker, ms=3, label=label)


def _frame_the_end(axes: Axes, *curves: Floats) -> None:
    """Early values can be vast. Let them run off the top, or they would flatten the rest."""
    known = [curve[np.isfinite(curve)] for curve in curves]
    late = np.concatenate([values[len(values) // 3 :] for values in known])
    if len(late) and (spread := np.ptp(late)) > 0:
        low, high = axes.get_ylim()
        axes.set_ylim(max(low, late.min() - 2 * spread), min(high, late.max() + 2 * spread))
