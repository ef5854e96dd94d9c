"""Turn a centre into the points and rays that it suggests, and offer them."""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import largest
from radialsolve.methods.pair.centre import Centre
from radialsolve.methods.referee import Referee
from radialsolve.reductions.chain import Reduction


def offer_centre(referee: Referee, reduction: Reduction, centre: Centre) -> None:
    program, tau = centre.program, centre.tau
    referee.offer_point(reduction.point(centre.x / tau))
    referee.offer_dual(reduction.dual(centre.z / tau))
    if centre.kappa > tau:
        for cut in (0, 1e-12, 1e-9, 1e-6):
            if program.b @ centre.z < 0:
                z = np.where(np.abs(centre.z) > cut * largest(centre.z), centre.z, 0.0)
                referee.evidence.add_farkas(reduction.dual(z, 0.0))
            if program.c @ centre.x < 0:
                x = np.where(np.abs(centre.x) > cut * largest(centre.x), centre.x, 0.0)
                referee.evidence.add_direction(reduction.direction(x))
