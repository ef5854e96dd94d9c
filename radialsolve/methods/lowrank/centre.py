"""A centre whose slack is diagonal, so that its metric costs nothing to apply."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Mask, Sparse, entry_rows, sum_by
from radialsolve.linalg.conjugate import conjugate_gradients
from radialsolve.methods.lmi.inequality import MatrixInequality, scale_rows
from radialsolve.methods.lowrank.tuning import TUNING


@dataclass(frozen=True, eq=False)
class DiagonalCentre:
    """``F e - t F0 = diag(slack)`` is positive definite.

    With t = 1, e is a strictly feasible point. With t = 0 it is the direction in which such
    points go to infinity, and the rays of the radial projection are parallel.
    """

    e: Floats
    t: float
    slack: Floats


def find_centre(lmi: MatrixInequality) -> DiagonalCentre | None:
    """Fit a diagonal matrix by least squares, and check the fit. A direction is tried first."""
    blocks, ones = lmi.blocks, np.ones(lmi.blocks.order)
    if len(lmi.on_diagonal) < blocks.order:
        return None
    sizes, linear = _row_sizes(lmi), (lmi.radii(np.ones(len(blocks.rows))) == 0)[blocks.rows]
    with_constant = sp.csr_array(sp.hstack([blocks.F, sp.csr_array(-blocks.F0[:, None])], "csr"))
    for columns in (blocks.F, with_constant):
        rows, width = entry_rows(columns), columns.shape[1]
        diagonal = sum_by(columns.indices, 1 - lmi.identity[rows], width) == 0
        lengths = np.sqrt(sum_by(rows, columns.data**2, len(linear)))
        weights = np.where(linear, TUNING.linear_weight, 1.0) / np.where(lengths > 0, lengths, 1.0)
        # First from the diagonal matrices alone; then from all, whose other entries must cancel.
        for target, allowed, weight in ((sizes, diagonal, weights), (ones, diagonal | True, 1.0)):
            wanted = weight * target[blocks.rows] * lmi.identity
            fit = _fit(scale_rows(columns, weight * np.ones(len(linear))), allowed, wanted)
            if centre := _checked(lmi, fit, target):
                return centre
    return None


def _row_sizes(lmi: MatrixInequality) -> Floats:
    """The likely size of each diagonal entry of the optimal slack; it evens out the spectrum."""
    radii = lmi.radii(lmi.blocks.F0)
    if not radii.any():
        return np.ones(len(radii))
    mean = radii[radii > 0].mean()
    return np.where(radii > 0, np.maximum(radii / mean, TUNING.smallest_target), 1.0)


def _fit(columns: Sparse, allowed: Mask, entries: Floats) -> Floats:
    transposed = columns.T
    squares = sum_by(columns.indices, columns.data**2, len(allowed))
    inverse = allowed / np.where(squares > 0, squares, 1.0)
    rhs, limits = transposed @ entries, (1e-13, TUNING.fit_steps)
    return conjugate_gradients(lambda v: transposed @ (columns @ v), rhs, inverse.__mul__, *limits)


def _checked(lmi: MatrixInequality, fit: Floats, target: Floats) -> DiagonalCentre | None:
    blocks, n = lmi.blocks, len(lmi.c)
    e, t = fit[:n], float(fit[n:].sum())
    entries = blocks.F @ e - t * blocks.F0
    slack = lmi.diagonal(entries)
    positive = (slack > TUNING.least_slack * target).all()
    if t < 0 or not positive or (lmi.radii(entries) > TUNING.off_diagonal * slack).any():
        return None
    if t > 0:
        return DiagonalCentre(e / t, 1.0, slack / t)
    # A direction has no length of its own; this one keeps single precision far from overflow.
    length = float(np.mean((lmi.radii(blocks.F0) + np.abs(lmi.diagonal(blocks.F0))) / slack))
    length = length or 1.0
    # c.e is the trace of every dual point; unless it is positive, the problem is degenerate.
    return DiagonalCentre(length * e, 0.0, length * slack) if lmi.c @ e > 0 else None
