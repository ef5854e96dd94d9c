"""The size that a model's own constants suggest for each variable.

A row whose side is zero, at a point where its variables are nearly zero, has nothing of its own
to be judged by. A fixed floor would depend on the row's unit; these sizes change with the units.
"""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats, Sparse, entry_rows, sum_by

_MOST_LEVELS = 20  # a variable that is further than this from every constant gets the size 1


def first_units(sizes: Sparse, constants: Floats) -> Floats:
    """For each column, the geometric mean of what would balance each row's constant alone.

    ``sizes`` and ``constants`` are absolute values. A column that meets no constant gets 0.
    """
    rows = entry_rows(sizes)
    useful = np.flatnonzero((constants > 0)[rows] & (sizes.data > 0))
    cols, width = sizes.indices[useful], sizes.shape[1]
    logs = np.log(constants[rows[useful]]) - np.log(sizes.data[useful])
    counts = np.bincount(cols, minlength=width)
    return np.where(counts > 0, np.exp(sum_by(cols, logs, width) / np.maximum(counts, 1)), 0.0)


def spread_units(sizes: Sparse, units: Floats) -> Floats:
    """Give each column that has no unit one from the rows that it shares with the others.

    A column that no chain of rows links to any unit keeps 0.
    """
    for _ in range(_MOST_LEVELS):
        if units.all():
            return units
        found = np.where(units > 0, units, first_units(sizes, sizes @ units))
        if np.count_nonzero(found) == np.count_nonzero(units):
            return units
        units = found
    return np.where(units > 0, units, 1.0)


def least_nonzero(lower: Floats, upper: Floats) -> Floats:
    """The smaller size of each pair of limits, passing over 0 and infinity; 0 if both are such."""
    least = np.minimum(*(np.where(each == 0, np.inf, np.abs(each)) for each in (lower, upper)))
    return finite_part(least)


def finite_part(limits: Floats) -> Floats:
    """The limits, with 0 for the infinite ones."""
    return np.where(np.isinf(limits), 0.0, limits)
