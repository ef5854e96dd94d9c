"""How a quasi-definite matrix is handed to a factorisation.

It arrives as values on a fixed list of positions in one triangle, where repeats add up, plus
dense squares. Its first ``positive`` nodes are definite, and the others negative definite.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from radialsolve.arrays import Floats, Ints
from radialsolve.linalg.memory import require_memory


@dataclass(frozen=True, eq=False)
class Pattern:
    rows: Ints
    cols: Ints
    order: int
    positive: int
    #: For each dense term, the nodes of its squares, with shape (squares, t).
    squares: Sequence[Ints]

    def with_squares(self) -> tuple[Ints, Ints]:
        """Every position, the lower triangles of the squares included."""
        if not self.squares:
            return self.rows, self.cols
        require_memory(
            50.0 * sum(s.size * s.shape[1] for s in self.squares), "the Schur complement"
        )
        rows, cols = [self.rows], [self.cols]
        for nodes in self.squares:
            i, j = np.tril_indices(nodes.shape[1])
            rows.append(nodes[:, i].ravel())
            cols.append(nodes[:, j].ravel())
        return np.concatenate(rows), np.concatenate(cols)

    @property
    def signs(self) -> Floats:
        return np.where(np.arange(self.order) < self.positive, 1.0, -1.0)

    @property
    def entries(self) -> int:
        """The number of positions, with repeats."""
        return len(self.rows) + sum(s.size * (s.shape[1] + 1) // 2 for s in self.squares)


class Factor(Protocol):
    """Until its first factorisation it holds only an analysis, which is small."""

    #: Nominal costs of one factorisation and of one solve.
    factor_seconds: float
    solve_seconds: float
    factor_bytes: float

    def settle(self) -> None:
        """This one has been chosen: analyse further, if that may make it cheaper."""

    def turns(self) -> Ints:
        """When each node is eliminated. Where turns are equal, the order is not known."""

    def factor(self, values: Floats, squares: Sequence[Floats]) -> bool:
        """False if rounding has spoiled the matrix, so that it needs more regularisation."""

    def solve(self, rhs: Floats) -> Floats: ...


def flattened(values: Floats, squares: Sequence[Floats]) -> Floats:
    """The values for :meth:`Pattern.with_squares`."""
    lower = (square[:, *np.tril_indices(square.shape[1])].ravel() for square in squares)
    return np.concatenate((values, *lower)) if squares else values
