"""Offer a centre that is nearly a ray. The verifier's repair makes it exact."""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats, largest
from radialsolve.driver.events import Direction, FarkasRay, Yielding
from radialsolve.driver.task import Task
from radialsolve.methods.pair.centre import Centre
from radialsolve.methods.pair.tuning import TUNING
from radialsolve.reductions.chain import Reduction


def offer_rays(task: Task, reduction: Reduction, centre: Centre) -> Yielding[None]:
    """Offer z as a Farkas ray and x as a direction, where they are near to being those."""
    program, evidence = centre.program, task.evidence
    gain = -TUNING.nearly_a_ray * float(program.b @ centre.z)
    if gain > 0 and evidence.x is None and largest(program.At @ centre.z) < gain:
        for level in TUNING.noise_levels:
            if evidence.farkas is None:
                yield FarkasRay(reduction.dual(_denoised(centre.z, level), 0.0))
    gain = -TUNING.nearly_a_ray * float(program.c @ centre.x)
    stays = gain > 0 and largest(centre.primal_residual + centre.tau * program.b) < gain
    if stays and _curvature(centre) < gain * largest(centre.x):
        for level in TUNING.noise_levels:
            if evidence.direction is None and evidence.dual is None:
                yield Direction(reduction.direction(_denoised(centre.x, level)))


def _curvature(centre: Centre) -> float:
    Q = centre.program.Q
    return 0.0 if Q is None else float(centre.x @ (Q @ centre.x))


def _denoised(values: Floats, level: float) -> Floats:
    return np.where(np.abs(values) > level * largest(values), values, 0.0)
