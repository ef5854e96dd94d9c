"""Clean a centre that is nearly a ray into one that holds exactly, and offer it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from radialsolve.arrays import Floats, Mask, Sparse, entry_rows, largest, sum_by
from radialsolve.driver.events import Direction, FarkasRay, Yielding
from radialsolve.driver.task import Task
from radialsolve.methods.pair.centre import Centre
from radialsolve.methods.pair.tuning import TUNING
from radialsolve.model.dual import Dual
from radialsolve.reductions.chain import Reduction


def offer_rays(task: Task, reduction: Reduction, centre: Centre) -> Yielding[None]:
    """Offer z as a Farkas ray and x as a direction, where they are near to being those."""
    program, evidence = centre.program, task.evidence
    gain = -TUNING.nearly_a_ray * float(program.b @ centre.z)
    if gain > 0 and evidence.x is None and largest(program.At @ centre.z) < gain:
        for level in TUNING.noise_levels:
            if evidence.farkas is None:
                yield from offer_farkas(task, reduction.dual(_denoised(centre.z, level), 0.0))
    gain = -TUNING.nearly_a_ray * float(program.c @ centre.x)
    if gain > 0 and largest(centre.primal_residual + centre.tau * program.b) < gain:
        for level in TUNING.noise_levels:
            if evidence.direction is None:
                yield from offer_direction(task, reduction.direction(_denoised(centre.x, level)))


def offer_farkas(task: Task, ray: Dual) -> Yielding[bool]:
    """Offer the ray without the rows that only unbalance columns, as rounding noise does."""
    for _ in range(TUNING.most_prunings):
        if (yield FarkasRay(ray)):
            return True
        faults = task.evidence.verifier.unbalanced_columns(ray)
        guilty = _adding_to(task.problem.A, faults, -ray.rows)
        if not guilty.any():
            break
        ray = replace(ray, rows=np.where(guilty, 0.0, ray.rows))
    return False


def offer_direction(task: Task, d: Floats) -> Yielding[None]:
    """Offer the direction without the entries that only break rows."""
    problem = task.problem
    lowest = np.where(np.isfinite(problem.lower), 0.0, -np.inf)
    d = np.clip(d, lowest, np.where(np.isfinite(problem.upper), 0.0, np.inf))
    for _ in range(TUNING.most_prunings):
        if (yield Direction(d)):
            return
        guilty = _adding_to(problem.A.T.tocsr(), task.evidence.verifier.broken_rows(d), d)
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
