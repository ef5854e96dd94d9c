"""The main loop: go down a table of attempts until a status is proved or a limit is reached."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from radialsolve.driver.events import Run
from radialsolve.driver.monitor import Monitor
from radialsolve.linalg.memory import TooLargeError
from radialsolve.model.status import Status

_Task = TypeVar("_Task")


@dataclass(frozen=True)
class Tactic(Generic[_Task]):
    """One row of a table of attempts."""

    name: str
    #: Why the method should run now; None passes over the row.
    when: Callable[[_Task], str | None]
    method: Callable[[_Task], Run]
    #: Whether the row improves a proved answer, where the others seek one.
    after_proof: bool = False


def drive(
    table: Iterable[Tactic[_Task]], task: _Task, monitor: Monitor, *, forgiving: bool = True
) -> None:
    """Run the rows that apply. If ``forgiving``, a failure of arithmetic ends only its own row."""
    try:
        for tactic in table:
            if monitor.limit:
                break
            # A start that meets the given optimal value proves nothing until a method tests it.
            proved = bool(monitor.attempts and monitor.standing.status)
            if proved != tactic.after_proof or (reason := tactic.when(task)) is None:
                continue
            monitor.begin_attempt(reason)
            cause = "it was interrupted"
            try:
                cause = monitor.follow(tactic.method(task), until_proved=not proved)
            except (np.linalg.LinAlgError, ArithmeticError) as fault:
                if monitor.in_callback or not forgiving:
                    raise
                cause = f"rounding errors took over ({fault})"
            except (TooLargeError, MemoryError) as fault:
                cause = str(fault) if isinstance(fault, TooLargeError) else "memory ran out"
                monitor.refusals[tactic.name] = cause
            finally:
                monitor.end_attempt(tactic.name, cause, named=not proved)
    except KeyboardInterrupt:
        monitor.limit = monitor.limit or Status.INTERRUPTED
