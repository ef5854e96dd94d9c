"""What PDHG costs in nominal seconds and in memory, from the problem as it was written."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from radialsolve.cones.kinds import bisected_entries, matrix_entries, matrix_orders
from radialsolve.cost import CALL_SECONDS, ENTRY_SECONDS, NONZERO_SECONDS, eigh_seconds
from radialsolve.methods.pdhg.tuning import TUNING
from radialsolve.model.problem import Problem

_BYTES_A_NONZERO, _BYTES_AN_ENTRY = 200, 600  # at the peak, with the reductions and the verifier
_CONE_PASSES = 10  # over each entry of a cone that is not semidefinite, in a projection
_BISECTIONS = 60  # in a projection on exponential or power cones


@dataclass(frozen=True)
class PdhgCost:
    """A step is two products with their passes over the vectors, and one projection."""

    product_seconds: float
    projection_seconds: float
    #: The part of a projection that decomposes semidefinite blocks.
    block_seconds: float
    bytes: float

    @classmethod
    def of(cls, problem: Problem) -> PdhgCost:
        nonzeros = problem.A.nnz + sum(cones.matrix.nnz for cones in problem.cones)
        nonzeros += sum(term.Q.nnz for term in problem.quadratic_rows)
        nonzeros += 0 if problem.Q is None else problem.Q.nnz
        entries = float(sum(len(cones.constant) for cones in problem.cones))
        projection = 5 * CALL_SECONDS * len(problem.cones) + _CONE_PASSES * ENTRY_SECONDS * entries
        for length in bisected_entries(problem):
            projection += _BISECTIONS * (4 * CALL_SECONDS + 5 * ENTRY_SECONDS * length)
        orders = matrix_orders(problem)
        distinct, counts = np.unique(orders, return_counts=True)
        decomposing = float(counts @ [2 * eigh_seconds(order) for order in distinct])
        entries += float(orders @ orders) - matrix_entries(problem)[0] + sum(problem.A.shape)
        products = 5 * CALL_SECONDS + 2 * NONZERO_SECONDS * nonzeros + 2 * ENTRY_SECONDS * entries
        size = _BYTES_A_NONZERO * nonzeros + _BYTES_AN_ENTRY * entries
        return cls(products, projection + decomposing, decomposing, size)

    @property
    def step_seconds(self) -> float:
        return self.product_seconds + self.projection_seconds

    def seconds(self, eps: float) -> float:
        """A run on a problem that suits it. One that does not can take a hundred times as long."""
        digits = max(1.0, -math.log10(eps))
        steps = TUNING.typical_steps[2 * self.block_seconds > self.step_seconds]
        return steps * (digits / 3) ** 2 * self.step_seconds
