"""The outer loop: one centre and one factorisation a round."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from radialsolve.arrays import largest
from radialsolve.cones.orthant import Orthant
from radialsolve.cones.product import Product
from radialsolve.linalg.kkt import KKTSolver
from radialsolve.methods.pair.centre import Centre, first_centre
from radialsolve.methods.pair.cost import steps_a_round
from radialsolve.methods.pair.local import LocalSpace
from radialsolve.methods.pair.radial import Round
from radialsolve.methods.pair.tune import P
from radialsolve.methods.referee import Referee
from radialsolve.reductions.conic import ConicProgram

_PATIENCE = 15  # rounds in which mu must halve
_EXHAUSTED = 1e-36  # of the first mu


class Stall(Exception):
    """The rounds cannot go on; the message says why."""


class Rounds:
    """Counts rounds and steps with the referee, and offers it nothing.

    ``cautious`` rounds keep the two residuals in proportion to the gap. They reach feasibility
    later, and stay bounded on problems with no interior.
    """

    def __init__(self, referee: Referee, program: ConicProgram, *, cautious: bool = False) -> None:
        self._referee, self._cautious = referee, cautious
        self._kkt = KKTSolver(program.A, program.equations, program.cone)
        self._cone = Product([Orthant(1), program.cone])
        self._steps = P.steps or steps_a_round(program, self._kkt)
        referee.checkpoint()
        try:
            self.centre = first_centre(program, self._kkt)
        except np.linalg.LinAlgError as error:
            raise Stall(f"no first centre was found: {error}") from None
        self._first = self.centre
        self._lowest_mu = [self.centre.mu]

    def advance(self) -> float:
        """Replace the centre, and return the last iterate's lambda_min; or raise Stall."""
        self._require_progress()
        self._referee.count_round()
        centre = self.centre
        together = self._cautious or centre.kappa / centre.tau > P.kt * self._first.kappa
        try:
            steps = Round(LocalSpace(centre, self._kkt, self._cone), together)
            iterate = steps.ascend(self._steps, self._referee.count_step)
            self.centre = steps.next_centre(iterate)
        except np.linalg.LinAlgError as error:
            raise Stall(f"rounding errors took over ({error})") from None
        self._lowest_mu.append(min(self._lowest_mu[-1], self.centre.mu))
        if P.v:
            centre,kkt,program,referee=self.centre,self._kkt,centre.program,self._referee
            print(f"mu {centre.mu:.1e} tau {centre.tau:.1e} kap {centre.kappa:.1e} a {iterate.primal_share:.2f} {iterate.dual_share:.2f} sig {steps._sigma:.0e} rp {largest(centre.primal_residual)/centre.tau:.0e} rd {largest(centre.dual_residual)/centre.tau:.0e} x {largest(centre.x)/centre.tau:.0e} z {largest(centre.z)/centre.tau:.0e} err {kkt.error:.0e} sw {kkt._sweeps} {kkt._system.pivoted:d} p {program.c@centre.x/centre.tau:.7e} d {-program.b@centre.z/centre.tau:.7e} {referee.evidence.objective:.9g} {referee.evidence.bound:.9g}")
        return iterate.lambda_min

    def _require_progress(self) -> None:
        lowest = self._lowest_mu
        if not lowest[-1] > _EXHAUSTED * lowest[0]:
            raise Stall("the rounds converged as far as double precision allows")
        if len(lowest) > _PATIENCE and lowest[-1] > lowest[-1 - _PATIENCE] / 2:
            raise Stall(f"{_PATIENCE} rounds in a row gained almost nothing")


def centres(referee: Referee, program: ConicProgram) -> Iterator[tuple[Centre, float]]:
    """Each round's new centre, and its last iterate's lambda_min, until Stall is raised."""
    rounds = Rounds(referee, program, cautious=P.cc)
    while True:
        lambda_min = rounds.advance()
        yield rounds.centre, lambda_min
