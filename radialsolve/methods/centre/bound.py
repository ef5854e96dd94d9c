"""Dual points computed apart, on the primal-dual pair. Its primal points are never offered."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from radialsolve.arrays import Floats, largest
from radialsolve.methods.centre.apart import centres, primal_error, report_proved
from radialsolve.methods.pair import Centre, Stall
from radialsolve.methods.referee import Referee
from radialsolve.reductions.chain import Reduction
from radialsolve.verify import Evidence

_SHARE_OF_EPS = 0.01  # how much of the allowed gap may be the bound's own error
_NEARLY_FEASIBLE = 1e-5  # a point further from feasible says nothing of how tight a bound is
_FEASIBLE = 1e-9  # the relative residual of a dual centre


def prove_bound(referee: Referee, reduction: Reduction) -> None:
    """Offer a bound that is tight beside eps, or a ray which shows that there is none."""
    with referee.phase("bound"):
        for cautious in (False, True):
            with suppress(Stall):
                for centre in _offered_centres(referee, reduction, cautious):
                    if _is_tight(referee.evidence, reduction, centre):
                        return


def _is_tight(evidence: Evidence, reduction: Reduction, centre: Centre) -> bool:
    if not np.isfinite(bound := evidence.proved_bound) or primal_error(centre) > _NEARLY_FEASIBLE:
        return False
    scale, tau = reduction.objective_scale, centre.tau
    primal = scale * (reduction.program.c @ centre.x) / tau + reduction.objective_offset
    error = max(abs(primal - bound), scale * (centre.s @ centre.z) / tau**2)
    size = max(1.0, abs(bound)) if evidence.centre_value is None else evidence.centre_value - bound
    return bool(error <= _SHARE_OF_EPS * evidence.eps * size)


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
        centre = next(filter(is_feasible, _offered_centres(referee, reduction, cautious=False)))
    return centre.z / centre.tau


def _offered_centres(referee: Referee, reduction: Reduction, cautious: bool) -> Iterator[Centre]:
    for centre in centres(referee, reduction, reduction.program, cautious):
        referee.offer_dual(reduction.dual(centre.z / centre.tau))
        report_proved(referee)
        yield centre
