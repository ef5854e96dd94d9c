"""Reach the feasible set at once where it has no interior.

Some slacks are then zero at every feasible point. Centres stay inside the cone, so their residual
falls only as fast as those slacks do, and the gap often closes first. Those slacks are the ones
that a whole repair would use up: holding them at zero leaves a repair that stays feasible.
"""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats, Mask
from radialsolve.cones.orthant import Diagonal
from radialsolve.cones.product import BlockScaling
from radialsolve.linalg.kkt import KKTSolver
from radialsolve.methods.pair.centre import Centre

_PASSES = 3
_USED_UP = 0.3  # a slack that the repair takes below this share of itself is held at zero
_HOPELESS = -5.0
_HELD_WEIGHT = 1e4
_ROUNDED = -1e-6
_SWEEPS = 3


def snapped(centre: Centre, kkt: KKTSolver, kept: Floats) -> Floats | None:
    """A candidate for the verifier, on the face near the centre. This replaces kkt's factor.

    ``kept`` is the share of each linear slack that a whole repair would leave.
    """
    program, k = centre.program, centre.program.equations
    linear, held = slice(k, k + len(kept)), np.zeros(len(program.b), dtype=bool)
    held[:k] = True
    scaling = program.cone.nesterov_todd(centre.s[k:], centre.z[k:])[0]
    orthant, *curved = scaling.parts
    assert isinstance(orthant, Diagonal)
    x = None
    for _ in range(_PASSES):
        if not kept.min() > _HOPELESS:
            return None
        used_up = (kept < _USED_UP) & ~held[linear]
        if x is not None and (kept.min() >= _ROUNDED or not used_up.any()):
            break
        held[linear] |= used_up
        weights = Diagonal(np.where(held[linear], _HELD_WEIGHT, 1.0) * orthant.weights)
        kkt.factor(BlockScaling([weights, *curved], scaling.spans), centre.proximal())
        x, slack = _repaired(centre, kkt, held)
        kept = slack[linear] / centre.s[linear]
    return None if x is None else x / centre.tau


def _repaired(centre: Centre, kkt: KKTSolver, held: Mask) -> tuple[Floats, Floats]:
    """The x with no slack in the held rows and the others near the centre's, and its slacks."""
    A, b = centre.program.A, centre.program.b * centre.tau
    x = centre.x
    slack, target = b - A @ x, centre.s
    for _ in range(_SWEEPS):
        x = x + kkt.solve(None, kkt.scaled(slack - np.where(held, 0.0, target)))[0]
        slack = target = b - A @ x
    return x, slack
