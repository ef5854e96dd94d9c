"""The L-BFGS model of an inverse Hessian, which turns smoothed supgradients into steps."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

import numpy as np

from radialsolve.arrays import Floats

_FLAT = 1e-12  # a pair whose cosine is below this shows no curvature worth keeping


class Lbfgs:
    """Remembers the last ``size`` steps of a minimisation, and how each changed the gradient."""

    def __init__(self, size: int = 10) -> None:
        self._pairs: deque[tuple[Floats, Floats, float]] = deque(maxlen=size)

    def __len__(self) -> int:
        return len(self._pairs)

    def add(self, step: Floats, change: Floats) -> bool:
        """Keep the pair, uncopied, if it shows positive curvature; say whether it was kept."""
        curvature = float(np.vdot(step, change))
        curved = bool(curvature > _FLAT * np.linalg.norm(step) * np.linalg.norm(change))
        if curved:
            self._pairs.append((step, change, curvature))
        return curved

    def direction(
        self,
        gradient: Floats,
        metric: Callable[[Floats], Floats] | None = None,
        scale: float | None = None,
    ) -> Floats:
        """The descent direction ``-H gradient``.

        H starts as ``scale * metric``, where ``metric`` applies a symmetric semidefinite matrix
        such as an inverse Gram matrix or a projection. Without ``scale`` it is fitted to the
        newest pair, at the cost of a second call of ``metric``; with no pair yet it is 1.
        """
        apply = np.asarray if metric is None else metric
        rest, shares = -gradient, []
        for step, change, curvature in reversed(self._pairs):
            shares.append(np.vdot(step, rest) / curvature)
            rest -= shares[-1] * change
        direction = apply(rest) * (self._fitted_scale(apply) if scale is None else scale)
        for (step, change, curvature), share in zip(self._pairs, reversed(shares), strict=True):
            direction += (share - np.vdot(change, direction) / curvature) * step
        return direction

    def reset(self) -> None:
        """Forget every pair, as when the function or the metric changes."""
        self._pairs.clear()

    def _fitted_scale(self, apply: Callable[[Floats], Floats]) -> float:
        if not self._pairs:
            return 1.0
        _, change, curvature = self._pairs[-1]
        length = float(np.vdot(change, apply(change)))
        return curvature / length if length > 0 else 1.0
