"""Progress on standard error as plain lines."""

from radialsolve.model.result import Progress
from radialsolve.report.streams import print_note
from radialsolve.report.text import PURPOSES, error_text, value_text

_LINE = "{:>7} {:>9} {:>17} {:>17} {:>8} {:>8}"
HEADINGS = ("round", "step", "objective", "bound", "gap", "seconds")


class Display:
    """Shows nothing."""

    def begin(self, activity: str) -> None:
        """Something that reports no progress has started, such as reading."""

    def update(self, progress: Progress) -> None:
        """The method has reported."""

    def close(self) -> None:
        """The run is over."""


class LineDisplay(Display):
    """Every report, or else the first, the first feasible one, and a thinning sample."""

    def __init__(self, every_report: bool) -> None:
        self._every_report = every_report
        self._shown: Progress | None = None

    def update(self, progress: Progress) -> None:
        shown = self._shown
        if progress.phase == "final":
            if shown is None or cells(progress)[:-1] == cells(shown)[:-1]:
                return
        elif shown is None or progress.method != shown.method:
            print_note(progress.method)
            print_note(_LINE.format(*HEADINGS))
        elif not self._every_report and not _is_news(progress, shown):
            return
        print_note(f"{_LINE.format(*cells(progress))}  {PURPOSES.get(progress.phase, '')}".rstrip())
        self._shown = progress


def cells(progress: Progress) -> tuple[str, ...]:
    """The text under each of the headings."""
    return (
        f"{progress.round:,}",
        f"{progress.iteration:,}",
        value_text(progress.objective),
        value_text(progress.bound),
        error_text(progress.gap),
        f"{progress.seconds:.2f}",
    )


def _is_news(progress: Progress, shown: Progress) -> bool:
    newly_feasible = shown.objective is None and progress.objective is not None
    pause = min(max(1.0, shown.seconds / 10), 60.0)
    return newly_feasible or progress.seconds >= shown.seconds + pause
