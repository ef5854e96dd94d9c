"""Turn weights that nearly satisfy the dual equations into a dual point that does.

Gauss-Newton moves the factor by ``F(d) R``, so Y stays semidefinite. The slack nearly annihilates
R, so the bound loses only the square of the move.
"""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.linalg.conjugate import conjugate_gradients
from radialsolve.methods.spectral.factors import FactorSpace

import os

_NEWTON_STEPS = 25
_CG_STEPS = int(os.environ.get("CG", 30))
_CG_TOLERANCE = 0.05
_SETTLED = 1e-11  # the residual, relative to the right-hand side, at which to stop


def settle(space: FactorSpace, R: Floats, target: Floats, enough: float) -> tuple[Floats, Floats]:
    """Move R towards ``F*(RR') = target``; return it and the residual.

    It stops once the residual's relative length is ``enough``, or has stopped falling.
    """
    radial = space.radial
    residual = target - space.constraints(R, R)
    goal = max(enough, _SETTLED) ** 2 * (target @ radial.gram.solve(target))
    sizes = [residual @ radial.gram.solve(residual)]
    while len(sizes) <= _NEWTON_STEPS and sizes[-1] > goal:
        R, residual = _newton_step(space, R, residual)
        sizes.append(residual @ radial.gram.solve(residual))
        if os.environ.get("V"):
            print(
                "      gn",
                f"{(sizes[-1] / goal) ** 0.5 * max(enough, _SETTLED):.1e} {radial.meter.spent:.2f}",
            )
        if len(sizes) > 3 and sizes[-1] > sizes[-4] / 10:
            break
    return R, residual


def _newton_step(space: FactorSpace, R: Floats, residual: Floats) -> tuple[Floats, Floats]:
    radial = space.radial

    def move(d: Floats) -> Floats:
        return space.times(radial.combination(d), R)

    def change(d: Floats) -> Floats:
        return 2 * space.constraints(R, move(d))

    D = move(conjugate_gradients(change, residual, radial.gram.solve, _CG_TOLERANCE, _CG_STEPS))
    terms = np.array([-space.constraints(D, D), -2 * space.constraints(R, D), residual])
    products = terms @ np.array([radial.gram.solve(term) for term in terms]).T
    lengths = 1.25 ** np.arange(-30.0, 4.0)
    powers = np.vander(np.append(lengths, 0.0), 3)
    best = powers[np.argmin(np.einsum("ti,ij,tj->t", powers, products, powers))]
    return R + best[1] * D, best @ terms
