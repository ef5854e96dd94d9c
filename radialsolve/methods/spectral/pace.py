"""When to have something verified, and when to hand over."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from radialsolve.methods.spectral.cost import Meter

_OFFER_EVERY = 0.1  # nominal seconds, at the least
_LONGEST_WAIT = 2.0  # the wait doubles up to this, unless offers are dear
_OFFER_SHARE = 0.1  # of the work, at the most
_STALL_FACTOR = 4.0  # by which the work may grow while the gap does not halve
_STALL_FLOOR = 2.0  # nominal seconds before which nothing counts as a stall
_FAILED_PROOFS = 12


class GiveUp(Exception):
    """Ends the path; the argument says why."""


@dataclass(frozen=True)
class Costs:
    """Nominal seconds known before a run."""

    budget: float
    expected: float
    #: For verifying one point: a guess, and a function that takes a while to give the true cost.
    rough_proof: float
    proof: Callable[[], float]


class Pace:
    """Decides from nominal seconds alone, so that a run repeats exactly."""

    def __init__(self, meter: Meter, eps: float, costs: Costs) -> None:
        self._meter, self._eps, self._costs = meter, eps, costs
        self._value = math.inf
        self._last_offer, self._offer_seconds = 0.0, 3 * costs.rough_proof
        self._mark, self._marked_at, self._failures = math.inf, 0.0, 0
        #: The share of the allowed gap at which an estimate is worth putting to the proof.
        self.aim = 0.9

    @property
    def offer_due(self) -> bool:
        """Whether a run that stopped now would lose too much."""
        wait = max(
            _OFFER_EVERY, min(self._last_offer, _LONGEST_WAIT), self._offer_seconds / _OFFER_SHARE
        )
        return self._meter.spent - self._last_offer > wait

    @contextmanager
    def offering(self) -> Iterator[None]:
        """Wraps the regular offers, to learn what they cost."""
        before = self._meter.spent
        yield
        self._meter.spend(self._costs.proof())
        self._last_offer, self._offer_seconds = self._meter.spent, self._meter.spent - before

    def attempt(self) -> float:
        """Call before trying to finish; it gives the seconds that repair may take.

        Should the attempt fail, the next one waits for a smaller gap.
        """
        self.aim *= 0.7
        self._failures += 1
        if self._failures > _FAILED_PROOFS:
            raise GiveUp("its dual points did not close the gap")
        return min(self._meter.spent, self._costs.budget - self._meter.spent)

    def gained(self) -> None:
        """Call on real progress."""
        self._marked_at = self._meter.spent

    def note(self, value: float, remaining: float) -> None:
        """Take the objective, and the estimated gap over the allowed one; give up if stuck."""
        fallen = (self._value - value) / (self._eps * max(1.0, abs(value)))
        if remaining < self._mark / 2 or fallen > max(self._mark, 1.0) / 2:
            self._mark, self._value = min(self._mark, remaining), value
            self.gained()
        spent, budget = self._meter.spent, self._costs.budget
        if spent > _STALL_FLOOR + self._costs.expected + _STALL_FACTOR * self._marked_at:
            raise GiveUp("its steps stopped gaining")
        # At best, the work doubles for each factor of ten in the gap.
        ahead = spent * (max(self._mark / 2, 1.0) ** 0.3 - 1)
        if spent > budget or (spent > budget / 4 and ahead > budget):
            raise GiveUp("it was going to take longer than factorising")
