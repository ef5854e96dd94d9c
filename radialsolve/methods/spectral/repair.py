"""Turn weights that nearly satisfy the dual equations into a dual point that does.

Gauss-Newton moves the factor by ``F(d) R``, so Y stays semidefinite. The slack nearly annihilates
R, so the bound loses only the square of the move. Where the equations are degenerate it slows
down; the rest of the residual is then projected away, and the result is projected radially
towards a dual centre. Everything here is scaled to a trace of about 1.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from radialsolve.arrays import Floats, sum_by
from radialsolve.linalg.conjugate import conjugate_gradients
from radialsolve.methods.spectral.factors import FactorSpace, gathered
from radialsolve.methods.spectral.metric import Gram
from radialsolve.methods.spectral.radial import RadialProblem

_SETTLED = 2e-11  # a residual this small beside the right-hand side needs no more work
_NEWTON_STEPS = (8, 200)  # at the least while they gain quickly, and at the most
_CG_STEPS, _CG_TOLERANCE = 100, 0.05
_QUICK = 0.3  # what a Newton step leaves of the residual where nothing is degenerate
_ROOMS = (0.1, 0.01)  # shares of the trace that a dual centre is asked to keep diagonal
_CENTRE_RANK, _CENTRE_STEPS = 40, 12
_DEPTH_STEPS, _DEPTH_MARGIN = 40, 0.05  # Lanczos steps, and the share of the spread added


@dataclass(frozen=True, eq=False)
class Candidate:
    """``RR' + entries``, where the entries are those of a semidefinite matrix."""

    space: FactorSpace
    R: Floats
    entries: Floats | None = None

    @cached_property
    def value(self) -> float:
        """Its product with F0."""
        blocks = self.space.radial.blocks
        rest = 0.0 if self.entries is None else blocks.F0 @ (blocks.multiplicity * self.entries)
        return float(self.R @ self.space.times(blocks.F0, self.R) + rest)


class Repair:
    """Repairs weights for one problem. Dual points have ``F*(Y) = c / trace``."""

    def __init__(self, radial: RadialProblem, trace: float) -> None:
        self._radial, self.trace, self._target = radial, trace, radial.c / trace
        self._unit = np.zeros(len(radial.blocks.F0))
        self._unit[radial.pencil.on_diagonal] = radial.shares

    def candidate(self, space: FactorSpace, R: Floats, loss: float, seconds: float) -> Candidate:
        """A dual point near ``RR'``, if the verifier agrees.

        Slow Newton steps go on for so many nominal seconds, or until projecting towards the dual
        centre costs the value no more than ``loss``.
        """
        meter, before = self._radial.meter, math.inf
        until = meter.spent + seconds
        for step, (moved, residual, size) in enumerate(_newton(space, R, self._target)):
            found, quick, before = Candidate(space, moved), size < _QUICK * before, size
            if size < _SETTLED:
                break
            if quick and (step < _NEWTON_STEPS[0] or meter.spent < until):
                continue
            last = meter.spent > until or step >= _NEWTON_STEPS[1]
            if self._centre is not None:
                inside = self._towards_centre(found, residual, *self._centre)
                if last or found.value - inside.value < loss:
                    return inside
            if last:
                break
        return found

    def _towards_centre(
        self, near: Candidate, residual: Floats, centre: Candidate, room: float
    ) -> Candidate:
        assert centre.entries is not None
        correction = self._correction(residual)
        outside = self._depth(correction)
        share = outside / (outside + room)
        pairs = zip(near.space.pieces(near.R), centre.space.pieces(centre.R), strict=True)
        pieces = [
            np.concatenate([math.sqrt(1 - share) * own, math.sqrt(share) * inner], axis=2)
            for own, inner in pairs
        ]
        entries = (1 - share) * correction + share * centre.entries
        return Candidate(*gathered(self._radial, pieces), entries)

    @cached_property
    def _centre(self) -> tuple[Candidate, float] | None:
        """A dual point whose entries exceed ``room * diag(shares)``, and that room."""
        radial = self._radial
        if radial.face is not None:
            return None
        diagonal = radial.pencil.adjoint @ self._unit
        correction = self._correction(self._target - diagonal)
        if (room := 1 - self._depth(correction)) > _ROOMS[0]:
            nothing = FactorSpace(radial, [0] * len(radial.parts))
            return Candidate(nothing, np.zeros(0), self._unit + correction), room
        space = FactorSpace(radial, [min(_CENTRE_RANK, part.size) for part in radial.parts])
        for asked in _ROOMS:
            steps = _newton(space, space.random(np.float64), self._target - asked * diagonal)
            for R, residual, size in itertools.islice(steps, _CENTRE_STEPS):
                if size < asked / 10:
                    correction = self._correction(residual)
                    if (room := asked - self._depth(correction)) > asked / 2:
                        return Candidate(space, R, asked * self._unit + correction), room
        return None

    @cached_property
    def _spreading(self) -> tuple[Floats, Gram]:
        """Weights under which a correction has small eigenvalues: it keeps off long rows."""
        radial, b = self._radial, self._radial.blocks
        used = np.diff(b.F.indptr) > 0
        lengths = 1 + sum_by(b.rows, used, b.order) + sum_by(b.cols, used, b.order)
        longer = np.where(b.rows == b.cols, 1.0, np.maximum(lengths[b.rows], lengths[b.cols]))
        weights = radial.shares[b.rows] * radial.shares[b.cols] / longer
        return weights, Gram(b.F, b.multiplicity * weights)

    def _correction(self, residual: Floats) -> Floats:
        """The entries of a small sparse Z with ``F*(Z) = residual``."""
        radial, (weights, gram) = self._radial, self._spreading

        def image(d: Floats) -> Floats:
            return radial.pencil.adjoint @ (weights * radial.combination(d))

        d = conjugate_gradients(image, residual, gram.solve, _SETTLED, 2 * _CG_STEPS)
        return weights * radial.combination(d)

    def _depth(self, entries: Floats) -> float:
        """The multiple of ``diag(shares)`` that makes the matrix semidefinite."""
        radial, b = self._radial, self._radial.blocks
        relative = entries / np.sqrt(radial.shares[b.rows] * radial.shares[b.cols])
        low, high = radial.extremes(relative, _DEPTH_STEPS, np.float64)
        return max(-low, 0.0) + _DEPTH_MARGIN * (high - low) + _SETTLED


def _newton(
    space: FactorSpace, R: Floats, target: Floats
) -> Iterator[tuple[Floats, Floats, float]]:
    """R on its way to ``F*(RR') = target``, with the residual and its relative length."""
    gram, residual = space.radial.gram, target - space.constraints(R, R)
    unit = target @ gram.solve(target)
    while True:
        size = math.sqrt(abs(residual @ gram.solve(residual)) / unit)
        if not math.isfinite(size):
            raise FloatingPointError
        yield R, residual, size
        R, residual = _newton_step(space, R, residual, size)


def _newton_step(
    space: FactorSpace, R: Floats, residual: Floats, size: float
) -> tuple[Floats, Floats]:
    """Conjugate gradients find the step in single precision; the residual is kept in double."""
    radial, rough = space.radial, R.astype(np.float32)

    def change(d: Floats) -> Floats:
        return 2 * space.constraints(rough, space.times(radial.combination(d), rough))

    d = conjugate_gradients(change, residual / size, radial.gram.solve, _CG_TOLERANCE, _CG_STEPS)
    D = space.times(radial.combination(size * d), R)
    terms = np.array([-space.constraints(D, D), -2 * space.constraints(R, D), residual])
    products = terms @ np.array([radial.gram.solve(term) for term in terms]).T
    powers = np.vander(np.append(1.25 ** np.arange(-30.0, 4.0), 0.0), 3)
    best = powers[np.argmin(np.einsum("ti,ij,tj->t", powers, products, powers))]
    return R + best[1] * D, best @ terms
