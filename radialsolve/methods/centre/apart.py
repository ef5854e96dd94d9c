"""Rounds on the primal-dual pair that serve another method, and end its run only by a proof."""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import largest
from radialsolve.driver.events import Report, Yielding
from radialsolve.driver.task import Task
from radialsolve.methods.pair.centre import Centre
from radialsolve.model.status import Status


def primal_error(centre: Centre) -> float:
    """The largest primal residual, relative to the terms of its row."""
    program = centre.program
    terms = centre.tau * (1 + np.abs(program.b)) + abs(program.A) @ np.abs(centre.x)
    return largest(centre.primal_residual / terms)


def report_proved(task: Task) -> Yielding[None]:
    """Report, unless that would end the run on an optimal value that nothing has tested yet."""
    evidence = task.evidence
    if evidence.status is not Status.OPTIMAL or evidence.bound == evidence.proved_bound:
        yield Report()
