"""Size the low-rank path for one problem, and set it going."""

from __future__ import annotations

import math

import numpy as np

from radialsolve.cost import BLAS_RATE, CALL_SECONDS, ENTRY_SECONDS, eigh_seconds
from radialsolve.driver.events import Run
from radialsolve.driver.task import Task
from radialsolve.methods.lmi.inequality import MatrixInequality
from radialsolve.methods.lmi.sides import Side
from radialsolve.methods.lowrank.budget import WorkBudget
from radialsolve.methods.lowrank.centre import DiagonalCentre, find_centre
from radialsolve.methods.lowrank.face import RankOneFace, without_face
from radialsolve.methods.lowrank.incumbent import Incumbent
from radialsolve.methods.lowrank.pattern import is_dense, product_seconds
from radialsolve.methods.lowrank.phases import LowRankRun
from radialsolve.methods.lowrank.radial import RadialProblem
from radialsolve.methods.lowrank.spectrum import ritz_seconds
from radialsolve.methods.lowrank.tuning import TUNING
from radialsolve.model.settings import Settings


def plan_low_rank(side: Side, settings: Settings) -> LowRankPlan | None:
    """The plan for an inequality that has an objective and a centre with a diagonal slack."""
    lmi, face = without_face(side.lmi)
    centre = find_centre(lmi) if lmi.c.any() else None
    return LowRankPlan(side, lmi, centre, face, settings.algorithm == "2") if centre else None


class LowRankPlan:
    """The path, sized for one problem. Costs are nominal seconds for a gap of 1e-3."""

    def __init__(
        self,
        side: Side,
        lmi: MatrixInequality,
        centre: DiagonalCentre,
        face: RankOneFace | None,
        pure: bool,
    ) -> None:
        """A ``pure`` run takes only the steps of Algorithm 2."""
        self._side, self._problem, self._pure = side, (lmi, centre, face), pure
        blocks, m, sizes = lmi.blocks, len(lmi.c), side.lmi.components.sizes
        shape, size = (blocks.order, len(blocks.rows)), int(sizes[-1])
        self.reason = f"a block of order {size:,} has a centre with a diagonal slack {side.where}"
        self._rank, self._dense = math.ceil(TUNING.rank_per_log * math.log(2 + m)), is_dense(*shape)
        few = m <= TUNING.few_constraints * sizes[sizes > 1].sum()
        dear = size > TUNING.dear_eigenpairs_from and not self._dense
        self._factored_first = not pure and (dear or (few and size > TUNING.dense_up_to))

        inner = 6 * product_seconds(*shape, self._rank) + 8 * ENTRY_SECONDS * blocks.F.nnz
        degenerate = bool((lmi.adjoint @ (1 - lmi.identity)).any())
        self._factored = TUNING.factored_steps[degenerate] * (inner + 100 * CALL_SECONDS)

        step = 10 * ENTRY_SECONDS * blocks.F.nnz + 100 * CALL_SECONDS
        for order, count in np.transpose(np.unique(sizes, return_counts=True)).tolist():
            columns, positions = 40 + order // 30, shape[1] * order // blocks.order
            filtered = 40 * product_seconds(order, positions, columns) + ritz_seconds(
                order, columns
            )
            step += count * min(eigh_seconds(order), filtered) + 10 * CALL_SECONDS
        self._smoothed = TUNING.smoothed_steps * step

        sparse_proof = TUNING.proof_entries * ENTRY_SECONDS * len(side.lmi.blocks.rows)
        self._proof = (
            min(float((sizes**3.0).sum()) / 3 / BLAS_RATE, sparse_proof) + 50 * CALL_SECONDS
        )

    def seconds(self, eps: float) -> float:
        """The likely cost in nominal seconds."""
        steps = self._factored if self._factored_first else self._smoothed
        return _effort(eps) * steps + 2 * self._proof

    def run(self, task: Task) -> Run:
        """A start is of no use as a centre here, since its slack is not diagonal."""
        radial, eps = RadialProblem(*self._problem), task.settings.eps
        share = self._factored_first * TUNING.factored_shares[self._dense]
        budget = WorkBudget(task, radial, self.seconds(eps), self._proof)
        run = LowRankRun(radial, Incumbent(self._side, radial, eps), budget, self._rank)
        return run.run(share * _effort(eps) * self._smoothed, polish=not self._pure)


def _effort(eps: float) -> float:
    """The work for this gap, beside that for 1e-3."""
    return math.sqrt(1e-3 / eps)
