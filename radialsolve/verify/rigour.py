"""Bounds and Farkas rays that hold in exact arithmetic, for the doubles that were read.

After Neumaier and Shcherbina, and Jansson. Each reduced cost is enclosed in an interval, which is
charged to its variable's limits. A variable with one limit needs the right sign, so the multipliers
are moved a little inside. For the columns that remain, such as free ones, a verified Cholesky
factorisation shows that exact multipliers with no residual there lie within a small reach.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats, Mask, select
from radialsolve.linalg.accurate import ULP
from radialsolve.linalg.least_change import LeastChange, gram_operations
from radialsolve.linalg.rational import independent_rows
from radialsolve.model.dual import Dual
from radialsolve.verify.dual import DualChecker
from radialsolve.verify.effort import Effort, is_small
from radialsolve.verify.lagrangian import Minorant
from radialsolve.verify.repair import Steps

_MARGINS = (1e-12, 1e-9, 1e-6)  # of their terms; a wider one costs more of the bound
_MOVES = 5
_WIDENINGS = 3
_NEGLIGIBLE = 1e-13  # of the bound's terms: a column that costs more is made to vanish
_SHORT = 0.1  # of its margin: a column that stays below this has no room on its right side
_BLURRED = 1e-9  # of the bound; a larger rounding error is worth accurate sums
_SMALLEST = 1e-150  # products of larger numbers do not underflow


@dataclass(frozen=True, eq=False)
class Proof:
    """The multipliers, and their value without the objective's constant."""

    dual: Dual
    varying: float


class Prover:
    """Takes multipliers of the minimisation form."""

    def __init__(self, checker: DualChecker, effort: Effort) -> None:
        self._checker, self._lagrangian, self._effort = checker, checker.lagrangian, effort
        self._operations = effort.operations
        self._model = checker.lagrangian.model
        self._deficits: Floats | None = None
        self._last: Minorant | None = None
        self._free = np.isinf(self._model.problem.lower) & np.isinf(self._model.problem.upper)

    def proofs(self, dual: Dual, weight: float) -> Iterator[Proof]:
        """What the multipliers prove as they are, and then as they move further inside."""
        if not self._effort.required and not self._can_afford_free_columns():
            return
        found = self._roughly_at(dual, weight) or self._at(dual, weight)
        if found is None:
            return
        worth, vanishing = self._worth(found, found.error)
        if vanishing.any() and (proof := self._concluded(found, worth, 0.0, 0 * found.values)):
            yield proof
        if proof := self._enclosed(found):
            yield proof
        for margin in _MARGINS:
            if (proof := self.after_moving(dual, weight, margin)) is not None:
                yield proof
                return

    def after_moving(self, dual: Dual, weight: float, margin: float) -> Proof | None:
        """What they prove once reduced costs and cones have this share of their terms to spare."""
        p, steps = self._model.problem, Steps(self._lagrangian, self._operations, margin)
        # The side on which a reduced cost is harmless is that of the nearer bound.
        side = np.sign(np.nan_to_num(np.abs(p.upper) / 1e3 - np.abs(p.lower)).clip(min=0.0))
        side -= np.sign(np.nan_to_num(np.abs(p.lower) / 1e3 - np.abs(p.upper)).clip(min=0.0))
        held = np.zeros(len(side), bool)
        for move in range(_MOVES + 1):
            if (found := self._at(dual, weight)) is None:
                return None
            room, wanted = side * found.reduced, margin * found.terms
            loose = self._worth(found, found.error)[1]
            if (loose & (side == 0)).any():  # all multipliers will be known only within a reach
                loose |= self._worth(found, found.error + _SHORT * wanted)[1]
            short = loose & (side != 0) & (room < _SHORT * wanted)
            if move and not short.any() and (proof := self._enclosed(found)) is not None:
                return proof
            if move == _MOVES or (move > 1 and not short.any()) or self._effort.passes <= 0:
                break
            if move > 1:
                side[short & held] = 0.0
            held |= loose
            dual = steps.toward(found, held, side * np.maximum(wanted, room))
        return None

    def _can_afford_free_columns(self) -> bool:
        if not self._free.any() or is_small(self._model):
            return True
        A, free = self._model.problem.A, self._free.copy()
        free[A.indices[A.indptr[:-1][np.diff(A.indptr) == 1]]] = False  # a bound, written as a row
        matrix = select(self._lagrangian.columns.matrix, free)
        return gram_operations(matrix, matrix.indices) <= self._operations

    def _roughly_at(self, dual: Dual, weight: float) -> Minorant | None:
        """The minorant from plain sums, if their errors are bounded and touch only free columns."""
        sizes = self._lagrangian.columns.sizes.data
        if is_small(self._model) or ((sizes < _SMALLEST) & (sizes > 0)).any():
            return None
        found = self._lagrangian.at(dual, weight)
        if found is None or ((found.sizes < _SMALLEST) & (found.sizes > 0)).any():
            return None
        worth, vanishing = self._worth(found, found.error)
        blurred = found.constant_error > _BLURRED * abs(found.constant + worth[~vanishing].sum())
        return None if blurred or (vanishing & ~self._free).any() else found

    def _at(self, dual: Dual, weight: float) -> Minorant | None:
        if self._last is None or self._last.dual is not dual:
            affordable = self._effort.take_pass()
            self._last = self._lagrangian.at(dual, weight, accurate=True) if affordable else None
        return self._last

    def _worth(self, found: Minorant, error: Floats) -> tuple[Floats, Mask]:
        """What each column is worth at least, and the columns for which that is too little."""
        worth, far, terms = self._checker.worth(found, error)
        doubtful = np.isinf(worth) | far
        worth = self._checker.within_implied_limits(found, error, worth, doubtful)
        return worth, doubtful & (worth < -_NEGLIGIBLE * terms)

    def _enclosed(self, found: Minorant) -> Proof | None:
        lagrangian = self._lagrangian
        worth, vanishing = self._worth(found, found.error)
        if vanishing.any() and found.is_flat:
            return None
        reach, drift = 0.0, np.zeros(len(found.values))
        for _ in range(_WIDENINGS if vanishing.any() else 0):
            freedom = lagrangian.freedom(found)
            if not (reach := self._reach(found, vanishing, freedom)) < 0.5:
                if reach == np.inf and not (self._effort.required or is_small(self._model)):
                    self._effort.passes = 0  # moving seldom parts columns that are dependent
                return None
            drift = reach * freedom
            worth, loose = self._worth(
                found, found.error + 1.01 * (lagrangian.columns.sizes @ drift)
            )
            if not (loose & ~vanishing).any():
                break
            vanishing |= loose
            worth[:] = -np.inf
        return self._concluded(found, np.where(vanishing, 0.0, worth), reach, drift)

    def _concluded(
        self, found: Minorant, worth: Floats, reach: float, drift: Floats
    ) -> Proof | None:
        """The proof for multipliers within ``drift`` of these, if the columns have this worth."""
        lagrangian, model, p = self._lagrangian, self._model, self._model.problem
        if not np.isfinite(worth).all():
            return None
        deductions = 1.01 * float(np.abs(found.sides) @ drift[: len(found.sides)])
        if model.quadratics is not None:
            deductions += self._curvature_toll(found, drift[lagrangian.slopes])
        if not np.isfinite(varying := self._checker.total(found, worth, deductions)):
            return None
        for cones, measure in zip(p.cones, model.measures, strict=True):
            part = getattr(found.dual, cones.key)
            if part is not None and not measure.encloses(part, reach):
                return None
        factors = np.abs(np.concatenate((found.sizes, found.reduced, p.lower, p.upper)))
        if ((factors > 0) & (factors < _SMALLEST)).any():
            varying -= _SMALLEST + ULP * abs(varying)
        return Proof(found.dual, varying)

    def _reach(self, found: Minorant, vanishing: Mask, freedom: Floats) -> float:
        """How far, in units of ``freedom``, are multipliers that zero these reduced costs?"""
        columns, sizes = self._lagrangian.columns, np.abs(found.reduced) + found.error
        matrix = select(columns.matrix, vanishing)
        system = LeastChange(matrix, freedom, self._operations)
        if not (self._effort.required or is_small(self._model)):
            self._operations -= system.operations
        if np.isfinite(reach := system.reach(sizes[vanishing])) or not system.is_affordable:
            return reach
        # A column that is exactly a combination of others, cost and all, vanishes with them.
        movable = select(matrix, np.ones(matrix.shape[0], bool), (freedom > 0) | (found.sizes > 0))
        kept = independent_rows(
            movable, found.weight * columns.constant[vanishing], self._operations
        )
        if kept.all() or not kept.any():
            return np.inf if kept.any() else 0.0
        return LeastChange(select(matrix, kept), freedom, self._operations).reach(
            sizes[vanishing][kept]
        )

    def _curvature_toll(self, found: Minorant, drift: Floats) -> float:
        """What moving the tangents can add to their heights, and what convexity lacks."""
        quadratics = self._model.quadratics
        assert quadratics is not None
        if not found.term_weights.any():
            return 0.0
        if self._deficits is None:
            self._deficits = quadratics.proved_deficits(self._operations)
        slopes, weights = found.sizes[self._lagrangian.slopes], np.abs(found.term_weights)
        growth = quadratics.by_term(drift * (quadratics.square.sizes @ (slopes + drift)))
        heights = 1.01 * float((growth / weights)[weights > 0].sum())
        return heights + self._checker.concavity(found, self._deficits, drift)
