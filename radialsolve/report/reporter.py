"""Pass the events of one run to its display, its log and its plot."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from radialsolve.model.result import Progress, Result
from radialsolve.model.status import Status
from radialsolve.report.display import Display, LineDisplay
from radialsolve.report.history import History
from radialsolve.report.log import Log, final_progress
from radialsolve.report.streams import is_terminal, print_note, print_warning
from radialsolve.report.summary import describe
from radialsolve.report.text import printable

if TYPE_CHECKING:
    from radialsolve.model.problem import Problem


class Reporter:
    """A verbosity of -1 leaves only warnings, -2 not even those, and 1 shows every report."""

    def __init__(self, name: str, eps: float, verbosity: int, log_file: Path | None) -> None:
        self.history = History()
        self.log: Log | None = None
        self._name, self._verbosity, self._log_file = name, verbosity, log_file
        self._warned: set[str] = set()
        self._display = _open_display(verbosity, eps)
        self._display.begin(f"reading {name}")

    def on_read(self, problem: Problem) -> None:
        """The log starts only now, so that a mistyped problem does not wipe an earlier one."""
        if self._verbosity >= 0:
            print_note(f"{printable(self._name)}: {describe(problem)}")
        self._warn(problem.warnings)
        if self._log_file is not None:
            self.log = Log(self._log_file)
        self._display.begin("preparing")

    def on_progress(self, progress: Progress) -> None:
        """Record one report."""
        if self.log is not None:
            self.log.add(progress)
        self.history.add(progress)
        self._display.update(progress)

    def on_result(self, result: Result) -> None:
        """Record the last row, and any warnings that came up on the way."""
        if result.status is not Status.ERROR and result.solve_seconds is not None:
            self.on_progress(final_progress(result))
        self._warn(result.warnings)

    def close(self) -> None:
        """Release the terminal and the log."""
        self._display.close()
        if self.log is not None:
            self.log.close()

    def _warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            if warning not in self._warned and self._verbosity >= -1:
                print_warning(warning)
            self._warned.add(warning)


def _open_display(verbosity: int, eps: float) -> Display:
    """The display that suits standard error."""
    if verbosity < 0:
        return Display()
    if verbosity == 0 and is_terminal(sys.stderr):
        from radialsolve.report.live import LiveDisplay

        return LiveDisplay(eps)
    return LineDisplay(every_report=verbosity > 0)
