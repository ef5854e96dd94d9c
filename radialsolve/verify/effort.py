"""What the verifier may spend beyond plain checks. It is counted, never timed, so runs repeat."""

from __future__ import annotations

from dataclasses import dataclass

from radialsolve.verify.model import CheckedModel

# Operations of the dearest factorisation: at least, for each entry of the model, and at most.
_REPAIR = 2e9, 1e5, 2e10
_UNASKED_PROOF = 1e8, 3e3, 2e9
_REQUIRED_PROOF = 2e12
# A pass costs a tenth of a round, or a whole one with cones, but next to nothing on a small model.
_FEWEST_PASSES, _MOST_PASSES, _ENTRIES_OF_SPARE_PASSES = 4, 16, 5e4
_REQUIRED_PASSES = 60


@dataclass
class Effort:
    """The operations of the dearest factorisation to begin, and the passes that are left."""

    operations: float
    passes: int

    @classmethod
    def of_proof(cls, model: CheckedModel, required: bool) -> Effort:
        if required:
            return cls(_REQUIRED_PROOF, _REQUIRED_PASSES)
        size = 1 + model.entries + sum(measure.size for measure in model.measures)
        passes = (1 if model.measures else _FEWEST_PASSES) + int(_ENTRIES_OF_SPARE_PASSES / size)
        return cls(_sized(_UNASKED_PROOF, model.entries), min(passes, _MOST_PASSES))

    def take_pass(self) -> bool:
        """Whether one more may be made."""
        self.passes -= 1
        return self.passes >= 0


def repair_operations(entries: int) -> float:
    """The dearest factorisation that a repair may begin. Beyond it, conjugate gradients serve."""
    return _sized(_REPAIR, entries)


def _sized(rule: tuple[float, float, float], entries: int) -> float:
    least, each, most = rule
    return min(least + each * entries, most)
