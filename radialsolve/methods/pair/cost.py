"""What a run on the pair is likely to cost, from the problem's sizes alone."""

from __future__ import annotations

import math

import numpy as np

from radialsolve.linalg.components import Components
from radialsolve.linalg.kkt.factors import DENSE_RATE
from radialsolve.model.problem import Problem

_ROUND_SECONDS = 2e-3  # the interpreter's share of a round
_BLOCK_OPERATIONS = 300  # times the cube of a block's order, in a round
_ENTRY_SECONDS = 1e-7  # for each stored coefficient or entry of a dense matrix, in a round


def pair_seconds(problem: Problem, eps: float) -> float:
    """Nominal seconds, for a problem whose factorisation is dense."""
    m, n = problem.A.shape
    operations = n**3 / 3 + n * problem.A.nnz
    entries = problem.A.nnz + n * n / 4
    if (blocks := problem.semidefinite) is not None:
        orders = Components(blocks.rows, blocks.cols, blocks.order).sizes.astype(np.float64)
        operations += _BLOCK_OPERATIONS * (orders**3).sum()
        entries += blocks.F.nnz + 2 * (orders**2).sum()
    rounds = (4 if m < n else 10) - 1.3 * math.log10(eps)
    return float(rounds * (_ROUND_SECONDS + operations / DENSE_RATE + _ENTRY_SECONDS * entries))
