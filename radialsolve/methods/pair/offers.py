"""Turn each centre into the point, the dual point and the rays that it suggests."""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import largest
from radialsolve.methods.pair.centre import Centre
from radialsolve.methods.pair.rays import offer_rays
from radialsolve.methods.pair.rounds import Rounds, Stall
from radialsolve.methods.referee import Referee
from radialsolve.reductions.chain import Reduction

_WORTH_CHECKING = 1e4  # tolerances; a larger scaled residual cannot pass, and checks cost time
_BEYOND_DOUBT = 1e-3  # tolerances
_COLLAPSE = 1e-2  # of the highest tau
_FIRST_POINT_BY = 1e-2  # the gap at which a first feasible point is worth a factorisation
_FRUITLESS = 1e-14  # mu may shrink by this much with no better point or bound


class Offers:
    """Offers the centres of one sequence of rounds."""

    def __init__(self, referee: Referee, reduction: Reduction) -> None:
        self._referee, self._reduction = referee, reduction
        self._gap, self._fruitful_mu, self._highest_tau = np.inf, 0.0, 1.0
        #: Whether tau has fallen so far that the last centre was nearly a ray.
        self.collapsed = False

    def offer(self, rounds: Rounds) -> None:
        referee, reduction, centre = self._referee, self._reduction, rounds.centre
        tol = referee.settings.feasibility_tol
        offer_rays(referee, reduction, centre)
        # Near a ray, the model may be infeasible by less than the tolerance at so large an x.
        # A point then has to do far better than that.
        self._highest_tau = max(self._highest_tau, centre.tau)
        collapsed = self.collapsed = centre.tau < _COLLAPSE * self._highest_tau
        size = 1 + largest(centre.x) / centre.tau
        allowed = (
            min(_BEYOND_DOUBT * size, _WORTH_CHECKING) if collapsed else _WORTH_CHECKING * size
        )
        if centre.linear_excess() <= tol * allowed:
            referee.offer_point(reduction.point(centre.x / centre.tau))
        value = reduction.objective(centre.x / centre.tau)
        if value < referee.evidence.objective - referee.settings.eps / 10 * max(1.0, abs(value)):
            rounds.mend_accuracy()
        if referee.evidence.x is not None or centre.dual_error <= tol * _WORTH_CHECKING:
            referee.offer_dual(reduction.dual(centre.z / centre.tau))
        if (
            not collapsed
            and self._lacks_only_a_point(centre, value)
            and (x := rounds.snapped()) is not None
        ):
            referee.offer_point(reduction.point(x))

    def require_progress(self, centre: Centre) -> None:
        """Raise Stall if the rounds converge and the verifier sees nothing of it."""
        gap = self._referee.evidence.gap
        if gap < 0.9 * self._gap or gap == np.inf:
            self._gap, self._fruitful_mu = gap, centre.mu
        elif centre.mu < _FRUITLESS * self._fruitful_mu:
            raise Stall("rounding errors spoil the later points")

    def _lacks_only_a_point(self, centre: Centre, value: float) -> bool:
        """Whether the centre's objective is near the bound, though no feasible point's is."""
        evidence = self._referee.evidence
        if evidence.status or not centre.program.cone.parts[0].dim:
            return False
        near = max(evidence.eps, _FIRST_POINT_BY if evidence.x is None else 0.0)
        return abs(value - evidence.bound) <= near * max(1.0, abs(value))
