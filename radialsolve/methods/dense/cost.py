"""The path's work in nominal seconds, counted by operations so that runs repeat exactly."""

from __future__ import annotations

import math

from radialsolve.methods.referee import Referee

_FLOPS = 4e10  # of a product of matrices
_VECTOR_FLOPS = 1e10  # of a matrix times a vector, which waits for memory
_CALLS_SECONDS = 2e-4  # what one step spends in Python, whatever the size
_SIDE_SECONDS = 5e-8  # what the softmax and the line search of one step spend on each row
_STEPS_AROUND_A_ROUND = 15  # what the repair, the projection and the verifier add
_STEPS_A_ROUND = 10
_ROUNDS_TO_A_CENTRE = 4


class GaveUp(Exception):
    """The path cannot go on; the message says why."""


def step_seconds(rows: int, variables: int) -> float:
    products = (4 * rows + 6 * variables) * variables / _VECTOR_FLOPS
    return _CALLS_SECONDS + _SIDE_SECONDS * rows + products


def round_seconds(rows: int, variables: int) -> float:
    """A round apart from its steps: the Gram matrix, its inverse factor, and the checks."""
    checks = _STEPS_AROUND_A_ROUND * step_seconds(rows, variables)
    return (rows + variables) * variables**2 / _FLOPS + checks


def run_seconds(rows: int, variables: int, eps: float, has_centre: bool) -> float:
    """A typical run: a few rounds on all the rows, then a digit every round or two on fewer."""

    def whole_round(near: int) -> float:
        return round_seconds(near, variables) + _STEPS_A_ROUND * step_seconds(near, variables)

    early = 4 + (0 if has_centre else _ROUNDS_TO_A_CENTRE)
    late = max(0.0, -1.2 * math.log10(eps) - 1)
    return early * whole_round(rows) + late * whole_round(min(rows, 2 * variables))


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
