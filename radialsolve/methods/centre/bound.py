"""Dual points computed apart, on the primal-dual pair. Its primal points are never offered."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from radialsolve.arrays import Floats, largest
from radialsolve.methods.pair import Centre, Stall, centres
from radialsolve.methods.pair.offers import offer_rays
from radialsolve.methods.referee import Referee
from radialsolve.reductions.chain import Reduction

_SHARE_OF_EPS = 0.01  # how much of the allowed gap may be the bound's own error
_FEASIBLE = 1e-9  # the relative residual of a dual centre


def prove_bound(referee: Referee, reduction: Reduction) -> None:
    """Offer a bound that is tight beside eps, or a ray which shows that there is none."""
    evidence, program, scale = referee.evidence, reduction.program, reduction.objective_scale
    with referee.phase("bound"), suppress(Stall):
        for centre in _offered_centres(referee, reduction):
            if not np.isfinite(bound := evidence.proved_bound):
                continue
            primal = scale * (program.c @ centre.x) / centre.tau + reduction.objective_offset
            error = max(abs(primal - bound), scale * (centre.s @ centre.z) / centre.tau**2)
            top = evidence.centre_value
            size = max(1.0, abs(bound)) if top is None else top - bound
            if error <= _SHARE_OF_EPS * evidence.eps * size:
                return


def dual_centre(referee: Referee, reduction: Reduction) -> Floats:
    """The first strictly feasible z that the pair reaches; raises Stall if there is none."""
    program = reduction.program
    sizes = abs(program.At)

    def is_feasible(centre: Centre) -> bool:
        terms = centre.tau * (1 + np.abs(program.c)) + sizes @ np.abs(centre.z)
        return centre.tau > _FEASIBLE * centre.kappa and (
            largest(centre.dual_residual / terms) <= _FEASIBLE
        )

    with referee.phase("centre"):
        centre = next(filter(is_feasible, _offered_centres(referee, reduction)))
    return centre.z / centre.tau


def _offered_centres(referee: Referee, reduction: Reduction) -> Iterator[Centre]:
    for centre, _ in centres(referee, reduction.program):
        referee.offer_dual(reduction.dual(centre.z / centre.tau))
        offer_rays(referee, reduction, centre)
        referee.report()
        yield centre
