"""From a round's best iterate to the next centre: project radially, then put feasibility first."""

from __future__ import annotations

from radialsolve.methods.pair.ascent import RadialAscent
from radialsolve.methods.pair.centre import Centre
from radialsolve.methods.pair.newton import DUAL, PRIMAL, Move, NewtonSystem
from radialsolve.methods.pair.tuning import TUNING


def next_centre(ascent: RadialAscent) -> Centre:
    """Most of the way to the radial projection, then on towards each side's equations."""
    system, best = ascent.system, ascent.best
    least, rate = TUNING.to_boundary[bool(system.cone.curved)]
    inside = max(least, 1 - rate * ascent.sigma)
    shares, removed = [min(1.0, inside * a) for a in best.shares], 1.0
    if ascent.proportional:
        shares, removed = [min(shares)] * 2, 1 - ascent.sigma
    (primal, primal_done), (dual, dual_done) = (
        _restored(system, side, a * best.move, system.feasibility[side], 1 - a * removed)
        for side, a in enumerate(shares)
    )
    rough = system.moved(primal, dual)
    # What the solves' errors leave is removed once here, which saves refining each of them.
    refine_primal = primal_done and rough.primal_error > TUNING.rounded[PRIMAL]
    refine_dual = dual_done and rough.dual_error > TUNING.rounded[DUAL]
    if refine_primal:
        direction = system.restoring(PRIMAL, rough.primal_residual)
        primal = _restored(system, PRIMAL, primal, direction, 1.0)[0]
    if refine_dual:
        direction = system.restoring(DUAL, rough.dual_residual)
        dual = _restored(system, DUAL, dual, direction, system.tau(dual) / system.tau(primal))[0]
    centre = system.moved(primal, dual) if refine_primal or refine_dual else rough
    # A dual residual that outlasts that would cost the verifier far more to repair.
    if refine_dual and centre.dual_error > TUNING.rounded[DUAL]:
        direction = system.restoring(DUAL, centre.dual_residual, TUNING.stubborn_sweeps)
        dual = _restored(system, DUAL, dual, direction, system.tau(dual) / system.tau(primal))[0]
        return min(centre, system.moved(primal, dual), key=lambda each: each.dual_error)
    return centre


def _restored(
    system: NewtonSystem, side: int, move: Move, direction: Move, share: float
) -> tuple[Move, bool]:
    """Add this share of a feasibility direction, or what stays inside; say whether it was all."""
    cone, span, loss = system.cones[side], system.sides[side], 0.0
    if share > 0 and direction[span] @ direction[span] > 1e-20:
        there = cone.whitened(cone.identity() + move[span])
        loss = -share * float(there.cone.eigenvalues(there.T.apply(direction[span])).min())
    if loss < TUNING.whole_loss:
        return move + share * direction, True
    return move + share * TUNING.partial_loss / loss * direction, False
