"""A centre whose slack is diagonal, so that its metric costs nothing to apply."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Mask, Sparse, entry_rows, sum_by
from radialsolve.linalg.conjugate import conjugate_gradients
from radialsolve.methods.spectral.metric import scale_rows
from radialsolve.methods.spectral.pencil import Pencil

_FIT_STEPS = 60
_LINEAR_WEIGHT = 0.01
_OFF_DIAGONAL = 1e-9  # what a row of the centre may hold off the diagonal, relative to on it
_LEAST_SHARE = 1e-6  # a diagonal entry this far below its target is rounding, not slack
_SMALLEST_TARGET = 0.05  # relative to the mean


@dataclass(frozen=True, eq=False)
class Centre:
    """``F e - t F0 = diag(slack)`` is positive definite.

    With t = 1, e is a strictly feasible point. With t = 0 it is the direction in which such
    points go to infinity, and the rays of the radial projection are parallel.
    """

    e: Floats
    t: float
    slack: Floats

    def project(self, y: Floats, top: float) -> Floats:
        """The radial projection of y, where ``top`` is ``-lambda_min(y)``."""
        return (y + top * self.e) / (1 + top * self.t)


def find_centre(pencil: Pencil) -> Centre | None:
    """Fit a diagonal matrix by least squares, and check the fit. A direction is tried first."""
    if len(pencil.on_diagonal) < pencil.blocks.order:
        return None
    sizes, ones = _row_sizes(pencil), np.ones(pencil.blocks.order)
    for t in (0.0, 1.0):
        if centre := fit_centre(pencil, sizes, t) or fit_centre(pencil, ones, t, cancelling=True):
            return centre
    return None


def fit_centre(pencil: Pencil, target: Floats, t: float, cancelling: bool = False) -> Centre | None:
    """The centre whose slack is nearest to ``diag(target)``, if that is a centre.

    It combines diagonal matrices only, unless ``cancelling``; F0 is among them if t is not 0.
    """
    blocks = pencil.blocks
    columns, constant = blocks.F, sp.csr_array(-blocks.F0[:, None])
    if t:
        columns = sp.csr_array(sp.hstack([columns, constant], format="csr"))
    entries, rows = target[blocks.rows] * pencil.identity, entry_rows(columns)
    allowed = sum_by(columns.indices, 1 - pencil.identity[rows], columns.shape[1]) == 0
    if cancelling:
        return _checked(pencil, _fit(columns, allowed | True, entries), target)
    # A linear row needs only to be positive, so it must not pull the blocks from their target.
    linear = (pencil.radii(np.ones(len(entries))) == 0)[blocks.rows]
    lengths = np.sqrt(sum_by(rows, columns.data**2, len(entries)))
    weights = np.where(linear, _LINEAR_WEIGHT, 1.0) / np.where(lengths > 0, lengths, 1.0)
    return _checked(pencil, _fit(scale_rows(columns, weights), allowed, weights * entries), target)


def _row_sizes(pencil: Pencil) -> Floats:
    """The likely size of each diagonal entry of the optimal slack; it evens out the spectrum."""
    radii = pencil.radii(pencil.blocks.F0)
    if not radii.any():
        return np.ones(len(radii))
    mean = radii[radii > 0].mean()
    return np.where(radii > 0, np.maximum(radii / mean, _SMALLEST_TARGET), 1.0)


def _fit(columns: Sparse, allowed: Mask, entries: Floats) -> Floats:
    transposed = columns.T
    squares = sum_by(columns.indices, columns.data**2, len(allowed))
    inverse = allowed / np.where(squares > 0, squares, 1.0)
    return conjugate_gradients(
        lambda v: transposed @ (columns @ v),
        transposed @ entries,
        lambda v: inverse * v,
        1e-13,
        _FIT_STEPS,
    )


def _checked(pencil: Pencil, fit: Floats, target: Floats) -> Centre | None:
    blocks, n = pencil.blocks, len(pencil.c)
    e, t = fit[:n], float(fit[n:].sum())
    entries = blocks.F @ e - t * blocks.F0
    slack = pencil.diagonal(entries)
    positive = (slack > _LEAST_SHARE * target).all()
    if t < 0 or not positive or (pencil.radii(entries) > _OFF_DIAGONAL * slack).any():
        return None
    if t > 0:
        return Centre(e / t, 1.0, slack / t)
    # A direction has no length of its own; this one keeps single precision far from overflow.
    length = float(np.mean((pencil.radii(blocks.F0) + np.abs(pencil.diagonal(blocks.F0))) / slack))
    length = length or 1.0
    # c.e is the trace of every dual point; unless it is positive, the problem is degenerate.
    return Centre(length * e, 0.0, length * slack) if pencil.c @ e > 0 else None
