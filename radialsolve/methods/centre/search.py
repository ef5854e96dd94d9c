"""Find a strictly feasible point, on a smaller face if need be, by solving with no objective.

The primal-dual pair then tends to the relative interior of the feasible set. A slack that is
positive anywhere settles at a positive value; the others shrink as fast as mu does. Linear ones
of that kind become equations. A curved cone with no interior is left as it is: the centre is
then inside it only by its own residual, which is far below the feasibility tolerance.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from radialsolve.arrays import Floats, largest
from radialsolve.methods.centre.apart import centres, primal_error, report_proved
from radialsolve.methods.centre.interior import Interior
from radialsolve.methods.pair import Centre, Stall
from radialsolve.methods.pair.rays import offer_farkas
from radialsolve.methods.referee import Referee
from radialsolve.reductions.chain import Reduction
from radialsolve.reductions.facial import Face

_FEASIBLE = 1e-11  # the relative residual of a centre
_NEARLY_FEASIBLE = 1e-7  # what will do if the search stalls
_VANISHED = 1e-11  # a tight slack over its multiplier
_PATIENCE = 2  # rounds without halving the doubt, after which rounding is what is left
_TOLERABLE_DOUBT = 1e3


def run_from_centre(
    referee: Referee, start: Floats | None, method: Callable[[Interior], str]
) -> str:
    """Hand ``method`` the user's start, or else a centre found here. Returns why it gave up."""
    reduction = Reduction(referee.problem, presolve=start is None)
    if (ray := reduction.contradiction()) is not None:
        offer_farkas(referee, ray)
        referee.report()
    try:
        if start is None:
            with referee.phase("centre"):
                try:
                    interior = _find_interior(referee, reduction)
                except Stall:  # presolve can magnify rounding errors
                    interior = _find_interior(referee, Reduction(referee.problem, presolve=False))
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
    aimless = replace(program, c=np.zeros(len(program.c)))
    best, least_doubt, fruitless = None, np.inf, 0
    try:
        for centre in centres(referee, reduction, aimless, cautious=True):
            referee.offer_point(reduction.point(centre.x / centre.tau))
            report_proved(referee)
            if centre.tau < centre.kappa:  # heading for a Farkas ray after all
                best, least_doubt = None, np.inf
            if centre.tau < centre.kappa or primal_error(centre) > _NEARLY_FEASIBLE:
                continue
            doubt = _doubt(centre)
            fruitless = 0 if doubt < least_doubt / 2 else fruitless + 1
            if doubt < least_doubt:
                best, least_doubt = centre, doubt
            if doubt <= 1 or (fruitless >= _PATIENCE and least_doubt <= _TOLERABLE_DOUBT):
                break
    except Stall as stall:
        if best is None:
            raise Stall(f"no strictly feasible point was found: {stall}") from None
    assert best is not None
    face = Face(program, _ratios(best) < 1, best.z)
    x, s = face.restrict(best.x / best.tau, best.s / best.tau)
    return Interior(referee, reduction, face, x, s)


def _ratios(centre: Centre) -> Floats:
    """Each linear slack over its multiplier. It tends to 0 if it is tight, else to infinity."""
    k = centre.program.equations
    rows = slice(k, k + centre.program.cone.parts[0].dim)
    return centre.s[rows] / centre.z[rows]


def _doubt(centre: Centre) -> float:
    """At most 1 once the centre is feasible and the tight slacks have all but vanished."""
    ratios = _ratios(centre)
    return max(primal_error(centre) / _FEASIBLE, largest(ratios[ratios < 1]) / _VANISHED)
