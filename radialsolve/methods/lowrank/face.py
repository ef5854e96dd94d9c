"""A free variable with no cost whose F_i is a large ``uu'``, as in graph bisection.

It forces ``Yu = 0`` and leaves the dual no interior. The path drops the variable, and the dense
matrix with it, works on the complement of u, and gives the variable its value only in a point.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from radialsolve.arrays import Floats, select
from radialsolve.methods.lmi.inequality import MatrixInequality
from radialsolve.methods.lowrank.tuning import TUNING


@dataclass(frozen=True, eq=False)
class RankOneFace:
    """The variable's matrix is ``sign * uu'``."""

    variable: int
    sign: float
    u: Floats

    def value(self, slack_times_u: Floats, room: float) -> float:
        """A value that makes the slack definite, if it exceeds ``room * I`` across u."""
        square = float(self.u @ self.u)
        length = float(np.linalg.norm(slack_times_u)) / math.sqrt(square)
        return self.sign * (length + length**2 / room + room) / square


def without_face(lmi: MatrixInequality) -> tuple[MatrixInequality, RankOneFace | None]:
    """The inequality with such a variable's matrix emptied, and the face; or else as it is."""
    blocks = lmi.blocks
    counts = np.bincount(blocks.F.indices, minlength=len(lmi.c)) * (lmi.c == 0)
    variable = int(counts.argmax())
    if 2 * counts[variable] < TUNING.dense_up_to**2:
        return lmi, None
    chosen = np.arange(len(lmi.c)) == variable
    entries = blocks.F @ chosen.astype(np.float64)
    diagonal = lmi.diagonal(entries)
    pivot = int(np.abs(diagonal).argmax())
    if not diagonal[pivot]:
        return lmi, None
    beside = (blocks.rows == pivot) | (blocks.cols == pivot)
    u, sign = np.zeros(blocks.order), float(np.sign(diagonal[pivot]))
    u[(blocks.rows + blocks.cols)[beside] - pivot] = entries[beside] / abs(diagonal[pivot]) ** 0.5
    support, products = np.count_nonzero(u), sign * u[blocks.rows] * u[blocks.cols]
    exact = (np.abs(entries - products) <= TUNING.rank_one * np.abs(products)).all()
    if not exact or support * (support + 1) != 2 * counts[variable]:
        return lmi, None
    kept = (np.diff(blocks.F.indptr) > (entries != 0)) | (blocks.F0 != 0)
    F = select(blocks.F, kept)
    F.data[F.indices == variable] = 0.0
    F.eliminate_zeros()
    rest = replace(blocks, rows=blocks.rows[kept], cols=blocks.cols[kept], F=F, F0=blocks.F0[kept])
    return replace(lmi, blocks=rest), RankOneFace(variable, sign, u)
