"""Reach the feasible set at once where it has no interior.

Some slacks are then zero at every feasible point. Centres stay inside the cone, so their residual
falls only as fast as those slacks do, and the gap often closes first. Those slacks are the ones
that a whole repair would use up: holding them at zero leaves a repair that stays feasible.
"""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.cones.orthant import Diagonal
from radialsolve.cones.product import BlockScaling
from radialsolve.linalg.kkt import KKTSolver
from radialsolve.methods.pair.centre import Centre

_PASSES = 3
_USED_UP = 0.3  # a slack that the repair takes below this share of itself is held at zero
_HOPELESS = -5.0
_HELD_WEIGHT = 1e4
_SWEEPS = 3


def snapped(centre: Centre, kkt: KKTSolver, kept: Floats) -> Floats | None:
    """A point on the face that the centre is near, if one is found. This replaces kkt's factor.

    ``kept`` is the share of each linear slack that a whole repair would leave.
    """
    program, k = centre.program, centre.program.equations
    linear, held = slice(k, k + len(kept)), np.zeros(len(kept), dtype=bool)
    scaling = program.cone.nesterov_todd(centre.s[k:], centre.z[k:])[0]
    orthant, *curved = scaling.parts
    assert isinstance(orthant, Diagonal)
    for _ in range(_PASSES):
        if not kept.min() > _HOPELESS:
            break
        held |= kept < _USED_UP
        weights = Diagonal(np.where(held, _HELD_WEIGHT, 1.0) * orthant.weights)
        kkt.factor(BlockScaling([weights, *curved], scaling.spans), centre.proximal())
        target = centre.s.copy()
        target[linear][held] = 0.0
        x, slack = _repaired(centre, kkt, target)
        kept = slack[linear] / centre.s[linear]
        if kept.min() >= -100 / _HELD_WEIGHT**2:
            return x / centre.tau
    return None


def _repaired(centre: Centre, kkt: KKTSolver, target: Floats) -> tuple[Floats, Floats]:
    """The x that meets the equations with slacks nearest to the target, and those slacks."""
    A, b, k = centre.program.A, centre.program.b * centre.tau, centre.program.equations
    x = centre.x
    slack = b - A @ x
    for _ in range(_SWEEPS):
        x = x + kkt.solve(None, kkt.scaled(slack - target))[0]
        slack = b - A @ x
        target = np.concatenate((np.zeros(k), slack[k:]))
    return x, slack
