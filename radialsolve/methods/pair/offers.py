"""Turn a centre into the points and rays that it suggests, and offer them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from radialsolve.arrays import Floats, Mask, Sparse, entry_rows, largest, sum_by
from radialsolve.methods.pair.centre import Centre
from radialsolve.methods.pair.rounds import Stall
from radialsolve.methods.pair.tune import P
from radialsolve.methods.referee import Referee
from radialsolve.model.dual import Dual
from radialsolve.reductions.chain import Reduction

_WORTH_CHECKING = 1e4  # tolerances; a larger scaled residual cannot pass, and checks cost time
_BEYOND_DOUBT = 1e-3  # tolerances
_COLLAPSE = 1e-2
_NEARLY_A_RAY = 1e-6
_NOISE_LEVELS = (1e-12, 1e-8, 1e-5)
_MOST_PRUNINGS = 30
_FRUITLESS = 1e-14  # mu may shrink by this much with no better point or bound


class Offers:
    """Offers the centres of one sequence of rounds."""

    def __init__(self, referee: Referee, reduction: Reduction) -> None:
        self._referee, self._reduction = referee, reduction
        self._near = _WORTH_CHECKING * referee.settings.feasibility_tol
        self._beyond_doubt = _BEYOND_DOUBT * referee.settings.feasibility_tol
        self._gap, self._fruitful_mu, self._highest_tau = np.inf, 0.0, 1.0

    def offer(self, centre: Centre) -> None:
        referee, reduction = self._referee, self._reduction
        if centre.kappa > centre.tau:
            offer_rays(referee, reduction, centre)
        # A collapsing tau means that z is nearly a Farkas ray. The model may then be infeasible
        # by less than the tolerance, so a point has to do far better than that.
        self._highest_tau = max(self._highest_tau, centre.tau)
        collapsed = centre.tau < _COLLAPSE * self._highest_tau
        if centre.linear_excess() <= (self._beyond_doubt if collapsed else self._near):
            referee.offer_point(reduction.point(centre.x / centre.tau))
        if referee.evidence.x is not None or centre.dual_error <= self._near:
            referee.offer_dual(reduction.dual(centre.z / centre.tau))

    def require_progress(self, centre: Centre) -> None:
        """Raise Stall if the rounds converge and the verifier sees nothing of it."""
        gap = self._referee.evidence.gap
        if gap < 0.9 * self._gap or gap == np.inf:
            self._gap, self._fruitful_mu = gap, centre.mu
        elif centre.mu < _FRUITLESS * self._fruitful_mu:
            raise Stall("rounding errors spoil the later points")


def offer_rays(referee: Referee, reduction: Reduction, centre: Centre) -> None:
    """Offer z as a Farkas ray and x as a direction, where they are near to being those."""
    program, evidence = centre.program, referee.evidence
    if largest(program.At @ centre.z) < -_NEARLY_A_RAY * (program.b @ centre.z):
        for level in _NOISE_LEVELS:
            if evidence.farkas is None:
                offer_farkas(referee, reduction.dual(_denoised(centre.z, level), 0.0))
    if largest(program.A @ centre.x + centre.s) < -_NEARLY_A_RAY * (program.c @ centre.x):
        for level in _NOISE_LEVELS:
            if evidence.direction is None:
                offer_direction(referee, reduction.direction(_denoised(centre.x, level)))


def offer_farkas(referee: Referee, ray: Dual) -> None:
    """Offer the ray without the rows that only unbalance columns, as rounding noise does."""
    A, evidence = referee.problem.A, referee.evidence
    for _ in range(_MOST_PRUNINGS):
        if evidence.add_farkas(ray):
            return
        faults = evidence.verifier.unbalanced_columns(ray)
        guilty = _adding_to(A, faults, -ray.rows)
        if not guilty.any():
            return
        ray = replace(ray, rows=np.where(guilty, 0.0, ray.rows))


def offer_direction(referee: Referee, d: Floats) -> None:
    """Offer the direction without the entries that only break rows."""
    problem, evidence = referee.problem, referee.evidence
    lowest = np.where(np.isfinite(problem.lower), 0.0, -np.inf)
    d = np.clip(d, lowest, np.where(np.isfinite(problem.upper), 0.0, np.inf))
    for _ in range(_MOST_PRUNINGS):
        if evidence.add_direction(d):
            return
        guilty = _adding_to(problem.A.T.tocsr(), evidence.verifier.broken_rows(d), d)
        if not guilty.any():
            return
        d = np.where(guilty, 0.0, d)


def _adding_to(matrix: Sparse, faults: Floats, weights: Floats) -> Mask:
    """The rows whose term of ``weights @ matrix`` has the sign of the fault in some column."""
    rows = entry_rows(matrix)
    adds = weights[rows] * matrix.data * np.sign(faults)[matrix.indices] > 0
    return sum_by(rows, adds, len(weights)) > 0


def _denoised(values: Floats, level: float) -> Floats:
    return np.where(np.abs(values) > level * largest(values), values, 0.0)
