"""The best multipliers so far. Rough ones are repaired, and good ones proved, only on demand."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.linalg.accurate import sum_below
from radialsolve.model.dual import Dual
from radialsolve.verify.dual import Depth, DualCheck
from radialsolve.verify.effort import Backoff, Effort, is_small
from radialsolve.verify.repair import repaired
from radialsolve.verify.rigour import Prover
from radialsolve.verify.verifier import Verifier

_KEPT = (
    3  # an earlier dual point lies deeper inside its cones, and may be proved where a later fails
)
_ROUGHEST = 1e-2  # scaled residual; no small change mends more
_RESIDUAL_REACH = 3  # where the optimum is only approached as x grows, twice the worth at x is left


@dataclass(frozen=True, eq=False)
class Bound:
    """Multipliers of the minimisation form, and their value with the objective's constant."""

    dual: Dual
    value: float
    #: The sizes of the reduced costs that count as zero.
    residual: Floats | None = None
    #: The value without what is charged to far limits.
    hope: float = -np.inf
    rigorous: bool = False
    on_face: bool = False

    def near(self, x: Floats | None) -> float:
        """The value, less what the residual could be worth at points near x in size."""
        if x is None or self.residual is None:
            return self.value
        return self.value - _RESIDUAL_REACH * float(self.residual @ np.abs(x))


class Bounds:
    """Dual points if ``weight`` is 1; Farkas rays, whose values are positive, if it is 0."""

    def __init__(
        self, verifier: Verifier, weight: float, seconds_left: Callable[[], float]
    ) -> None:
        self._verifier, self._weight, self._seconds_left = verifier, weight, seconds_left
        self._constant = weight * verifier.problem.sense * verifier.problem.offset
        #: Those that passed, the best first.
        self._passed: list[Bound] = []
        self._unproved: list[Bound] = []
        self._rough: tuple[Bound, DualCheck] | None = None
        self._backoff = Backoff()
        self._depth = Depth.FULL if is_small(verifier.model) or not weight else Depth.QUICK
        #: The best that holds in exact arithmetic.
        self.proved: Bound | None = None

    def best(self, x: Floats | None) -> Bound | None:
        """The highest of those that passed."""
        passed = self._passed if self.proved is None else [self.proved, *self._passed]
        return max(passed, key=lambda bound: bound.near(x), default=None)

    def hope(self, x: Floats | None) -> float:
        """What a repair should give."""
        return -np.inf if self._rough is None else self._rough[0].near(x)

    @property
    def is_nearly_feasible(self) -> bool:
        """Whether there are rough multipliers, and a repair has little to do."""
        return self._rough is not None and self._rough[1].is_nearly_feasible

    def add(self, dual: Dual, x: Floats | None) -> DualCheck:
        """Check the multipliers, and keep them if they pass or might after a repair."""
        check = self._verifier.duals.check(dual, self._weight, self._depth)
        self._backoff.count_candidate()
        if check.feasible:
            self._keep(check, x)
        if check.violation <= _ROUGHEST or not self._weight:
            rough = Bound(dual, check.hope + self._constant, check.residual)
            blurred = self._depth is Depth.QUICK and check.varying < check.hope
            smoother = self._rough is None or check.violation < self._rough[1].violation
            improvable = (blurred or check.is_spoilt) and np.isfinite(rough.value)
            if improvable and (smoother or rough.near(x) > self.hope(x)):
                self._rough = rough, check
        return check

    def repair(self, x: Floats | None, enough: float = np.inf, *, last: bool = False) -> None:
        """Repair the rough multipliers, unless one like them has just failed and more may come.

        A full check may show that they are worth ``enough`` as they are.
        """
        if self._rough is None or not (last or self._backoff.allows(self._rough[1].violation)):
            return
        (rough, check), self._rough = self._rough, None
        if self._depth is Depth.QUICK and check.is_nearly_feasible:
            if (check := self._verifier.duals.check(rough.dual, self._weight)).feasible:
                self._keep(check, x)
            if not check.is_spoilt or (check.feasible and check.value >= enough):
                return
        if (mended := repaired(self._verifier.duals, check)) is not None:
            self._keep(mended, x)
            if mended.is_spoilt and mended.value < enough < np.inf:
                # Rounding is being charged to a far limit; only a proof can make it vanish.
                self.prove(enough, enough, required=False)
        else:
            self._backoff.count_failure(check.violation)
            if not self._weight and -np.inf < check.varying < 0 < check.hope:
                # Likewise for a ray, which that charge has kept from passing at all.
                self._unproved.append(replace(rough, hope=check.hope))
                self.prove(check.hope / 2, check.hope / 2, required=False)

    def prove(self, least: float, goal: float, required: bool) -> None:
        """Seek a rigorous value of ``goal``, or at worst ``least``; unless required, cheaply."""
        effort = Effort.of_proof(self._verifier.model, required, self._seconds_left)
        prover = Prover(self._verifier.duals, effort)
        enough, nothing = goal if required else least, -np.inf if self._weight else 0.0
        while self._unproved and (self.proved is None or self.proved.value < enough):
            least = least if self.proved is None else max(least, self.proved.value)
            if (bound := self._unproved.pop(0)).hope < least or (bound.on_face and not required):
                continue
            for proof in prover.proofs(bound.dual, self._weight):
                value = sum_below(proof.varying, self._constant)
                if value > (nothing if self.proved is None else self.proved.value):
                    self.proved = Bound(proof.dual, value, rigorous=True)
                if value >= goal:
                    break

    def _keep(self, check: DualCheck, x: Floats | None) -> None:
        assert check.minorant is not None
        hope = max(check.value, check.hope + self._constant)
        bound = Bound(check.minorant.dual, check.value, check.forgiven, hope, on_face=check.on_face)
        self._passed = sorted([*self._passed, bound], key=lambda each: -each.near(x))[:_KEPT]
        self._unproved = sorted([bound, *self._unproved], key=lambda each: -each.hope)[:_KEPT]
