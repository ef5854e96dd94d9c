"""The path's work in nominal seconds, counted by operations so that runs repeat exactly."""

from __future__ import annotations

import math
from dataclasses import dataclass

from radialsolve.cost import BLAS_RATE, CALL_SECONDS, ENTRY_SECONDS, MATVEC_RATE

_CALLS_A_STEP = 20
_PASSES_A_STEP = 25  # over the rows, in the softmax and the line search
_STEPS_AROUND_A_ROUND = 15  # what the repair, the projection and the verifier add
_STEPS_A_ROUND = 10
_ROUNDS_TO_A_CENTRE = 4


@dataclass
class Allowance:
    """The nominal seconds that the search for a centre and the rounds may still spend."""

    seconds: float


def step_seconds(rows: int, variables: int) -> float:
    products = (4 * rows + 6 * variables) * variables / MATVEC_RATE
    return _CALLS_A_STEP * CALL_SECONDS + _PASSES_A_STEP * ENTRY_SECONDS * rows + products


def round_seconds(rows: int, variables: int) -> float:
    """A round apart from its steps: the Gram matrix, its inverse factor, and the checks."""
    checks = _STEPS_AROUND_A_ROUND * step_seconds(rows, variables)
    return (rows + variables) * variables**2 / BLAS_RATE + checks


def run_seconds(rows: int, variables: int, eps: float, has_centre: bool) -> float:
    """A typical run: a few rounds on all the rows, then a digit every round or two on fewer."""

    def whole_round(near: int) -> float:
        return round_seconds(near, variables) + _STEPS_A_ROUND * step_seconds(near, variables)

    early = 4 + (0 if has_centre else _ROUNDS_TO_A_CENTRE)
    late = max(0.0, -1.2 * math.log10(eps) - 1)
    return early * whole_round(rows) + late * whole_round(min(rows, 2 * variables))
