"""How much is added to the diagonal, so that a factorisation without pivoting succeeds.

A diagonal that is lent to a free column or a row causes an error in proportion to it. A
pivot on that small number causes rounding errors in inverse proportion. Which of the two is the
greater shows in the first correction of a solution, and the next factorisation evens them out.
"""

from __future__ import annotations

from collections.abc import Iterator

LEAST_SHIFT = 1e-15  # relative to each diagonal entry
_SHIFTS = (LEAST_SHIFT, 1e-13, 1e-11, 1e-9, 1e-7, 1e-4)
_PATIENCE = 3  # factorisations that succeed at once, before a smaller shift is tried again
_COLUMN_RANGE, _ROW_RANGE = (1e-2, 1e5), (1e-22, 1e-9)
_MOST_CHANGE = 10.0


class Regularisation:
    def __init__(self) -> None:
        #: Free columns get this times the caller's proximal term.
        self.columns = 1.0
        #: Rows get up to this times what later columns would give them.
        self.rows = 1e-12
        self._level = self._successes = 0

    def shifts(self) -> Iterator[float]:
        """Ever larger shifts, from about the last that was enough. Stop at the first that is."""
        self._successes += 1
        if self._successes > _PATIENCE:
            self._level, self._successes = max(0, self._level - 1), 1
        for level in range(self._level, len(_SHIFTS)):
            self._level = level
            yield _SHIFTS[level]
            self._successes = 1

    def rebalance(self, of_columns: float | None, of_rows: float | None) -> None:
        """Each is the share of a squared error that those loans explain; None if there are none."""
        rounding = max(1 - (of_columns or 0.0) - (of_rows or 0.0), 1e-4)
        if of_columns is not None:
            self.columns = _evened(self.columns, of_columns, rounding, _COLUMN_RANGE)
        if of_rows is not None:
            self.rows = _evened(self.rows, of_rows, rounding, _ROW_RANGE)


def _evened(size: float, share: float, rounding: float, limits: tuple[float, float]) -> float:
    change = min(max((rounding / max(share, 1e-9)) ** 0.25, 1 / _MOST_CHANGE), _MOST_CHANGE)
    return float(min(max(size * change, limits[0]), limits[1]))
