"""The outer loop: one centre and one factorisation a round."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from radialsolve.arrays import largest
from radialsolve.driver.events import Candidate, Round, Step, Yielding
from radialsolve.linalg.kkt.solver import KKTSolver
from radialsolve.methods.pair.ascent import RadialAscent
from radialsolve.methods.pair.centre import Centre, first_centre
from radialsolve.methods.pair.cost import steps_a_round
from radialsolve.methods.pair.newton import DUAL, PRIMAL, NewtonSystem
from radialsolve.methods.pair.recentre import next_centre
from radialsolve.methods.pair.tuning import TUNING
from radialsolve.reductions.conic import ConicProgram


def planned_kkt(program: ConicProgram, eps: float, like: KKTSolver | None = None) -> KKTSolver:
    """Solves as accurate as rounds need for this gap."""
    return program.kkt_solver(accuracy=max(3e-3 * eps**0.5, 1e-7), like=like)


class Rounds:
    """A sequence of centres. It yields marks, and no candidates.

    ``proportional`` rounds keep the two residuals nearly in proportion to the gap. They reach
    feasibility later, and keep more digits on problems with no interior.
    """

    def __init__(
        self,
        program: ConicProgram,
        kkt: KKTSolver,
        *,
        proportional: bool = False,
        start: Centre | None = None,
    ) -> None:
        self.kkt, self.centre = kkt, start or first_centre(program, kkt)
        #: Why the rounds cannot go on, once that is so.
        self.cause = ""
        self.lambda_min = -np.inf
        #: The share of each linear slack that the last round's feasibility direction would leave.
        self.kept = np.ones(program.cone.linear)
        self._proportional = proportional
        self._first_kappa, self._lowest_mu = self.centre.kappa, [self.centre.mu]

    def advance(self, latest: Callable[[], Iterable[Candidate]] | None = None) -> Yielding[bool]:
        """Replace the centre; or say False, and set ``cause``."""
        self.cause = self.cause or self._stall()
        if self.cause:
            return False
        yield Round()
        centre, kkt = self.centre, self.kkt
        try:
            system = NewtonSystem(centre, kkt)
            unhurried = self._proportional or _drifts(system)
            ascent = RadialAscent(system, unhurried, steps_a_round(centre.program, kkt))
            for _ in ascent.steps():
                yield Step(latest)
            following = next_centre(ascent)
        except np.linalg.LinAlgError as error:
            self.cause = f"rounding errors took over ({error})"
            return False
        if not self._redo_if_spoilt(following):
            self.centre, self.kept = following, system.kept_when_feasible()
        self.lambda_min = ascent.best.lambda_min
        self._record()
        return True

    def _redo_if_spoilt(self, following: Centre) -> bool:
        """Residuals fall with mu in exact arithmetic. If one has not, redo the round better."""
        old = self.centre
        pairs = (following.primal_error, old.primal_error), (following.dual_error, old.dual_error)
        spoilt = any(not after <= 10 * before + 1e-8 for after, before in pairs)
        # Regularisation hides a direction along which the objective falls only very slowly.
        stuck = following.dual_error > 0.9 * old.dual_error > 1e-10 and following.mu < 0.3 * old.mu
        spoilt |= stuck and following.kappa * old.tau < old.kappa * following.tau
        # It also hides the last digits of equations that are nearly dependent, as in a fit.
        held = following.primal_error > 0.5 * old.primal_error > 1e-10
        spoilt |= held and following.mu < 0.01 * old.mu
        return spoilt and self.kkt.stabilise()

    def _record(self) -> None:
        # Shrinking the whole centre shrinks mu, and gains nothing.
        size = self.centre.tau + self.centre.kappa / self._first_kappa
        self._lowest_mu.append(min(self._lowest_mu[-1], self.centre.mu / size**2))

    def _stall(self) -> str:
        lowest, patience = self._lowest_mu, TUNING.patience
        if not lowest[-1] > TUNING.exhausted * lowest[0]:
            return "the rounds converged as far as double precision allows"
        if len(lowest) > patience and lowest[-1] > lowest[-1 - patience] / 2:
            return f"{patience} rounds in a row gained almost nothing"
        return ""


def _drifts(system: NewtonSystem) -> bool:
    """Whether haste drives x and z out along the optimal faces, because neither has an interior.

    Removing a residual then uses up some slacks, and centring makes their partners grow.
    """
    centre = system.centre
    if min(largest(centre.x), largest(centre.z)) < TUNING.drifted * centre.tau:
        return False
    if max(centre.primal_error, centre.dual_error) > TUNING.drifts_below:
        return False
    return all(
        1 + system.feasibility[side][system.sides[side]][: system.cones[side].linear].min()
        < TUNING.used_up
        for side in (PRIMAL, DUAL)
    )
