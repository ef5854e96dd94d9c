"""Turn weights that nearly satisfy the dual equations into a dual point that does.

Gauss-Newton moves the factor by ``F(d) R``, so Y stays semidefinite. The slack nearly annihilates
R, so the bound loses only the square of the move. Where the equations are degenerate it slows
down; the rest of the residual is then projected away, and the result is projected radially
towards a dual centre. Everything here is scaled to a trace of about 1.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from radialsolve.arrays import Floats, sum_by
from radialsolve.driver.events import Pause, Yielding
from radialsolve.linalg.conjugate import conjugate_gradients
from radialsolve.methods.lowrank.gauss_newton import GaussNewton
from radialsolve.methods.lowrank.metric import GramMetric
from radialsolve.methods.lowrank.radial import RadialLmi
from radialsolve.methods.lowrank.tuning import TUNING


class FactoredDual(NamedTuple):
    """``RR' + entries``, where the entries exceed ``room * diag(shares)``."""

    R: Floats
    entries: Floats | None = None
    room: float = 0.0


class DualRepair:
    """Repairs weights for one problem. Dual points have ``F*(Y) = c / trace``."""

    def __init__(self, radial: RadialLmi, trace: float) -> None:
        self._radial, self.trace, self._target = radial, trace, radial.c / trace
        self._newton, self._search = GaussNewton(radial), self._centre_search()
        self._centre: FactoredDual | None = None

    def value(self, Y: FactoredDual) -> float:
        """``F0 . Y``."""
        blocks = self._radial.blocks
        rest = 0.0 if Y.entries is None else blocks.F0 @ (blocks.multiplicity * Y.entries)
        return float(np.vdot(Y.R, self._radial.times(blocks.F0, Y.R)) + rest)

    def repaired(self, start: Floats, loss: float, seconds: float) -> Yielding[FactoredDual]:
        """A dual point near the one with this factor, if the verifier agrees.

        Slow Newton steps go on for so many nominal seconds, or until projecting towards the dual
        centre costs the value no more than ``loss``.
        """
        radial, until = self._radial, self._radial.spent + seconds
        steps = self._newton.iterates(start, self._target, may_factor=seconds > 0)
        for step, (R, residual, sizes) in enumerate(steps):
            if not sizes[-1] > TUNING.settled:
                break
            yield Pause()
            quick = sizes[-1] < TUNING.quick * sizes[-2]
            last = radial.spent > until or not sizes[-1] < TUNING.stuck * sizes[-4]
            if step < TUNING.unaided_steps * (quick + (not last)):
                continue
            search_until = (1 + TUNING.centre_effort) * radial.spent
            for found in self._search if self._centre is None else ():
                self._centre = found
                yield Pause()
                if found is not None or radial.spent > search_until:
                    break
            if self._centre is not None:
                inside = self._towards(self._centre, R, residual)
                if last or self.value(FactoredDual(R)) - self.value(inside) < loss:
                    return inside
            if last and not quick:
                break
        return FactoredDual(R)

    def _towards(self, centre: FactoredDual, R: Floats, residual: Floats) -> FactoredDual:
        assert centre.entries is not None
        correction, outside = self._correction(residual)
        share = outside / (outside + centre.room)
        mixed = np.hstack([math.sqrt(1 - share) * R, math.sqrt(share) * centre.R])
        return FactoredDual(mixed, (1 - share) * correction + share * centre.entries)

    def _centre_search(self) -> Iterator[FactoredDual | None]:
        """Try the guessed diagonal, then factors that leave room for less and less of it."""
        radial = self._radial
        if radial.face is not None:
            return
        unit = radial.shares[radial.blocks.rows] * radial.lmi.identity
        diagonal = radial.lmi.adjoint @ unit
        correction, depth = self._correction(self._target - diagonal)
        if 1 - depth > TUNING.rooms[0]:
            yield FactoredDual(np.zeros((radial.blocks.order, 0)), unit + correction, 1 - depth)
        for room in TUNING.rooms:
            start = radial.random_factor(TUNING.centre_rank, np.float64)
            for R, residual, sizes in self._newton.iterates(start, self._target - room * diagonal):
                if sizes[-1] < room / 10:
                    correction, depth = self._correction(residual)
                    if depth < room / 2:
                        yield FactoredDual(R, room * unit + correction, room - depth)
                if not sizes[-1] < TUNING.stuck * sizes[-4]:
                    break
                yield None

    @cached_property
    def _spreading(self) -> tuple[Floats, GramMetric]:
        """Weights under which a correction has small eigenvalues: it keeps off long rows."""
        radial, b = self._radial, self._radial.blocks
        used = np.diff(b.F.indptr) > 0
        lengths = 1 + sum_by(b.rows, used, b.order) + sum_by(b.cols, used, b.order)
        longer = np.where(b.rows == b.cols, 1.0, np.maximum(lengths[b.rows], lengths[b.cols]))
        weights = radial.shares[b.rows] * radial.shares[b.cols] / longer
        return weights, GramMetric(b.F, b.multiplicity * weights)

    def _correction(self, residual: Floats) -> tuple[Floats, float]:
        """A small sparse Z with ``F*(Z) = residual``, and its depth below 0 in ``diag(shares)``."""
        radial, b, (weights, gram) = self._radial, self._radial.blocks, self._spreading

        def image(d: Floats) -> Floats:
            return radial.lmi.adjoint @ (weights * radial.combination(d))

        limits = TUNING.settled, TUNING.correction_steps
        Z = weights * radial.combination(conjugate_gradients(image, residual, gram.solve, *limits))
        relative = Z / np.sqrt(radial.shares[b.rows] * radial.shares[b.cols])
        low, high = radial.extremes(relative, TUNING.depth_steps, np.float64)
        return Z, max(-low, 0.0) + TUNING.depth_margin * (high - low) + TUNING.settled
