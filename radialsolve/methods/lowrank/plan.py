"""Size the low-rank path for one problem, and set it going."""

from __future__ import annotations

import math

import numpy as np

from radialsolve.arrays import Ints
from radialsolve.cost import BLAS_RATE, CALL_SECONDS, ENTRY_SECONDS, eigh_seconds
from radialsolve.driver.events import Run
from radialsolve.driver.task import Task
from radialsolve.methods.lmi.inequality import MatrixInequality
from radialsolve.methods.lmi.sides import Side
from radialsolve.methods.lowrank.budget import WorkBudget
from radialsolve.methods.lowrank.centre import DiagonalCentre, find_centre
from radialsolve.methods.lowrank.face import RankOneFace, without_face
from radialsolve.methods.lowrank.incumbent import Incumbent
from radialsolve.methods.lowrank.mixing import fixes_the_diagonal
from radialsolve.methods.lowrank.pattern import is_dense, product_seconds
from radialsolve.methods.lowrank.phases import LowRankRun
from radialsolve.methods.lowrank.radial import RadialLmi
from radialsolve.methods.lowrank.spectrum import ritz_seconds
from radialsolve.methods.lowrank.tuning import TUNING
from radialsolve.model.settings import Settings


def plan_low_rank(side: Side, settings: Settings) -> LowRankPlan | None:
    """The plan for an inequality that has an objective and a centre with a diagonal slack."""
    lmi, face = without_face(side.lmi)
    centre = find_centre(lmi) if lmi.c.any() else None
    return LowRankPlan(side, (lmi, centre, face), settings) if centre else None


class LowRankPlan:
    """The path, sized for one problem. Its own costs are nominal seconds for a gap of 1e-3."""

    def __init__(
        self,
        side: Side,
        problem: tuple[MatrixInequality, DiagonalCentre, RankOneFace | None],
        settings: Settings,
    ) -> None:
        self._side, self._problem, self._pure = side, problem, settings.algorithm == "2"
        lmi, sizes = problem[0], side.lmi.components.sizes
        shape, size = (lmi.blocks.order, len(lmi.blocks.rows)), int(sizes[-1])
        self.reason = f"a block of order {size:,} has a centre with a diagonal slack {side.where}"
        self._rank, self._dense = _first_rank(lmi, settings.eps), is_dense(*shape)
        curved = max(1, int(sizes[sizes > 1].sum()))
        few = len(lmi.c) <= TUNING.few_constraints * curved and size > TUNING.dense_up_to
        dear = size > TUNING.dear_eigenpairs_from and not self._dense
        colourable = size <= TUNING.coloured_up_to or not self._dense
        self._mixing = colourable and problem[2] is None and fixes_the_diagonal(lmi)
        self._factored_first = not self._pure and (self._mixing or dear or few)

        passes = 10 * ENTRY_SECONDS * lmi.blocks.F.nnz + 100 * CALL_SECONDS
        inner = 6 * product_seconds(*shape, self._rank) + passes
        degenerate = bool((lmi.adjoint @ (1 - lmi.identity)).any())
        # Each active linear row is one more eigenvalue at the kink, and one more in the repair.
        crowding = max(1.0, (lmi.blocks.order - curved) / curved)
        self._factored = crowding * TUNING.factored_steps[degenerate] * inner
        if self._mixing:
            self._factored = TUNING.usual_sweeps * inner / 3
        self._smoothed = crowding * TUNING.smoothed_steps * (passes + _eigen_seconds(sizes, shape))
        sparse_proof = TUNING.proof_entries * ENTRY_SECONDS * len(side.lmi.blocks.rows)
        dense_proof = float((sizes**3.0).sum()) / 3 / BLAS_RATE
        self._proof = min(dense_proof, sparse_proof) + 50 * CALL_SECONDS

    def seconds(self, eps: float) -> float:
        """The likely cost in nominal seconds."""
        steps = self._factored if self._factored_first else self._smoothed
        return _effort(eps) * steps + 2 * self._proof

    def run(self, task: Task) -> Run:
        """A start is of no use as a centre here, since its slack is not diagonal."""
        radial, eps = RadialLmi(*self._problem), task.settings.eps
        share = self._factored_first * TUNING.factored_shares[self._dense]
        budget = WorkBudget(task, radial, self.seconds(eps), self._proof)
        run = LowRankRun(radial, Incumbent(self._side, radial, task.evidence), budget, self._rank)
        return run.run(
            share * _effort(eps) * self._smoothed, mixing=self._mixing, polish=not self._pure
        )


def _effort(eps: float) -> float:
    """The work for this gap, beside that for 1e-3."""
    return math.sqrt(1e-3 / eps)


def _first_rank(lmi: MatrixInequality, eps: float) -> int:
    """Log m is enough on a grid. An expander needs more, and shows itself by a wide frontier."""
    b, rank = lmi.blocks, TUNING.rank_per_log * math.log(2 + len(lmi.c))
    if b.order**TUNING.rank_power > rank:
        graph, seen = b.symmetric(np.ones(len(b.rows))), np.zeros(b.order)
        seen[np.diff(graph.indptr).argmax()], widest = 1.0, 0.0
        for _ in range(b.order.bit_length()):
            before, seen = seen.sum(), np.sign(seen + graph @ seen)
            widest = max(widest, seen.sum() - before)
        rank = max(rank, min(widest**TUNING.rank_power, TUNING.enough_rank * _effort(eps)))
    return math.ceil(rank)


def _eigen_seconds(sizes: Ints, shape: tuple[int, int]) -> float:
    """The leading eigenpairs of components of these sizes, given the order and the positions."""
    seconds = 0.0
    for order, count in np.transpose(np.unique(sizes, return_counts=True)).tolist():
        columns, positions = TUNING.first_columns + order // 30, shape[1] * order // shape[0]
        filtered = 40 * product_seconds(order, positions, columns) + ritz_seconds(order, columns)
        seconds += count * min(eigh_seconds(order), filtered) + 10 * CALL_SECONDS
    return seconds
