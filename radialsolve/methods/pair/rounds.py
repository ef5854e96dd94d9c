"""The outer loop: one centre and one factorisation a round."""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats, largest
from radialsolve.cones.orthant import Orthant
from radialsolve.cones.product import Product
from radialsolve.methods.pair.centre import Centre, first_centre
from radialsolve.methods.pair.cost import steps_a_round
from radialsolve.methods.pair.local import LocalSpace
from radialsolve.methods.pair.radial import Ascent
from radialsolve.methods.pair.recentre import next_centre
from radialsolve.methods.pair.snap import snapped
from radialsolve.methods.referee import Referee
from radialsolve.reductions.conic import ConicProgram

_PATIENCE = 15  # rounds in which mu must halve
_EXHAUSTED = 1e-36  # of the first mu
_BLOCKED = 0.1  # a half that moved less than this share needs the other to wait for it
_CREEP = 100
_RAY_AHEAD = 100  # kappa / tau has grown by this much; no residual can then be removed whole


class Stall(Exception):
    """The rounds cannot go on; the message says why."""


class Rounds:
    """Counts rounds and steps with the referee, and offers it nothing.

    ``cautious`` rounds keep the two residuals nearly in proportion to the gap. They reach
    feasibility later, and keep more digits on problems with no interior.
    """

    def __init__(self, referee: Referee, program: ConicProgram, *, cautious: bool = False) -> None:
        self._referee, self._cautious, self._blocked = referee, cautious, False
        accuracy = max(3e-3 * referee.settings.eps**0.5, 1e-7)
        self._kkt = program.kkt_solver(accuracy)
        self._cone = Product([Orthant(1), program.cone])
        referee.checkpoint()
        try:
            self.centre = first_centre(program, self._kkt)
        except np.linalg.LinAlgError as error:
            raise Stall(f"no first centre was found ({error})") from None
        self._first_kappa, self._lowest_mu = self.centre.kappa, [self.centre.mu]
        self._kept, self._least_residual = np.ones(program.cone.parts[0].dim), np.inf

    def advance(self) -> float:
        """Replace the centre, and return the last iterate's lambda_min; or raise Stall."""
        self._require_progress()
        self._referee.count_round()
        centre, kkt = self.centre, self._kkt
        ray_ahead = centre.kappa > _RAY_AHEAD * self._first_kappa * centre.tau
        hasty = not (self._cautious or ray_ahead or self._blocked)
        try:
            ascent = Ascent(LocalSpace(centre, kkt, self._cone), hasty)
            iterate = ascent.run(steps_a_round(centre.program, kkt), self._referee.count_step)
            following = next_centre(ascent, iterate)
        except np.linalg.LinAlgError as error:
            raise Stall(f"rounding errors took over ({error})") from None
        if not (_is_spoilt(following, centre) and kkt.stabilise()):
            self.centre, self._kept = following, ascent.space.kept_by_repair()
        residual = largest(self.centre.primal_residual) / self.centre.tau
        self._least_residual = min(self._least_residual, max(residual, 1e-12))
        # Shrinking the whole centre shrinks mu, and gains nothing.
        size = self.centre.tau + self.centre.kappa / self._first_kappa
        self._lowest_mu.append(min(self._lowest_mu[-1], self.centre.mu / size**2))
        self._blocked = min(iterate.shares) < _BLOCKED
        return iterate.lambda_min

    def mend_accuracy(self) -> None:
        """Call when the verifier refuses the centre: solve better if the residual has crept up."""
        if largest(self.centre.primal_residual) > _CREEP * self._least_residual * self.centre.tau:
            self._kkt.stabilise()
            self._least_residual = np.inf

    def snapped(self) -> Floats | None:
        """A point near the centre, with the slacks that cannot be positive held at zero."""
        try:
            return snapped(self.centre, self._kkt, self._kept)
        except np.linalg.LinAlgError:
            return None

    def _require_progress(self) -> None:
        lowest = self._lowest_mu
        if not lowest[-1] > _EXHAUSTED * lowest[0]:
            raise Stall("the rounds converged as far as double precision allows")
        if len(lowest) > _PATIENCE and lowest[-1] > lowest[-1 - _PATIENCE] / 2:
            raise Stall(f"{_PATIENCE} rounds in a row gained almost nothing")


def _is_spoilt(following: Centre, centre: Centre) -> bool:
    """Residuals never grow in exact arithmetic."""
    pairs = (following.primal_error, centre.primal_error), (following.dual_error, centre.dual_error)
    return any(not after <= 10 * before + 1e-8 for after, before in pairs)
