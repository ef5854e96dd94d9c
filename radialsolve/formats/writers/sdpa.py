"""Sparse SDPA. Rows and bounds go into a diagonal block."""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats, Ints, Sparse, entry_rows, starts_of
from radialsolve.formats.sdpa import Entries
from radialsolve.formats.writers.reshape import with_bounds_as_rows, with_rows_halved
from radialsolve.formats.writers.spelling import lines, spelt, warn_of_names
from radialsolve.formats.writers.target import Target
from radialsolve.model.constraints import SemidefiniteBlocks
from radialsolve.model.problem import Problem


def sdpa_text(problem: Problem, target: Target) -> str:
    """The whole file. Integer variables are marked as SCIP-SDP does it."""
    target.require_room(problem)
    warn_of_names(problem, target)
    A, b = _inequalities(problem, target)
    sizes, blocks = _block_sizes(problem, len(b)), problem.semidefinite
    diagonal, full = np.flatnonzero(sizes < 0), np.flatnonzero(sizes > 0)
    rows = np.arange(len(b))
    parts = [(diagonal, _entries(A, b, rows, rows, -sizes[diagonal]))]
    parts += [] if blocks is None else [(full, block_entries(blocks))]
    fields = ((at.matrix, places[at.block], at.i, at.j, at.values) for places, at in parts)
    matrix, block, i, j, values = (np.concatenate(field) for field in zip(*fields, strict=True))
    if not len(values):  # a file needs an entry
        (matrix, block, i, j), values = np.zeros((4, 1), dtype=np.int64), np.zeros(1)
    absent = len(problem.c) - np.count_nonzero(np.unique(matrix))
    target.warn(absent, "allows the {} variable(s) that are in no constraint, but CSDP does not")

    order = np.lexsort((j, i, block, matrix))
    head = len(problem.c), len(sizes), " ".join(map(str, sizes)), " ".join(spelt(problem.c))
    columns = (field[order] for field in (matrix, block + 1, i + 1, j + 1, values))
    text = "{}\n{}\n{}\n{}\n".format(*head) + lines("{} {} {} {} {}", *columns)
    if problem.integer is not None and problem.integer.any():
        target.warn(1, "marks integer variables in comments, which most solvers ignore")
        text += "*INTEGER\n" + lines("*{}", np.flatnonzero(problem.integer) + 1)
    return text


def block_entries(blocks: SemidefiniteBlocks) -> Entries:
    """The upper triangles of F_0 and the F_i."""
    return _entries(blocks.F, blocks.F0, blocks.rows, blocks.cols, blocks.orders)


def _entries(F: Sparse, F0: Floats, rows: Ints, cols: Ints, orders: Ints) -> Entries:
    constant, starts = np.flatnonzero(F0), starts_of(orders)
    position = np.r_[constant, entry_rows(F)]
    block = np.searchsorted(starts, rows[position], side="right") - 1
    i, j = rows[position] - starts[block], cols[position] - starts[block]
    matrix = np.r_[np.zeros_like(constant), F.indices + 1]
    return Entries(matrix, block, i, j, np.r_[F0[constant], F.data])


def _inequalities(problem: Problem, target: Target) -> tuple[Sparse, Floats]:
    """All rows and bounds as ``Ax >= b``."""
    lower, upper = np.isfinite(problem.lower), np.isfinite(problem.upper)
    target.warn((lower | upper).sum(), "has no bounds, so those of {} variable(s) become rows")
    problem = with_bounds_as_rows(problem, lower, upper)
    both = np.isfinite(problem.row_lower) & np.isfinite(problem.row_upper)
    target.warn(both.sum(), "has no equations or ranges, so {} row(s) become two inequalities each")
    problem = with_rows_halved(problem, both)
    negated = np.isfinite(problem.row_upper)
    kept = negated | np.isfinite(problem.row_lower)
    target.warn((~kept).sum(), "has no rows without limits, so {} are dropped")
    A = problem.A[np.flatnonzero(kept)]
    A.data *= np.where(negated[kept], -1.0, 1.0)[entry_rows(A)]
    return A, np.where(negated, -problem.row_upper, problem.row_lower)[kept]


def _block_sizes(problem: Problem, rows: int) -> Ints:
    """Those of the file that was read, while they still fit; a diagonal block's is negative."""
    orders = [] if problem.semidefinite is None else problem.semidefinite.orders.tolist()
    sizes = np.array(problem.sdpa_blocks or (), dtype=np.int64)
    if sizes[sizes > 0].tolist() == orders and -sizes[sizes < 0].sum() == rows:
        return sizes
    return np.array(orders + [-rows] * (rows > 0), dtype=np.int64)
