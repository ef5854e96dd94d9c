"""Linear dependence in exact arithmetic."""

from __future__ import annotations

import math

import numpy as np

from radialsolve.arrays import Floats, Mask, Sparse, entry_rows

_UPDATE = 1e4  # floating-point operations that take as long as updating one short integer entry
_SHORT = 300  # bits; the time of a longer one grows with its square
_MOST_UPDATES = 3e6
_MOST_PEELS = 50


def independent_rows(matrix: Sparse, last_column: Floats, effort: float) -> Mask:
    """Rows of ``[matrix, last_column]`` of which all the others are exactly combinations.

    Once ``effort`` operations are spent, the rows that are left are all kept.
    """
    kept, updates = np.ones(matrix.shape[0], bool), min(effort / _UPDATE, _MOST_UPDATES)
    core = _core(matrix)
    if core @ np.diff(matrix.indptr) > updates:
        return kept
    # Columns are eliminated from the rarest on, which keeps the fill low.
    counts = np.bincount(matrix.indices[core[entry_rows(matrix)]], minlength=matrix.shape[1])
    rank = np.argsort(np.argsort(counts, kind="stable"))
    pivots: dict[int, dict[int, int]] = {}
    for i in sorted(np.flatnonzero(core).tolist(), key=np.diff(matrix.indptr).__getitem__):
        own = slice(matrix.indptr[i], matrix.indptr[i + 1])
        row = _in_integers(
            [*rank[matrix.indices[own]].tolist(), len(rank)],
            [*matrix.data[own].tolist(), float(last_column[i])],
        )
        while row and (pivot := pivots.get(first := min(row))) is not None:
            row = _eliminated(row, pivot, first)
            updates -= (len(row) + len(pivot)) * (1 + (pivot[first].bit_length() / _SHORT) ** 2)
            if updates < 0:
                return kept
        if row:
            pivots[min(row)] = row
        kept[i] = bool(row)
    return kept


def _core(matrix: Sparse) -> Mask:
    """The rows left after peeling off those that have a column to themselves."""
    core, nonzero = np.ones(matrix.shape[0], bool), matrix.data != 0
    rows, cols = entry_rows(matrix)[nonzero], matrix.indices[nonzero]
    for _ in range(_MOST_PEELS):
        if not (alone := np.bincount(cols)[cols] == 1).any():
            break
        core[rows[alone]] = False
        rows, cols = rows[core[rows]], cols[core[rows]]
    return core


def _in_integers(cols: list[int], values: list[float]) -> dict[int, int]:
    ratios = [value.as_integer_ratio() for value in values]
    unit = max(below for _, below in ratios)  # every denominator is a power of two
    return {j: top * (unit // below) for j, (top, below) in zip(cols, ratios, strict=True) if top}


def _eliminated(row: dict[int, int], pivot: dict[int, int], col: int) -> dict[int, int]:
    a, b = pivot[col], row[col]
    mixed = {j: a * row.get(j, 0) - b * pivot.get(j, 0) for j in row.keys() | pivot.keys()}
    common = math.gcd(*mixed.values())
    return {j: value // common for j, value in mixed.items() if value}
