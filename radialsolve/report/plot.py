"""Objective, bound and gap against time."""

import io
import textwrap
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
_TITLE_WIDTH = 95  # characters


def plot_image(
    rows: Sequence[Progress], result: Result, name: str, eps: float, suffix: str
) -> bytes:
    """The content of a .png or .svg file."""
    image = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a name may need glyphs that the font lacks
        _draw(rows, result, name, eps).savefig(image, format=suffix[1:], dpi=150)
    return image.getvalue()


def _draw(rows: Sequence[Progress], result: Result, name: str, eps: float) -> Figure:
    """Values above, and the gap below."""
    figure = Figure(figsize=(8, 5.8), layout="constrained")
    values, gaps = figure.subplots(2, sharex=True)
    lines = (f"{printable(name)}: {result.status}", result.method or "")
    title = "\n".join(part for line in lines for part in textwrap.wrap(line, _TITLE_WIDTH))
    figure.suptitle(title, x=0.01, ha="left", fontsize=11, parse_math=False)
    seconds, objective, bound, gap = (
        np.array([getattr(row, column) for row in rows], dtype=np.float64)
        for column in ("seconds", "objective", "bound", "gap")
    )
    end = 1.02 * seconds.max(initial=1e-3)
    gaps.set(xlabel="seconds", xlim=(0, end))
    _draw_values(values, seconds, objective, bound, result)
    _draw_gap(gaps, seconds, gap, eps, result)

    feasible_from = seconds[np.isfinite(objective)].min(initial=end)
    values.axvspan(0, feasible_from, color="0.93", zorder=0, label="no feasible point yet")
    gaps.axvspan(0, feasible_from, color="0.93", zorder=0)
    for axes in (values, gaps):
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="0.88", linewidth=0.6)
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, fontsize=8, frameon=False)
    return figure


def _draw_values(
    axes: Axes, seconds: Floats, objective: Floats, bound: Floats, result: Result
) -> None:
    source = "--optimal-value" if result.bound_source == "optimal_value" else "proved bound"
    _curve(axes, seconds, objective, _BLUE, f"best feasible: {value_text(result.objective)}")
    _curve(axes, seconds, bound, _ORANGE, f"{source}: {value_text(result.bound)}")
    axes.set_ylabel("objective")
    axes.ticklabel_format(axis="y", useOffset=False)
    if np.isnan(objective).all() and np.isnan(bound).all():
        axes.set_yticks([])
        return
    low, high = _frame_the_end(axes, objective, bound)
    for curve, colour in ((objective, _BLUE), (bound, _ORANGE)):
        for outside, edge, arrow in ((curve < low, low, "v"), (curve > high, high, "^")):
            if outside.any():
                edges = np.full(outside.sum(), edge)
                axes.plot(seconds[outside], edges, arrow, color=colour, ms=4, clip_on=False)


def _draw_gap(axes: Axes, seconds: Floats, gap: Floats, eps: float, result: Result) -> None:
    # A gap of zero has no place on a log scale, so the smallest ones rest on a floor.
    shown = np.maximum(gap, max(eps / 1e4, np.finfo(np.float64).tiny))
    _curve(axes, seconds, shown, _GREEN, f"gap: {error_text(result.gap)}")
    axes.axhline(eps, color=_GREY, linestyle="--", linewidth=1, label=f"target: {eps:g}")
    known = shown[np.isfinite(shown)]
    axes.set(yscale="log", ylim=(known.min(initial=eps) / 4, 2 * known.max(initial=1.0)))
    axes.set_ylabel("relative error" if result.gap_relative_to == "centre" else "relative gap")


def _curve(axes: Axes, seconds: Floats, values: Floats, colour: str, label: str) -> None:
    """A value holds until a better one is proved, so it is drawn as steps."""
    if np.isfinite(values).any():
        marker = "o" if np.isfinite(values).sum() <= _MARKED_UP_TO else ""
        axes.step(seconds, values, where="post", color=colour, marker=marker, ms=3, label=label)


def _frame_the_end(axes: Axes, *curves: Floats) -> tuple[float, float]:
    """Early values can be vast. Let them run off the edge, or they would flatten the rest."""
    known = [curve[np.isfinite(curve)] for curve in curves]
    late = np.concatenate([values[len(values) // 3 :] for values in known])
    low, high = axes.get_ylim()
    if (margin := max(4 * np.ptp(late), 0.5 * np.abs(late).min())) > 0:
        low, high = max(low, late.min() - margin), min(high, late.max() + margin)
    return axes.set_ylim(low, high)
