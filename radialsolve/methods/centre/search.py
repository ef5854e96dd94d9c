"""Find a strictly feasible point, on a smaller face if need be, by solving with no objective.

The primal-dual pair then tends to the relative interior of the feasible set. A slack that is
positive anywhere settles at a positive value; the others shrink as fast as mu does. Linear ones
of that kind become equations. A curved cone with no interior is widened instead, by the centre's
own residual, which is far below the feasibility tolerance.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from radialsolve.arrays import Floats, largest
from radialsolve.methods.centre.interior import Interior
from radialsolve.methods.pair import Centre, Stall, centres
from radialsolve.methods.pair.offers import offer_rays
from radialsolve.methods.referee import Referee
from radialsolve.reductions.chain import Reduction
from radialsolve.reductions.conic import ConicProgram
from radialsolve.reductions.facial import Face

_FEASIBLE = 1e-11  # the relative residual of a centre
_NEARLY_FEASIBLE = 1e-7  # what will do if the search stalls
_VANISHED = 1e-11  # a tight slack over its multiplier
_PATIENCE = 2  # rounds without halving the doubt, after which rounding is what is left
_TOLERABLE_DOUBT = 1e3
_THIN = 1e3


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
    best, least_doubt, fruitless = None, np.inf, 0
    try:
        for centre, _ in centres(referee, replace(program, c=np.zeros(len(program.c)))):
            referee.offer_point(reduction.point(centre.x / centre.tau))
            offer_rays(referee, reduction, centre)
            referee.report()
            if centre.tau < centre.kappa or _residual(centre) > _NEARLY_FEASIBLE:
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
    if _is_thin(face.program, s, largest(best.primal_residual) / best.tau):
        face.pass_through(x, s)
    return Interior(referee, reduction, face, x, s)


def _is_thin(program: ConicProgram, s: Floats, residual: float) -> bool:
    """Whether s owes its place inside a curved cone to the residual."""
    curved = program.cone.eigenvalues(s)[program.cone.parts[0].degree :]
    return bool((curved < _THIN * residual).any())


def _ratios(centre: Centre) -> Floats:
    """Each linear slack over its multiplier. It tends to 0 if it is tight, else to infinity."""
    k = centre.program.equations
    rows = slice(k, k + centre.program.cone.parts[0].dim)
    return centre.s[rows] / centre.z[rows]


def _doubt(centre: Centre) -> float:
    """At most 1 once the centre is feasible and the tight slacks have all but vanished."""
    ratios = _ratios(centre)
    return max(_residual(centre) / _FEASIBLE, largest(ratios[ratios < 1]) / _VANISHED)


def _residual(centre: Centre) -> float:
    program = centre.program
    terms = centre.tau * (1 + np.abs(program.b)) + abs(program.A) @ np.abs(centre.x)
    return largest(centre.primal_residual / terms)
