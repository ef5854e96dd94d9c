"""Start the pair near where its last run ended, after Skajaa, Andersen and Ye."""

from __future__ import annotations

from dataclasses import dataclass, replace

from radialsolve.arrays import largest
from radialsolve.cost import CALL_SECONDS
from radialsolve.linalg.cholmod import SOLVES
from radialsolve.linalg.kkt.factors import ROUNDS
from radialsolve.methods.pair.centre import Centre
from radialsolve.methods.pair.plan import PairPlan
from radialsolve.methods.pair.rounds import Rounds
from radialsolve.methods.pair.tuning import TUNING


@dataclass
class LastRun:
    """What a run on the problem itself leaves in the memory."""

    plan: PairPlan | None = None
    rounds: Rounds | None = None
    #: The first centre of the last run that started cold.
    first: Centre | None = None

    def seconds(self) -> float:
        """What another run should cost."""
        assert self.rounds is not None
        kkt = self.rounds.kkt
        return ROUNDS * (kkt.factor_seconds + SOLVES * kkt.solve_seconds + 100 * CALL_SECONDS)

    def centre_for(self, plan: PairPlan) -> Centre | None:
        """A mix of the last centre and the first; None if the last has nothing to offer.

        The last lies almost on the boundary, where the new residuals would block every step. So
        it is drawn back toward the first, the further the larger those residuals are.
        """
        if self.rounds is None or self.first is None or not plan.reduction.is_alike:
            return None
        program = plan.reduction.program
        last, first = (replace(c, program=program) for c in (self.rounds.centre, self.first))
        change = _residual(last) / max(_residual(first), 1.0)
        if not change < TUNING.too_changed:
            return None
        least, most = TUNING.drawn_back
        share = min(max(change, least), most)
        kept = (1 - share) / last.tau
        s, z = kept * last.s + share * first.s, kept * last.z + share * first.z
        x = kept * last.x + share * first.x
        kappa = float(s @ z) / program.cone.degree if program.cone.degree else 1.0
        return Centre(program, x, s, z, 1.0, kappa, None if program.Q is None else x)


def _residual(centre: Centre) -> float:
    return max(largest(centre.primal_residual), largest(centre.dual_residual)) / centre.tau
