"""Multipliers: a dual point that proves a bound, or a Farkas ray that proves infeasibility."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from radialsolve.arrays import Floats, Ints, Sparse

_RUN = 128  # columns of a factor summed at a time, so that a wide one keeps a small error bound
_GATHER_LIMIT = 1 << 16  # numbers gathered from a factor at a time; this much stays in cache
_PRODUCT_GAIN = 10  # entries of a dense product that cost less than gathering for one


@dataclass(frozen=True, eq=False)
class DualMatrix:
    """``Y = factor @ factor.T + entries``, indexed across all semidefinite blocks.

    Either term may be absent. ``entries`` holds both triangles and is itself semidefinite.
    Whatever lies outside the diagonal blocks has no meaning.
    """

    factor: Floats | None = None
    entries: Sparse | None = None

    def at(self, rows: Ints, cols: Ints) -> Floats:
        """The values of Y at the given positions, without forming it unless they are many."""
        values = np.zeros(len(rows))
        if self.entries is not None and len(rows):
            # SciPy refuses index arrays that it cannot write to, as unpickled ones may be.
            values += self.entries[rows.copy(), cols.copy()]
        if self.factor is not None:
            for first in range(0, self.factor.shape[1], _RUN):
                values += _products(self.factor[:, first : first + _RUN], rows, cols)
        return values

    def block(self, start: int, order: int) -> Floats:
        """The dense diagonal block of Y that begins at index ``start``."""
        span, dense = slice(start, start + order), np.zeros((order, order))
        if self.entries is not None:
            dense += self.entries[span, span].toarray()
        if self.factor is not None:
            dense += self.factor[span] @ self.factor[span].T
        return dense


def roundings_at(Y: DualMatrix) -> int:
    """The most roundings that any term passes through in :meth:`DualMatrix.at`."""
    width = 0 if Y.factor is None else Y.factor.shape[1]
    return 1 if Y.factor is None else min(width, _RUN) + width // _RUN + 2


def _products(factor: Floats, rows: Ints, cols: Ints) -> Floats:
    if len(factor) ** 2 < _PRODUCT_GAIN * len(rows):
        return np.asarray((factor @ factor.T)[rows, cols])
    values, batch = np.empty(len(rows)), _GATHER_LIMIT // factor.shape[1]
    for start in range(0, len(rows), batch):
        part = slice(start, start + batch)
        values[part] = np.einsum("ij,ij->i", factor[rows[part]], factor[cols[part]])
    return values


@dataclass(frozen=True, eq=False)
class Dual:
    """Multipliers for a problem's constraints. Those of variable bounds follow from the rest.

    In a dual point, ``rows[i]`` is the rate at which the objective, in the problem's own sense,
    changes with the active side of row i. In a minimisation, and in every Farkas ray, a
    positive value therefore belongs to the lower side. Cone multipliers lie in their cones.
    """

    rows: Floats
    second_order: Floats | None = None
    semidefinite: DualMatrix | None = None
    #: Where the quadratic objective is replaced by its tangent; absent means the origin.
    objective_tangent: Floats | None = None
    #: The same for each quadratic row, in the order of ``Problem.quadratic_rows``.
    row_tangents: tuple[Floats, ...] = ()
    #: A triple for each cone, in that cone's dual.
    exponential: Floats | None = None
    power: Floats | None = None

    def with_sense(self, sense: float) -> Dual:
        """Convert between a problem's own sense and its minimisation form, either way."""
        return self if sense > 0 else replace(self, rows=-self.rows)
