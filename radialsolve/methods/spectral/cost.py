"""Nominal costs from operation counts, so that no decision depends on the clock."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np

NUMERICAL_FAULTS = (FloatingPointError, ZeroDivisionError, np.linalg.LinAlgError)

RATE = 4e10  # operations a second in BLAS
SPARSE_RATE = 5e9  # the same in a sparse product with many columns
ENTRY = 2e-9  # one number passing through an array operation
CALL = 1e-5  # a call that does next to nothing


class _OutOfTime(Exception):
    pass


class Meter:
    """Adds up nominal seconds, and lets the referee end the run whenever some are spent."""

    def __init__(self, checkpoint: Callable[[], None]) -> None:
        self.spent, self._checkpoint, self._deadline = 0.0, checkpoint, math.inf

    def spend(self, seconds: float) -> None:
        """Book one piece of work."""
        self.spent += seconds + CALL
        if self._deadline == math.inf:
            self._checkpoint()
        elif self.spent > self._deadline:
            raise _OutOfTime

    @contextmanager
    def last(self, seconds: float) -> Iterator[None]:
        """Once the run has ended, allow the work inside so many more seconds."""
        self._deadline = self.spent + seconds
        with suppress(_OutOfTime, *NUMERICAL_FAULTS):
            yield


def eigh_seconds(size: int) -> float:
    """All the eigenpairs of a dense matrix."""
    return 4 * size**3 / RATE + 30 * ENTRY * size**2


def product_seconds(size: int, entries: int | None, columns: int) -> float:
    """A matrix, dense if ``entries`` is None, times a block of columns in single precision."""
    if entries is None:
        return size**2 * (columns + 8) / RATE + CALL
    return (2 * entries + size) * (columns + 2) / SPARSE_RATE + CALL


def ritz_seconds(size: int, columns: int) -> float:
    """Rayleigh-Ritz on a basis with so many columns, apart from the product."""
    return 3 * size * columns**2 / RATE + 2 * eigh_seconds(columns) + 10 * CALL
