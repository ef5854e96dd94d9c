"""The forms in which a cone's curvature ``A'T'TA`` can enter the KKT matrix and stay sparse.

Each cone picks one. A form has a fixed pattern, and gives its values for the cone's scaling T.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Mask, Sparse, distinct, entry_rows, ranges, starts_of
from radialsolve.linalg.maps import Scaling


@dataclass(frozen=True, eq=False)
class ConeRows:
    """What a cone may know in choosing its form."""

    own: Sparse
    #: The equations and linear inequalities.
    linear: Sparse
    #: Whether the cone's variables may be eliminated: no other cone and no Q uses them.
    eliminable: bool


@dataclass(frozen=True, eq=False)
class TermValues:
    """The numbers of one form, for one scaling."""

    #: One for each of the cone's rows, if they are weighted.
    weights: Floats = field(default_factory=lambda: np.zeros(0))
    #: The entries of ``Terms.scaled_rows``.
    entries: Floats | None = None
    #: The rank-one terms over the cone's rows: one is added, and one subtracted.
    rank_ones: tuple[Floats, Floats] | None = None
    squares: Sequence[Floats] = ()
    row_squares: Sequence[Floats] = ()
    #: The inverse of the curvature on eliminated variables, and 0 on all others.
    inverse: Callable[[Floats], Floats] | None = None


class Terms:
    """The pattern of a form; by default it adds nothing."""

    #: Whether each row has a weight, as a linear inequality does. Such cones come first.
    weighted = False
    #: The pattern of TA, which stands in for the rows.
    scaled_rows: Sparse | None = None
    #: The lengths of the runs of rows that each have a pair of rank-one terms.
    rank_ones: Ints | None = None
    #: For each batch of dense squares, their columns, with shape (squares, t).
    squares: Sequence[Ints] = ()
    #: The eliminated columns, and the linear rows of the dense squares that they leave.
    eliminated: Mask | None = None
    row_squares: Sequence[Ints] = ()

    def at(self, T: Any) -> TermValues:
        return TermValues()


class ScaledRows(Terms):
    """For small cones: the rows of TA, which then count as inequalities of weight 1."""

    weighted = True

    def __init__(self, A: Sparse, sizes: Ints) -> None:
        m, n = A.shape
        first, size = np.repeat(starts_of(sizes), sizes), np.repeat(sizes, sizes)
        place, row = np.arange(m) - first, entry_rows(A)
        self._units = [1.0 * (place == k) for k in range(sizes.max())]
        # Each entry of A reaches every row of its cone, through one column of T.
        target, source = ranges(first[row], size[row]), np.repeat(np.arange(A.nnz), size[row])
        keys, slot = distinct(target.astype(np.int64) * n + A.indices[source], m * n)
        ends = np.searchsorted(keys, np.arange(m + 1) * n)
        self.scaled_rows = sp.csr_array((np.ones(len(keys)), keys % n, ends), (m, n))
        of_T = place[row[source]] * m + target
        shape = len(keys), m * len(self._units)
        self._products = sp.csr_array((A.data[source], (slot, of_T)), shape)

    def at(self, T: Scaling) -> TermValues:
        entries = self._products @ np.concatenate([T.apply(unit) for unit in self._units])
        return TermValues(weights=np.ones(len(self._units[0])), entries=entries)


class RankOnes(Terms):
    """For ``T'T = diag(d) + aa' - bb'`` in each run of rows; ``T.gram()`` gives d, a and b."""

    weighted = True

    def __init__(self, sizes: Ints) -> None:
        self.rank_ones = sizes

    def at(self, T: Any) -> TermValues:
        d, a, b = T.gram()
        return TermValues(weights=d, rank_ones=(a, b))
