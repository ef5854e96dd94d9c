"""Clean a centre that is nearly a ray into one that holds exactly, and offer it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from radialsolve.arrays import Floats, Mask, Sparse, entry_rows, largest, sum_by
from radialsolve.methods.pair.centre import Centre
from radialsolve.methods.referee import Referee
from radialsolve.model.dual import Dual
from radialsolve.reductions.chain import Reduction

_NEARLY_A_RAY = 1e-6
_NOISE_LEVELS = (1e-12, 1e-8, 1e-5)
_MOST_PRUNINGS = 30


def offer_rays(referee: Referee, reduction: Reduction, centre: Centre) -> None:
    """Offer z as a Farkas ray and x as a direction, where they are near to being those."""
    program, evidence = centre.program, referee.evidence
    if _is_nearly_a_ray(centre.dual_residual, centre.tau, program.c, program.b @ centre.z):
        for level in _NOISE_LEVELS:
            if evidence.farkas is None and evidence.x is None:
                offer_farkas(referee, reduction.dual(_denoised(centre.z, level), 0.0))
    if _is_nearly_a_ray(centre.primal_residual, -centre.tau, program.b, program.c @ centre.x):
        for level in _NOISE_LEVELS:
            if evidence.direction is None:
                offer_direction(referee, reduction.direction(_denoised(centre.x, level)))


def offer_farkas(referee: Referee, ray: Dual) -> bool:
    """Offer the ray without the rows that only unbalance columns, as rounding noise does."""
    A, evidence = referee.problem.A, referee.evidence
    for _ in range(_MOST_PRUNINGS):
        if evidence.add_farkas(ray):
            return True
        faults = evidence.verifier.unbalanced_columns(ray)
        guilty = _adding_to(A, faults, -ray.rows)
        if not guilty.any():
            break
        ray = replace(ray, rows=np.where(guilty, 0.0, ray.rows))
    return False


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


def _is_nearly_a_ray(residual: Floats, tau: float, constants: Floats, cost: float | Floats) -> bool:
    """Whether a side's equations hold without their constants, beside how much it gains."""
    return bool(cost < 0 and largest(residual - tau * constants) < -_NEARLY_A_RAY * cost)


def _adding_to(matrix: Sparse, faults: Floats, weights: Floats) -> Mask:
    """The rows whose term of ``weights @ matrix`` has the sign of the fault in some column."""
    rows = entry_rows(matrix)
    adds = weights[rows] * matrix.data * np.sign(faults)[matrix.indices] > 0
    return sum_by(rows, adds, len(weights)) > 0


def _denoised(values: Floats, level: float) -> Floats:
    return np.where(np.abs(values) > level * largest(values), values, 0.0)
