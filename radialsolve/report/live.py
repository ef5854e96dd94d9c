"""Displays that redraw themselves in a terminal."""

import contextlib
import math
import time

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from radialsolve.model.result import Progress
from radialsolve.report.display import HEADINGS, Display, cells
from radialsolve.report.text import PURPOSES, printable

_COLUMN_WIDTHS = (5, 7, 16, 16, 7)
_FULL_WIDTH = 72


class _Redrawn:
    """Draws ``__rich__`` a few times a second. Lines written meanwhile scroll above it."""

    def __init__(self) -> None:
        self._started = time.perf_counter()
        self._spinner = Spinner("dots", style="cyan")
        self._console = Console(stderr=True)
        self._live = Live(
            self,
            console=self._console,
            refresh_per_second=8,
            transient=True,
            redirect_stdout=False,
        )
        self._live.start(refresh=True)

    def __rich__(self) -> RenderableType:
        raise NotImplementedError

    def close(self) -> None:
        """Erase the display. The terminal may be gone by now."""
        with contextlib.suppress(OSError):
            self._live.stop()

    def _activity_line(self, activity: str) -> RenderableType:
        minutes, seconds = divmod(int(time.perf_counter() - self._started), 60)
        clock = (f"{minutes}:{seconds:02} ", "dim")
        self._spinner.update(text=Text.assemble(clock, printable(activity)))
        return self._spinner


class LiveDisplay(_Redrawn, Display):
    """What is running, the latest values, and how far the gap has come."""

    def __init__(self, eps: float) -> None:
        self._eps, self._activity = eps, "starting"
        self._progress: Progress | None = None
        super().__init__()

    def begin(self, activity: str) -> None:
        self._activity = activity

    def update(self, progress: Progress) -> None:
        self._progress = progress

    def __rich__(self) -> RenderableType:
        progress = self._progress
        if progress is None:
            return self._activity_line(self._activity)
        narrow = self._console.width < _FULL_WIDTH
        columns = list(zip(HEADINGS, _COLUMN_WIDTHS, cells(progress), strict=False))
        shown = columns[2:] if narrow else columns  # the counts are the first to go
        values = Table(box=None, header_style="dim", padding=(0, 0, 0, 2))
        for heading, width, _ in shown:
            values.add_column(heading, justify="right", min_width=width, no_wrap=True)
        values.add_row(*(cell for _, _, cell in shown))
        purpose = PURPOSES.get(progress.phase)
        activity = self._activity_line(progress.method + (f": {purpose}" if purpose else ""))
        return Group(activity, values, self._outlook(progress, narrow))

    def _outlook(self, progress: Progress, narrow: bool) -> RenderableType:
        if progress.objective is None:
            return Text("  no feasible point yet", "yellow")
        # Gaps shrink geometrically, so the bar counts the digits gained.
        digits = math.log(min(max(progress.gap or 1.0, self._eps), 1.0), self._eps)
        hint = "" if narrow else " (Ctrl-C keeps this point)"
        return _bar_between(
            Text.assemble(("  feasible", "green"), (hint, "dim")),
            digits,
            Text(f"gap {self._eps:g}", "dim"),
        )


class BatchBar(_Redrawn):
    """How much of a batch is done."""

    def __init__(self, total: int) -> None:
        self._total, self._done, self._failed = total, 0, 0
        super().__init__()

    def advance(self, passed: bool) -> None:
        """Count one more problem."""
        self._done += 1
        self._failed += not passed

    def __rich__(self) -> RenderableType:
        return _bar_between(
            self._activity_line(f"{self._done:,} of {self._total:,}"),
            self._done / max(1, self._total),
            Text(f"{self._failed:,} failed" if self._failed else "", "red"),
        )


def _bar_between(left: RenderableType, share: float, right: RenderableType) -> RenderableType:
    line = Table.grid(padding=(0, 1))
    line.add_row(left, ProgressBar(1.0, share, width=24, complete_style="cyan"), right)
    return line
