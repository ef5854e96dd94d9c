"""When to have something verified, and when to hand over."""

from __future__ import annotations

import math
from collections.abc import Iterator

from radialsolve.driver.events import Candidate, DualPoint, Point, Yielding
from radialsolve.driver.task import Task
from radialsolve.methods.lowrank.incumbent import Incumbent
from radialsolve.methods.lowrank.radial import RadialLmi, WeightedIterate
from radialsolve.methods.lowrank.tuning import TUNING


class WorkBudget:
    """Decides from nominal seconds, so that runs repeat; only a time limit brings in the clock."""

    def __init__(self, task: Task, radial: RadialLmi, expected: float, proof: float) -> None:
        self._task, self._radial, self._expected, self._proof = task, radial, expected, proof
        self._last_offer, self._offer_seconds, self._clock_per_second = 0.0, 3 * proof, 2.0
        self._value, self._mark, self._marked_at, self._tries = math.inf, math.inf, 0.0, 0
        #: The share of the allowed gap at which an estimate is worth putting to the proof.
        self.aim = TUNING.aims[0]
        #: Why the path must end.
        self.cause: str | None = None

    def has_time(self, offers: float = 1.0) -> bool:
        """Whether so many offers would end in time; the verifier cannot be interrupted."""
        seconds = offers * self._offer_seconds * self._clock_per_second
        return seconds < max(self._task.seconds_left(), 0.0) + 2 * TUNING.grace[0]

    def regular_offer(self, incumbent: Incumbent, now: WeightedIterate) -> Yielding[None]:
        """Offer the iterate if a run that stopped now would lose too much."""
        before, left, (least, longest) = (
            self._radial.spent,
            self._task.seconds_left(),
            TUNING.offer_waits,
        )
        wait = max(least, min(self._last_offer, longest), self._offer_seconds / TUNING.offer_share)
        soon = TUNING.rough_offer * self._offer_seconds
        due = before - self._last_offer > (wait if self.has_time(2.5) else soon)
        if due and self.has_time(TUNING.rough_offer):
            yield from incumbent.offer_both(now)
            self._radial.spent = self._last_offer = self._radial.spent + self._proof
            self._offer_seconds = self._last_offer - before
            if left < math.inf:
                measured = (left - self._task.seconds_left()) / self._offer_seconds
                self._clock_per_second = max(self._clock_per_second, measured)

    def last_offer(self, incumbent: Incumbent, now: WeightedIterate) -> Iterator[Candidate]:
        """What a run that is stopped can still make of the iterate, in a short grace."""
        grace = TUNING.grace[self._task.seconds_left() > 0]
        until = self._radial.spent + grace
        for event in incumbent.offer_both(now) if self._proof < grace and self.has_time() else ():
            if isinstance(event, Point | DualPoint):
                yield event
            elif self._radial.spent > until:
                return

    def try_to_finish(self) -> float:
        """Gives the seconds that repair may take. The next try waits for a smaller gap."""
        self.aim, self._tries = self.aim * TUNING.aims[1], self._tries + 1
        if self._tries >= TUNING.most_tries:
            self.cause = "its dual points did not close the gap"
        return min(self._radial.spent, self._task.budget - self._radial.spent)

    def gained(self) -> None:
        """Call on real progress."""
        self._marked_at = self._radial.spent

    def note(self, value: float, remaining: float) -> None:
        """Take the objective, and the estimated gap over the allowed one; end a stuck run."""
        fallen = (self._value - value) / (self._task.settings.eps * max(1.0, abs(value)))
        if remaining < self._mark / 2 or fallen > max(self._mark, 1.0) / 2:
            self._mark, self._value = min(self._mark, remaining), value
            self.gained()
        spent, budget = self._radial.spent, self._task.budget
        # At best, the work doubles for each factor of ten in the gap.
        ahead = spent * (max(self._mark / 2, 1.0) ** 0.3 - 1)
        if spent > TUNING.stall_floor + self._expected + TUNING.stall_factor * self._marked_at:
            self.cause = "its steps stopped gaining"
        elif spent > budget or (spent > budget / 4 and ahead > budget):
            self.cause = "it was going to take longer than factorising"
