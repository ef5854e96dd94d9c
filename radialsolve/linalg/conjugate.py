"""Preconditioned conjugate gradients for a semidefinite operator given as a function."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from radialsolve.arrays import Floats

Operator: TypeAlias = Callable[[Floats], Floats]


def conjugate_gradients(
    apply: Operator, rhs: Floats, precondition: Operator, tolerance: float, limit: int
) -> Floats:
    """Stop when the preconditioned residual has shrunk by ``tolerance``, or after ``limit`` steps.

    Unlike SciPy's, it stops at a direction without curvature, so a singular system is safe.
    """
    solution, residual = np.zeros_like(rhs), rhs.copy()
    direction = precondition(residual)
    size = residual @ direction
    target = tolerance**2 * size
    for _ in range(limit):
        if not size > target:
            break
        image = apply(direction)
        curvature = direction @ image
        if not curvature > 0:
            break
        solution += size / curvature * direction
        residual = residual - size / curvature * image
        turned = precondition(residual)
        size, before = residual @ turned, size
        direction = turned + size / before * direction
    return solution
