"""The rule that removes equations which are combinations of others."""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats, Ints, Sparse, entry_rows, largest, sparse_from, sum_by
from radialsolve.cost import BLAS_RATE
from radialsolve.linalg.cholmod import SparseFactor
from radialsolve.linalg.fill import least_factor_seconds
from radialsolve.reductions.presolve.workspace import Workspace

_SHIFT = 1e-14  # keeps the Gram matrix of unit rows definite
_SMALL_PIVOT = 1e-10
_IN_SPAN = 1e-11
_AFFORDABLE = 2e7  # operations; past this, the method's own regularisation is the cheaper cure
_MOST_FILL = 200  # products in the Gram matrix, for each entry of the equations
_MOST_PRODUCTS = 3e6  # and in all, so that forming and ordering it take a bounded time
_WITHIN_TOLERANCE = (
    5e-10  # of a dropped equation's side: what the file's digits may leave it off by
)
_MOST_PEELS = 8


def remove_dependent_equations(work: Workspace) -> None:
    """Small pivots of the Gram matrix name the suspects; a random combination confirms them."""
    rows = _core(work)
    if len(rows) < 2:
        return
    lines = work.rows(rows)
    products = (np.bincount(lines.other).astype(float) ** 2).sum()
    if products > min(_MOST_FILL * len(lines.other), _MOST_PRODUCTS):
        return
    norms = np.sqrt(sum_by(lines.line, lines.value**2, len(rows)))
    E = sparse_from(lines.value / norms[lines.line], lines.line, lines.other, (len(rows), work.n))
    if least_factor_seconds(E, _AFFORDABLE / BLAS_RATE * 4) > _AFFORDABLE / BLAS_RATE:
        return  # even ordering it would take long
    gram: Sparse = (E @ E.T).tocsr()
    i, j = entry_rows(gram), gram.indices
    i, j, values = i[i >= j], j[i >= j], gram.data[i >= j]
    factor = SparseFactor(i, j, len(rows), definite=False, dissect=False)
    if factor.operations > _AFFORDABLE or not factor.factor(values + _SHIFT * (i == j)):
        return
    suspect = np.zeros(len(rows), bool)
    suspect[factor.ordering] = np.abs(factor.pivots()) < _SMALL_PIVOT
    if not suspect.any() or not factor.factor(np.where(suspect[i] | suspect[j], i == j, values)):
        return

    def completed(y: Floats) -> Floats:
        """Add the multiples of the other rows that cancel y's combination as far as they can."""
        for _ in range(2):
            y = y - factor.solve(np.where(suspect, 0.0, E @ (E.T @ y)))
        return y

    sides = work.row_lower[rows] / norms
    y = completed(suspect * (1 + np.random.default_rng(0).random(len(rows))))
    if largest(E.T @ y) > _IN_SPAN:
        return
    terms = np.abs(y) @ (np.abs(sides) + work.row_terms[rows] / norms)
    if abs(y @ sides) <= max(
        _IN_SPAN * terms, _WITHIN_TOLERANCE * np.abs(y * sides)[suspect].min()
    ):
        work.drop_rows(rows[suspect])
    elif abs(y @ sides) > 1e-8 * terms:
        y[np.abs(y) < _IN_SPAN * largest(y)] = 0.0
        work.refute(rows, np.sign(y @ sides) * y / norms)


def _core(work: Workspace) -> Ints:
    """The equations left after peeling off those that have a column to themselves."""
    core = work.equations() & (work.row_lengths() > 0)
    row, col = work.row, work.col
    for _ in range(_MOST_PEELS):
        inside = core[row]
        row, col = row[inside], col[inside]
        alone = np.bincount(col, minlength=work.n)[col] == 1
        if not alone.any():
            break
        core[row[alone]] = False
    return np.flatnonzero(core)
