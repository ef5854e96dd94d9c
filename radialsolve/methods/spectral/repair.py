"""Turn weights that nearly satisfy the dual equations into a dual point that does.

Gauss-Newton moves the factor by ``F(d) R``, so Y stays semidefinite. The slack nearly annihilates
R, so the bound loses only the square of the move. Where the equations are degenerate it slows
down; the rest of the residual is then projected away, and the result is projected radially
towards a dual centre. Everything here is scaled to a trace of about 1.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from radialsolve.arrays import Floats, sum_by
from radialsolve.linalg.conjugate import conjugate_gradients
from radialsolve.methods.spectral.factors import FactorSpace, gathered
from radialsolve.methods.spectral.metric import Gram
from radialsolve.methods.spectral.newton import QUICK, Newton
from radialsolve.methods.spectral.radial import RadialProblem

_SETTLED = 2e-11  # a residual this small beside the right-hand side needs no more work
_UNAIDED_STEPS = 4  # Newton steps before a dual centre is tried; so many more while they are quick
_STUCK = 0.75  # what three Newton steps leave of a residual that will not go away
_CORRECTION_STEPS = 200
_ROOMS = (0.1, 0.02, 0.003)  # shares of the trace that a dual centre is asked to keep diagonal
_CENTRE_RANK = 40
_CENTRE_EFFORT = 0.15  # of the work so far, each time that a centre is wanted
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


#: A dual point whose entries exceed ``room * diag(shares)``, and that room.
_DualCentre: TypeAlias = tuple[Candidate, float]


class Repair:
    """Repairs weights for one problem. Dual points have ``F*(Y) = c / trace``."""

    def __init__(self, radial: RadialProblem, trace: float) -> None:
        self._radial, self.trace, self._target = radial, trace, radial.c / trace
        self._newton, self._search = Newton(radial), self._centre_search()
        self._centre: _DualCentre | None = None
        self._unit = np.zeros(len(radial.blocks.F0))
        self._unit[radial.pencil.on_diagonal] = radial.shares

    def candidate(self, space: FactorSpace, R: Floats, loss: float, seconds: float) -> Candidate:
        """A dual point near ``RR'``, if the verifier agrees.

        Slow Newton steps go on for so many nominal seconds, or until projecting towards the dual
        centre costs the value no more than ``loss``.
        """
        meter, sizes = self._radial.meter, [math.inf] * 3
        until = meter.spent + seconds
        steps = self._newton.iterates(space, R, self._target, may_factor=seconds > 0)
        for step, (moved, residual, size) in enumerate(steps):
            found, quick = Candidate(space, moved), size < QUICK * sizes[-1]
            if size < _SETTLED:
                break
            last = meter.spent > until or not size < _STUCK * sizes[-3]
            sizes.append(size)
            unaided = _UNAIDED_STEPS * (quick + (not last))
            if step < unaided:
                continue
            if (centre := self._find_centre(_CENTRE_EFFORT * meter.spent)) is not None:
                inside = self._towards_centre(found, residual, *centre)
                if last or found.value - inside.value < loss:
                    return inside
            if last and not quick:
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

    def _find_centre(self, seconds: float) -> _DualCentre | None:
        """Go on with the search for at most about so long."""
        until = self._radial.meter.spent + seconds
        if self._centre is None:
            for found in self._search:
                self._centre = found
                if found is not None or self._radial.meter.spent > until:
                    break
        return self._centre

    def _centre_search(self) -> Iterator[_DualCentre | None]:
        """Try the guessed diagonal, then factors that leave room for less and less of it."""
        radial = self._radial
        if radial.face is not None:
            return
        diagonal = radial.pencil.adjoint @ self._unit
        correction = self._correction(self._target - diagonal)
        if (room := 1 - self._depth(correction)) > _ROOMS[0]:
            nothing = FactorSpace(radial, [0] * len(radial.parts))
            yield Candidate(nothing, np.zeros(0), self._unit + correction), room
        space = FactorSpace(radial, [min(_CENTRE_RANK, part.size) for part in radial.parts])
        for asked in _ROOMS:
            target, sizes = self._target - asked * diagonal, [math.inf] * 3
            for R, residual, size in self._newton.iterates(space, space.random(np.float64), target):
                if size < asked / 10:
                    correction = self._correction(residual)
                    if (room := asked - self._depth(correction)) > asked / 2:
                        yield Candidate(space, R, asked * self._unit + correction), room
                if not size < _STUCK * sizes[-3]:
                    break
                sizes.append(size)
                yield None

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

        d = conjugate_gradients(image, residual, gram.solve, _SETTLED, _CORRECTION_STEPS)
        return weights * radial.combination(d)

    def _depth(self, entries: Floats) -> float:
        """The multiple of ``diag(shares)`` that makes the matrix semidefinite."""
        radial, b = self._radial, self._radial.blocks
        relative = entries / np.sqrt(radial.shares[b.rows] * radial.shares[b.cols])
        low, high = radial.extremes(relative, _DEPTH_STEPS, np.float64)
        return max(-low, 0.0) + _DEPTH_MARGIN * (high - low) + _SETTLED
