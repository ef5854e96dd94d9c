"""The outer loop: one centre and one factorisation a round."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from radialsolve.arrays import largest
from radialsolve.cones.orthant import Orthant
from radialsolve.cones.product import Product
from radialsolve.linalg.kkt import KKTSolver
from radialsolve.methods.pair.centre import Centre, first_centre
from radialsolve.methods.pair.local import LocalSpace, Move
from radialsolve.methods.pair.offers import offer_centre
from radialsolve.methods.pair.radial import ascend
from radialsolve.methods.pair.tune import P
from radialsolve.methods.referee import Referee
from radialsolve.reductions.chain import Reduction
from radialsolve.reductions.conic import ConicProgram


class Stall(Exception):
    """The rounds cannot go on; the message says why."""


def solve_pair(referee: Referee, reason: str) -> str:
    referee.announce("Algorithm 1 on the primal-dual pair", reason)
    reduction = Reduction(referee.problem)
    if (ray := reduction.contradiction()) is not None:
        referee.evidence.add_farkas(ray)
        referee.report()
    return run_pair(referee, reduction)


def run_pair(referee: Referee, reduction: Reduction) -> str:
    """Offer each centre until the run is over; returning means giving up, and says why."""
    try:
        for centre, lambda_min in centres(referee, reduction.program):
            offer_centre(referee, reduction, centre)
            referee.report(lambda_min)
    except Stall as stall:
        return str(stall)
    raise AssertionError("the centres never run out")


def centres(
    referee: Referee, program: ConicProgram, kkt: KKTSolver | None = None
) -> Iterator[tuple[Centre, float]]:
    """Each round's new centre, and its last iterate's lambda_min, until :class:`Stall` is raised.

    This counts rounds and steps with the referee, and offers it nothing.
    """
    kkt = kkt or KKTSolver(program.A, program.equations, program.cone)
    half = Product([Orthant(1), program.cone])
    cone = Product([half, half])
    try:
        centre = first_centre(program, kkt)
        for _ in range(150):
            referee.count_round()
            space = LocalSpace(centre, kkt, half)
            pi = ascend(space, cone, P.steps, referee.count_step)
            centre = space.moved(_feasible_first(space, cone, pi.move, 1 - pi.share))
            if P.v:
                print(
                    f"mu {centre.mu:.1e} tau {centre.tau:.1e} kap {centre.kappa:.1e} a {pi.share:.3f} rp {largest(centre.primal_residual) / centre.tau:.1e} rd {largest(centre.dual_residual) / centre.tau:.1e} x {largest(centre.x) / centre.tau:.0e} z {largest(centre.z) / centre.tau:.0e} err {kkt.error:.0e} sw {kkt._sweeps} {kkt._stable:d} p {program.c @ centre.x / centre.tau:.8e} d {-program.b @ centre.z / centre.tau:.8e}",
                    referee.evidence.objective,
                    referee.evidence.bound,
                )
            yield centre, pi.lambda_min
            if not centre.mu > 1e-40:
                raise Stall("mu")
    except np.linalg.LinAlgError as error:
        raise Stall(f"rounding errors took over: {error}") from None
    raise Stall("rounds")


def _feasible_first(space: LocalSpace, cone: Product, move: Move, left: float) -> Move:
    """Remove what is left of each residual if that stays inside, else go part of the way."""
    at_pi = cone.whitening(cone.identity() + move.u)
    for repair in (space.primal_repair(), space.dual_repair()):
        loss = -left * float(cone.eigenvalues(at_pi.apply(repair.u)).min())
        move = move.plus(left if loss < 1 - P.keep else left * P.half / loss, repair)
    return move
