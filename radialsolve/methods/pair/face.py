"""Projection on the identified face, which reaches a feasible set that has no interior.

Some slacks are then zero at every feasible point. Centres stay inside the cone, so their residual
falls only as fast as those slacks do, and the gap often closes first. Those slacks are the ones
that the feasibility direction would use up: holding them at zero leaves one that stays feasible.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from radialsolve.arrays import Floats, Mask
from radialsolve.linalg.kkt.solver import KKTSolver
from radialsolve.methods.pair.centre import Centre
from radialsolve.methods.pair.tuning import TUNING


def face_projection(centre: Centre, kkt: KKTSolver, kept: Floats) -> Floats | None:
    """A candidate for the verifier, on the face near the centre. This replaces kkt's factor.

    ``kept`` is the share of each linear slack that the feasibility direction would leave.
    """
    program, k, linear = centre.program, centre.program.equations, centre.program.inequalities
    held, x = np.arange(len(program.b)) < k, None
    with suppress(np.linalg.LinAlgError):
        T = program.cone.scaling(centre.s[k:], centre.z[k:]).T
        for _ in range(TUNING.face_passes):
            if not kept.min() > TUNING.hopeless:
                return None
            used_up = (kept < TUNING.used_up) & ~held[linear]
            if x is not None and (kept.min() >= -1e-6 or not used_up.any()):
                break
            held[linear] |= used_up
            weights = np.where(held[linear], TUNING.held_weight, 1.0) * T.weights
            kkt.factor(T.with_weights(weights), centre.proximal())
            x, slack = _holding(centre, kkt, held)
            kept = slack[linear] / centre.s[linear]
    return None if x is None else x / centre.tau


def _holding(centre: Centre, kkt: KKTSolver, held: Mask) -> tuple[Floats, Floats]:
    """The x with no slack in the held rows and the others near the centre's, and its slacks."""
    A, b = centre.program.A, centre.program.b * centre.tau
    x = centre.x
    slack, target = b - A @ x, centre.s
    for _ in range(3):
        x = x + kkt.solve(None, kkt.scaled(slack - np.where(held, 0.0, target)))[0]
        slack = target = b - A @ x
    return x, slack
