"""Find a strictly feasible point, on a smaller face if need be, by solving with no objective.

The primal-dual pair then tends to the relative interior of the feasible set. A slack that is
positive anywhere settles at a positive value; the others shrink as fast as mu does. Linear ones
of that kind become equations. A curved cone with no interior is left as it is: the centre is
then inside it by no more than its own residual, which is far below the feasibility tolerance.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from radialsolve.arrays import Floats, Mask, largest
from radialsolve.methods.centre.interior import Interior
from radialsolve.methods.pair import Centre, Stall, centres
from radialsolve.methods.pair.offers import offer_rays
from radialsolve.methods.referee import Referee
from radialsolve.reductions.chain import Reduction
from radialsolve.reductions.facial import Face

_FEASIBLE = 1e-11  # the relative residual of a centre
_NEARLY_FEASIBLE = 1e-7  # what will do if the search stalls
_VANISHED = 1e-11  # a tight slack over its multiplier


def run_from_centre(
    referee: Referee, start: Floats | None, method: Callable[[Interior], str]
) -> str:
    """Hand ``method`` the user's start, or else a centre found here. Returns why it gave up."""
    reduction = Reduction(referee.problem, presolve=start is None)
    if (ray := reduction.contradiction()) is not None:
        referee.evidence.add_farkas(ray)
        referee.report()
    try:
        if start is None:
            with referee.phase("centre"):
                interior = _find_interior(referee, reduction)
        else:
            program, x = reduction.program, reduction.lift_point(start)
            face = Face.whole(program)
            interior = Interior(
                referee, reduction, face, *face.restrict(x, program.b - program.A @ x)
            )
        interior.offer_point(interior.x)
        return method(interior)
    except Stall as stall:
        return str(stall)
    except np.linalg.LinAlgError as error:
        return f"rounding errors took over: {error}"


def _find_interior(referee: Referee, reduction: Reduction) -> Interior:
    """Raises Stall if no centre is found. Points and Farkas rays are offered on the way."""
    program = reduction.program
    best: tuple[float, Centre, Mask] | None = None
    last = None
    try:
        for centre, _ in centres(referee, replace(program, c=np.zeros(len(program.c)))):
            referee.offer_point(reduction.point(centre.x / centre.tau))
            offer_rays(referee, reduction, centre)
            referee.report()
            if last is not None and centre.tau > centre.kappa:
                tight = _shrinking(last, centre)
                doubt = _doubt(centre, tight)
                if best is None or doubt < best[0]:
                    best = doubt, centre, tight
                if doubt <= 1:
                    break
            last = centre
    except Stall as stall:
        if best is None or _residual(best[1]) > _NEARLY_FEASIBLE:
            raise Stall(f"no strictly feasible point was found: {stall}") from None
    assert best is not None
    _, centre, tight = best
    face = Face(program, tight, centre.z)
    x, s = face.restrict(centre.x / centre.tau, centre.s / centre.tau)
    return Interior(referee, reduction, face, x, s)


def _linear(centre: Centre) -> tuple[Floats, Floats]:
    """The slacks of the linear inequalities, and their multipliers."""
    k = centre.program.equations
    rows = slice(k, k + centre.program.cone.parts[0].dim)
    return centre.s[rows], centre.z[rows]


def _shrinking(last: Centre, centre: Centre) -> Mask:
    """Which linear slacks fell faster in this round than their multipliers did."""
    return (_linear(centre)[0] / _linear(last)[0]) ** 2 < centre.mu / last.mu


def _doubt(centre: Centre, tight: Mask) -> float:
    """At most 1 once the centre is feasible and the linear slacks are clearly parted."""
    doubt = _residual(centre) / _FEASIBLE
    if not tight.any():
        return doubt
    s, z = _linear(centre)
    return max(doubt, largest((s / z)[tight]) / _VANISHED, largest((z / s)[~tight]))


def _residual(centre: Centre) -> float:
    program = centre.program
    terms = centre.tau * (1 + np.abs(program.b)) + abs(program.A) @ np.abs(centre.x)
    return largest(centre.primal_residual / terms)
