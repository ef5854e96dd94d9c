"""Purify a Farkas ray of linear constraints into a vertex of the set of all such rays.

The support of a vertex is a *circuit*: its normals are dependent, and without any one of them they
are independent, so that the rest can all be met with equality. It is therefore an irreducible
infeasible subsystem (Gleeson and Ryan).
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from radialsolve.arrays import Floats, Ints, Mask, select
from radialsolve.diagnosis.conflict import Conflict, Conflicts
from radialsolve.model.dual import Dual

_CANCELLED = 1e-11  # a difference below this share of its terms is zero
_MOST_ENTRIES = 2e7  # of the dense tableau
#: Up to this many rows a circuit costs about a solve. The work grows as their cube.
QUICK_ROWS = 500


def circuit_within(conflicts: Conflicts, ray: Dual) -> Conflict | None:
    """A circuit among the rows that the ray uses; None if none passes the verifier."""
    rows = ray.rows != 0
    A, columns = _dense_rows(conflicts, rows)
    if A is None:
        return None
    places = np.concatenate((np.flatnonzero(rows), conflicts.rows + columns))
    row_scale, column_scale = _scales(A)
    scale = np.concatenate((row_scale, 1 / column_scale))
    tableau = _Tableau(A * row_scale[:, None] * column_scale, ray.rows[rows] / row_scale)
    vertex = tableau.vertex(conflicts.lower[places] * scale, conflicts.upper[places] * scale)
    if vertex is None:
        return None
    y = np.zeros(len(conflicts.lower))
    y[places] = vertex * scale
    found = Conflict(y != 0, Dual(y[: conflicts.rows]), is_circuit=True)
    return found if conflicts.holds(found.members, found.ray) else None


def witnesses(conflicts: Conflicts, circuit: Conflict) -> Iterator[tuple[int, Floats]]:
    """Each row of a circuit, and a point that should meet all its other members with equality."""
    m, y = conflicts.rows, conflicts.multipliers(circuit.ray)
    rows, bounds = circuit.members[:m], circuit.members[m:]
    A, columns = _dense_rows(conflicts, rows)
    if A is None:
        return
    lower, upper = conflicts.lower, conflicts.upper
    sides = np.where(np.isinf(upper) | (y > 0) & np.isfinite(lower), lower, upper)
    x, free = np.where(bounds, sides[m:], 0.0), ~bounds[columns]
    row_scale, column_scale = _scales(A[:, free])
    matrix, weights = A[:, free] * row_scale[:, None] * column_scale, y[:m][rows] / row_scale
    wanted = (sides[:m][rows] - A @ x[columns]) * row_scale
    # Column i gives the whole of the contradiction to row i, which makes the equations consistent.
    targets = wanted[:, None] - np.diag(weights @ wanted / weights)
    bordered = np.column_stack((matrix, weights / np.linalg.norm(weights)))
    inverse = np.linalg.pinv(bordered)[:-1]
    points = inverse @ targets
    points += inverse @ (targets - matrix @ points)
    for row, point in zip(np.flatnonzero(rows).tolist(), points.T, strict=True):
        x[columns[free]] = point * column_scale
        yield row, x


class _Tableau:
    """A basis of the multipliers (y, -A'y) that vanish on every member dropped so far.

    Each basis vector is a circuit, and is 1 on a row on which the others are 0.
    """

    def __init__(self, A: Floats, y: Floats) -> None:
        self._basis, self._y = np.hstack((np.eye(len(y)), -A)), y
        self._alive = np.ones(len(y), dtype=bool)

    def vertex(self, lower: Floats, upper: Floats) -> Floats | None:
        """Drop members, never lowering the contradiction for each unit of the rows' 1-norm."""
        basis, rows = self._basis, len(self._y)
        has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
        for free in np.flatnonzero(~has_lower & ~has_upper).tolist():
            self._drop(free)
        y = (self._y * self._alive) @ basis
        signs = np.where(~has_upper | (y > 0) & has_lower, 1.0, -1.0)
        gains = signs * np.where(has_lower | has_upper, np.where(signs > 0, lower, upper), 0.0)
        y = np.maximum(signs * y, 0.0)
        while len(alive := np.flatnonzero(self._alive)) > 1:
            move: Floats = signs * basis[alive[np.argmin(y[alive])]]
            if (gains @ move) * y[:rows].sum() < (gains @ y) * move[:rows].sum():
                move = -move
            if not len(falling := np.flatnonzero(move < 0)):
                return signs * move
            lengths = y[falling] / -move[falling]
            first = falling[lengths <= lengths.min() * (1 + _CANCELLED)]
            blocking = first[np.argmin(move[first])]
            y = np.maximum(_difference(y, -lengths.min() * move), 0.0)
            self._drop(int(blocking))
        if not len(alive):
            return None
        last: Floats = basis[alive[0]]
        return last if (signs * last) @ y > 0 else -last

    def _drop(self, member: int) -> None:
        """One step of Gauss-Jordan elimination, with partial pivoting."""
        basis = self._basis
        if not len(users := np.flatnonzero(basis[:, member])):
            return
        pivot = users[np.argmax(np.abs(basis[users, member]))]
        support = np.flatnonzero(basis[pivot])
        block, shares = (users[:, None], support), basis[users, member] / basis[pivot, member]
        basis[block] = _difference(basis[block], shares[:, None] * basis[pivot, support])
        self._alive[pivot] = False


def _difference(left: Floats, right: Floats) -> Floats:
    difference = left - right
    return np.where(np.abs(difference) > _CANCELLED * np.abs(left), difference, 0.0)


def _dense_rows(conflicts: Conflicts, rows: Mask) -> tuple[Floats | None, Ints]:
    """The rows on the columns that they touch; None if there are none, or too many."""
    A = select(conflicts.problem.A, rows)
    columns, count = np.unique(A.indices), A.shape[0]
    if not 0 < count * (count + len(columns)) <= _MOST_ENTRIES:
        return None, columns
    dense = np.zeros((count, len(columns)))
    dense[np.repeat(np.arange(count), np.diff(A.indptr)), np.searchsorted(columns, A.indices)] = (
        A.data
    )
    return dense, columns


def _scales(A: Floats) -> tuple[Floats, Floats]:
    """Powers of two that bring the largest entry of each row, and then each column, near to 1."""
    rows = np.ldexp(1.0, -np.frexp(np.abs(A).max(axis=1, initial=0.0))[1])
    return rows, np.ldexp(1.0, -np.frexp(np.abs(A * rows[:, None]).max(axis=0))[1])
