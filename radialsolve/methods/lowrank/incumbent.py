"""Make points and bounds from the iterates, offer them, and know the best that were kept."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from radialsolve.driver.events import Report, Yielding
from radialsolve.methods.lmi.sides import Side
from radialsolve.methods.lowrank.radial import RadialLmi, WeightedIterate
from radialsolve.methods.lowrank.repair import DualRepair
from radialsolve.methods.lowrank.tuning import TUNING
from radialsolve.model.dual import DualMatrix
from radialsolve.verify import Evidence


class Incumbent:
    """The inequality's best verified objective and bound. Gaps are differences in lambda_max."""

    def __init__(self, side: Side, radial: RadialLmi, evidence: Evidence) -> None:
        self._side, self._radial, self._evidence = side, radial, evidence
        huge = radial.blocks.order >= TUNING.lanczos_from
        self._margin = TUNING.lanczos_margin if huge else TUNING.margin
        self._upper, self._lower = math.inf, -math.inf
        self._repair: DualRepair | None = None

    def goal(self, now: WeightedIterate) -> float:
        """The gap that ends the run near the iterate's projection."""
        value = self._side.sign * self._radial.value(now.y, now.lambda_max)
        return self._evidence.allowed_gap(value) / self._radial.rate(now.y, now.lambda_max)

    def above_bound(self, now: WeightedIterate) -> float:
        """How far the iterate's projection lies above the bound."""
        at = now.y, now.lambda_max
        return (self._radial.value(*at) - self._lower) / self._radial.rate(*at)

    def closes(self, now: WeightedIterate) -> bool:
        """Whether the iterate's projection would end the run, if its lambda_max is right."""
        return self.above_bound(now) < (1 - self._margin - 0.2 * TUNING.margin) * self.goal(now)

    def checked(self, now: WeightedIterate) -> WeightedIterate:
        """The iterate with lambda_max found afresh, since warm-started weights can miss it."""
        accuracy = TUNING.margin * max(self.goal(now), now.lambda_max - now.mean)
        found = self._radial.lambda_max(now.y, accuracy, now.R)
        return replace(now, lambda_max=max(found, now.mean))

    def offer_both(self, now: WeightedIterate) -> Yielding[None]:
        """Offer what the iterate is worth as it stands."""
        now = self.checked(now)
        gap = max(now.gap, self.goal(now))
        yield from self.offer_point(now, 3 * gap)
        yield from self.offer_dual(now, gap, seconds=0.0)

    def offer_point(self, now: WeightedIterate, gap: float) -> Yielding[None]:
        """Offer the radial projection, with a widening margin while it is refused."""
        spare = self.goal(now) - self.above_bound(now)
        for widening in TUNING.widenings:
            margin = widening * max(self._margin * gap, TUNING.spare_margin * spare)
            if not (value := self._radial.value(now.y, now.lambda_max + margin)) < self._upper:
                return
            if (yield self._side.point(self._radial.point(now.y, now.lambda_max, margin))):
                self._upper = value
            yield Report(-now.lambda_max)

    def offer_dual(self, weights: WeightedIterate, gap: float, seconds: float) -> Yielding[None]:
        """Repair the weights, for a share of ``gap`` and in about so many nominal seconds."""
        radial, blocks = self._radial, self._radial.blocks
        trace = radial.trace(radial.value(weights.y, weights.mean))
        repair = self._repair = self._repair or DualRepair(radial, trace)
        R = weights.R.astype(np.float64) * math.sqrt(trace / repair.trace)
        Y = yield from repair.repaired(R, TUNING.repair_share * gap, seconds)
        if (bound := repair.trace * repair.value(Y) + radial.lmi.offset) > self._lower:
            scale = radial.scale * repair.trace**0.5
            both = scale[blocks.rows] * scale[blocks.cols]
            entries = None if Y.entries is None else blocks.symmetric(Y.entries * both)
            if entries is not None:
                entries = entries.copy()
                entries.eliminate_zeros()
            radial.spent += 3 * radial.product_seconds(R)
            if (yield self._side.dual(DualMatrix(Y.R * scale[:, None], entries))):
                self._lower = bound
                yield Report(-weights.lambda_max)
