"""The L-BFGS model of an inverse Hessian, which turns smoothed supgradients into steps."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from radialsolve.arrays import Floats

_FLAT = 1e-12  # a pair whose cosine is below this shows no curvature worth keeping


class Lbfgs:
    """Remembers the last ``size`` steps of a minimisation, and how each changed the gradient.

    The two-loop recursion is taken as two triangular solves, so that it reads each pair in one
    matrix product (Byrd, Nocedal and Schnabel).
    """

    def __init__(self, size: int = 10) -> None:
        self._steps = self._changes = np.zeros((size, 0))
        #: The rows in use, the oldest first; and each step times each change that is no older.
        self._rows: list[int] = []
        self._products = np.zeros((size, size))

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, step: Floats, change: Floats) -> bool:
        """Keep the pair if it shows positive curvature; say whether it was kept."""
        step, change, size = step.reshape(-1), change.reshape(-1), len(self._products)
        if (
            not float(step @ change)
            > _FLAT * float(step @ step) ** 0.5 * float(change @ change) ** 0.5
        ):
            return False
        if not self._rows:
            self._steps, self._changes = np.empty((2, size, len(step)), step.dtype)
        row = len(self) if len(self) < size else self._rows.pop(0)
        self._rows.append(row)
        self._steps[row], self._changes[row], self._products[row] = step, change, 0.0
        self._products[: len(self), row] = self._steps[: len(self)] @ change
        return True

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
        apply, count = np.asarray if metric is None else metric, len(self)
        if not count:
            return apply(-gradient) * (1.0 if scale is None else scale)
        steps, changes = self._steps[:count], self._changes[:count]
        products, flat = self._products[:count, :count], gradient.reshape(-1)
        if scale is None:
            newest = self._rows[-1]
            length = float(changes[newest] @ apply(changes[newest]))
            scale = float(products[newest, newest]) / length if length > 0 else 1.0
        shares = np.linalg.solve(products, steps @ flat)
        rest = shares.astype(flat.dtype) @ changes
        rest -= flat
        direction = apply(rest)
        direction *= scale
        shares = np.linalg.solve(products.T, products.diagonal() * shares + changes @ direction)
        direction -= shares.astype(flat.dtype) @ steps
        return direction.reshape(gradient.shape)

    def reset(self) -> None:
        """Forget every pair, as when the function or the metric changes."""
        self._rows.clear()
