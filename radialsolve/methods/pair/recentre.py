"""From a round's last iterate to the next centre: project radially, then put feasibility first."""

from __future__ import annotations

from radialsolve.methods.pair.centre import Centre
from radialsolve.methods.pair.local import LocalSpace, Move
from radialsolve.methods.pair.radial import Ascent, Iterate

_PRIMAL, _DUAL = 0, 1
_INSIDE = 0.95  # of the way to the radial projection, and more as the rounds converge
_MOST_LOSS = 0.9  # of any eigenvalue, to a whole repair
_PARTIAL_LOSS = 0.5
_ROUNDED = (1e-14, 1e-12)  # relative residuals that are not worth a solve


def next_centre(ascent: Ascent, iterate: Iterate) -> Centre:
    """Most of the way to the radial projection, then on towards each side's equations."""
    space, inside = ascent.space, max(_INSIDE, 1 - 10 * ascent.sigma)
    shares = [min(1.0, inside * a) for a in iterate.shares]
    removed = 1.0
    if not ascent.hasty:
        shares, removed = [min(shares)] * 2, 1 - ascent.sigma
    (primal, primal_done), (dual, dual_done) = (
        _repaired(space, side, iterate.move.times(a), space.repairs[side], 1 - a * removed)
        for side, a in enumerate(shares)
    )
    rough = space.moved(primal, dual)
    # What the solves' errors leave is removed once here, which saves refining each of them.
    polish_primal = primal_done and rough.primal_error > _ROUNDED[_PRIMAL]
    polish_dual = dual_done and rough.dual_error > _ROUNDED[_DUAL]
    if polish_primal:
        primal = _repaired(space, _PRIMAL, primal, space.primal_repair(rough.primal_residual), 1)[0]
    if polish_dual:
        repair = space.dual_repair(rough.dual_residual)
        dual = _repaired(space, _DUAL, dual, repair, space.tau(dual) / space.tau(primal))[0]
    return space.moved(primal, dual) if polish_primal or polish_dual else rough


def _repaired(
    space: LocalSpace, side: int, move: Move, repair: Move, share: float
) -> tuple[Move, bool]:
    """Add this share of the repair if that stays inside, else less; say whether it was all."""
    at, change = (move.q, repair.q) if side == _DUAL else (move.p, repair.p)
    loss = 0.0
    if share > 0 and change @ change > 1e-20 * space.centre.mu:
        relative = space.cone.whitening(space.v + at).apply(change)
        loss = -share * float(space.cone.eigenvalues(relative).min())
    if loss < _MOST_LOSS:
        return move.plus(share, repair), True
    return move.plus(share * _PARTIAL_LOSS / loss, repair), False
