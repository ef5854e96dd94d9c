"""What the verifier may spend beyond plain checks.

It is counted, so that runs repeat. Only a required proof, which may be long, heeds a time limit.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from radialsolve.cost import BLAS_RATE
from radialsolve.verify.model import CheckedModel

# Operations of the dearest factorisation: at least, for each entry of the model, and at most.
_REPAIR = 2e9, 1e5, 2e10
_UNASKED_PROOF = 1.5e8, 1e3, 2e9
_REQUIRED_PROOF = 2e12
# A pass costs a tenth of a round, or a whole one with cones, but next to nothing on a small model.
_FEWEST_PASSES, _MOST_PASSES, _ENTRIES_OF_SPARE_PASSES = 4, 16, 5e4
_REQUIRED_PASSES = 60
_SMALL, _LARGE = 1e4, 3e5  # entries
# One pass is usual. Towards a face of a curved cone, each gains only a factor of 2 to 4.
_FEWEST_REPAIR_PASSES, _MOST_REPAIR_PASSES, _ENTRIES_OF_REPAIR_PASSES = 2, 40, 1e7
# After a repair fails, the next waits until the candidates since the first failure have grown by
# this factor. For the first few failures, a residual that has fallen to this share will do.
_WAIT, _FEW_FAILURES, _SMOOTHER = 2.0, 4, 0.1


def unlimited() -> float:
    """The seconds that are left where there is no time limit."""
    return math.inf


@dataclass
class Effort:
    """The operations that factorisations may take, and the passes that are left."""

    operations: float
    passes: int
    required: bool = False
    seconds_left: Callable[[], float] = unlimited

    @classmethod
    def of_proof(
        cls, model: CheckedModel, required: bool, seconds_left: Callable[[], float] = unlimited
    ) -> Effort:
        if required:
            operations = min(_REQUIRED_PROOF, BLAS_RATE * seconds_left())
            return cls(operations, _REQUIRED_PASSES, required, seconds_left)
        size = _size(model)
        passes = (1 if model.measures else _FEWEST_PASSES) + int(_ENTRIES_OF_SPARE_PASSES / size)
        return cls(_sized(_UNASKED_PROOF, model.entries), min(passes, _MOST_PASSES))

    def take_pass(self) -> bool:
        """Whether one more may be made."""
        self.passes = self.passes - 1 if self.seconds_left() > 0 else -1
        return self.passes >= 0


class Backoff:
    """Keeps a method that offers hopeless candidates from paying for a repair of each."""

    def __init__(self) -> None:
        self._least_residual, self._failures, self._candidates, self._next = math.inf, 0, 0, 0.0

    def count_candidate(self) -> None:
        self._candidates += self._failures > 0

    def count_failure(self, residual: float) -> None:
        self._least_residual = min(self._least_residual, residual)
        self._failures, self._next = self._failures + 1, _WAIT * self._candidates

    def allows(self, residual: float) -> bool:
        """Whether a candidate with this scaled residual is worth a repair."""
        smoother = self._failures < _FEW_FAILURES and residual < _SMOOTHER * self._least_residual
        return smoother or self._candidates >= self._next


def is_small(model: CheckedModel) -> bool:
    """Whether the calls cost more than the arithmetic, so that no work is worth putting off."""
    return _size(model) <= _SMALL


def is_large(model: CheckedModel) -> bool:
    """Whether a repair or a proof would keep a user waiting who has asked the run to stop."""
    return model.entries > _LARGE


def repair_passes(model: CheckedModel) -> int:
    """The most least changes in one repair."""
    spare = int(_ENTRIES_OF_REPAIR_PASSES / (1 + model.entries))
    return min(_FEWEST_REPAIR_PASSES + spare, _MOST_REPAIR_PASSES)


def repair_operations(entries: int) -> float:
    """The dearest factorisation that a repair may begin. Beyond it, conjugate gradients serve."""
    return _sized(_REPAIR, entries)


def _size(model: CheckedModel) -> int:
    return 1 + model.entries + sum(measure.size for measure in model.measures)


def _sized(rule: tuple[float, float, float], entries: int) -> float:
    least, each, most = rule
    return min(least + each * entries, most)
