"""The path's work in nominal seconds, counted by operations so that runs repeat exactly."""

from __future__ import annotations

import math

from radialsolve.methods.referee import Referee

_FLOPS = 4e10  # of a product of matrices
_VECTOR_FLOPS = 1e10  # of a matrix times a vector, which waits for memory
_CALLS_SECONDS = 2e-4  # what one step spends in Python, whatever the size
_STEPS_AROUND_A_ROUND = 15  # what the repair, the projection and the verifier add


class GaveUp(Exception):
    """The path cannot go on; the message says why."""


def step_seconds(rows: int, variables: int) -> float:
    return _CALLS_SECONDS + (4 * rows + 6 * variables) * variables / _VECTOR_FLOPS


def round_seconds(rows: int, variables: int) -> float:
    """A round apart from its steps: the Gram matrix, its inverse factor, and the checks."""
    checks = _STEPS_AROUND_A_ROUND * step_seconds(rows, variables)
    return (rows + variables) * variables**2 / _FLOPS + checks


def run_seconds(rows: int, variables: int, eps: float) -> float:
    """A typical run: a digit every round or two, and half of the rows dropped on average."""
    rounds, near = 2 - 1.4 * math.log10(eps), (rows + min(rows, variables)) // 2
    return rounds * (round_seconds(near, variables) + 10 * step_seconds(near, variables))


class Meter:
    """Counts rounds and steps with the referee, and charges them to a budget."""

    def __init__(self, referee: Referee, budget: float) -> None:
        self._referee, self._left = referee, budget

    def round(self, rows: int, variables: int) -> None:
        self._charge(round_seconds(rows, variables))
        self._referee.count_round()

    def step(self, rows: int, variables: int) -> None:
        self._charge(step_seconds(rows, variables))
        self._referee.count_step()

    def _charge(self, seconds: float) -> None:
        self._left -= seconds
        if self._left < 0:
            raise GaveUp("the dense path used up its share of the work")
