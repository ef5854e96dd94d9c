"""Size the method for one problem."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from radialsolve.cost import BLAS_RATE, CALL_SECONDS, ENTRY_SECONDS, cholesky_seconds
from radialsolve.driver.events import Run
from radialsolve.driver.task import Task
from radialsolve.linalg.memory import memory_limit
from radialsolve.linalg.threads import load_scipy_blas
from radialsolve.methods.hkm.schur import products_seconds
from radialsolve.methods.hkm.tuning import TUNING
from radialsolve.methods.lmi.sides import Side


@dataclass(frozen=True)
class HkmPlan:
    """The method, sized for one problem."""

    side: Side
    round_seconds: float
    reason: str

    def seconds(self, eps: float) -> float:
        """The likely cost in nominal seconds."""
        rounds = TUNING.usual_rounds + TUNING.rounds_a_digit * math.log10(1e-3 / eps)
        return rounds * self.round_seconds

    def run(self, task: Task) -> Run:
        """It starts from a point of its own, which need not be feasible."""
        load_scipy_blas()
        from radialsolve.methods.hkm.run import run_hkm

        return run_hkm(task, self.side)


def plan_hkm(side: Side) -> HkmPlan | None:
    """The plan for an inequality with a large sparse block, if its dense matrices fit."""
    lmi, blocks, m = side.lmi, side.lmi.blocks, len(side.lmi.c)
    label, sizes = lmi.components.label, lmi.components.sizes.astype(np.float64)
    fill = 2 * np.count_nonzero(label[blocks.rows] == len(sizes) - 1) / sizes[-1] ** 2
    sparse = sizes[-1] >= TUNING.least_order and fill <= TUNING.most_fill
    numbers = m * m + TUNING.matrices * (sizes @ sizes) + 2 * blocks.order * sizes[-1]
    if not sparse or np.count_nonzero(sizes > 1) > TUNING.most_blocks:
        return None
    if len(lmi.on_diagonal) < blocks.order or 8 * numbers > memory_limit():
        return None
    schur = cholesky_seconds(m)
    for nodes, own in lmi.components.groups(blocks.rows, 1):
        if nodes.shape[1] > 1:
            schur += products_seconds(
                blocks.rows[own], blocks.cols[own], blocks.F[own], blocks.order
            )
    large = sizes[sizes > 1]
    dense = 5 * large**3 / BLAS_RATE + 40 * ENTRY_SECONDS * large**2 + 200 * CALL_SECONDS
    reason = f"a block of order {sizes[-1]:,.0f} is {fill:.1%} full {side.where}"
    return HkmPlan(side, float(schur + dense.sum()), reason)
