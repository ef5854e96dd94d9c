"""Curvature ``A'(diag(d) + aa' - bb')A`` kept sparse, by one more node for a and one for b."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Mask, Sparse, distinct, entry_rows, select, sum_by


class RankOneNodes:
    """The nodes meet the columns of a folded row, and a kept row itself.

    With b's node positive and a's negative, the matrix stays quasi-definite whichever are kept.
    """

    def __init__(self, A: Sparse, first: int, sizes: Ints, folded: Mask) -> None:
        """The runs of rows, one for each pair of nodes, begin at row ``first``."""
        owner, n, self.count = np.repeat(np.arange(len(sizes)), sizes), A.shape[1], len(sizes)
        chosen = np.zeros(A.shape[0], dtype=bool)
        chosen[first : len(folded)] = own = folded[first:]
        self._first, self._folded, self._kept = first, np.flatnonzero(own), np.flatnonzero(~own)
        F, self._kept_pairs = select(A, chosen), owner[self._kept]
        keys, slot = distinct(owner[own][entry_rows(F)] * n + F.indices, len(sizes) * n)
        self._pairs, self.columns = np.divmod(keys, n)
        self._pull_back = sp.csc_array((F.data, slot, F.indptr), (len(keys), F.shape[0]))
        self._split = np.unique(self._kept_pairs)

    def positions(self, node: Ints, b: int, a: int) -> list[tuple[Ints, Ints]]:
        """``node`` is each column's. Those of b and a begin here, and a's follow the kept rows."""
        others = np.concatenate((node[self.columns], np.arange(a - len(self._kept), a)))
        pairs = np.concatenate((self._pairs, self._kept_pairs))
        return [(b + pairs, others), (a + pairs, others), (a + self._split, b + self._split)]

    def values(self, weights: Floats, a: Floats, b: Floats) -> tuple[Floats, Floats, list[Floats]]:
        """The diagonal entries of b's nodes and of a's, and the entries at the positions."""
        d, a_kept, b_kept = weights[self._first + self._kept], a[self._kept], b[self._kept]
        aa, ab, bb = (
            sum_by(self._kept_pairs, product / d, self.count)
            for product in (a_kept * a_kept, a_kept * b_kept, b_kept * b_kept)
        )
        pulled_a, pulled_b = self._pull_back @ a[self._folded], self._pull_back @ b[self._folded]
        return 1 - bb, -1 - aa, [pulled_b, b_kept / d, pulled_a, a_kept / d, -ab[self._split]]
