"""Sums of products with a proved bound on their rounding error.

The accurate forms use error-free transformations (Dekker's product; Rump, Ogita and Oishi's
extraction), so they need no wider type and no change of rounding mode. Overflow gives NaN.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Mask, Sparse, ranges, starts_of

#: No rounding errs by more than half this share of its result. The spare half covers the
#: rounding in the error bounds themselves.
ULP = 2.0**-52
_SPLITTER = 2.0**27 + 1
_UNDERFLOW = 2.0**-960  # the error of a smaller product may not be a double


class Affine:
    """The map ``matrix @ x + weight * constant``, where the weight is 0, 1 or -1."""

    def __init__(self, matrix: Sparse, constant: Floats | None = None) -> None:
        self.matrix = matrix
        self.constant = np.zeros(matrix.shape[0]) if constant is None else constant
        #: The absolute values of the matrix.
        self.sizes: Sparse = sp.csr_array(
            (np.abs(matrix.data), matrix.indices, matrix.indptr), matrix.shape
        )
        self._lengths = np.diff(matrix.indptr)
        self._rounding = ULP * (self._lengths + 1)

    def rough(self, x: Floats, weight: float = 1.0) -> tuple[Floats, Floats, Floats]:
        """The values, the sums of their terms' sizes, and their errors but for underflow."""
        constant = weight * self.constant
        terms = self.sizes @ np.abs(x) + np.abs(constant)
        return self.matrix @ x + constant, terms, self._rounding * terms

    def accurate(self, x: Floats, weight: float, chosen: Mask) -> tuple[Floats, Floats]:
        """The chosen values as if in twice the precision, and their errors."""
        rows = np.flatnonzero(chosen)
        lengths = self._lengths[rows]
        own = slice(None) if chosen.all() else ranges(self.matrix.indptr[rows], lengths)
        return accurate_sums(
            lengths,
            self.matrix.data[own],
            x[self.matrix.indices[own]],
            weight * self.constant[rows],
        )


def accurate_dot(a: Floats, b: Floats) -> tuple[float, float]:
    """``a @ b`` and a bound on its error."""
    value, error = accurate_sums(np.array([len(a)]), a, b, np.zeros(1))
    return float(value[0]), float(error[0])


def accurate_sums(lengths: Ints, a: Floats, b: Floats, start: Floats) -> tuple[Floats, Floats]:
    """``start`` plus the sum of ``a * b`` over each run, and error bounds; 0 for an exact zero."""
    used, product = lengths > 0, a * b
    firsts = starts_of(lengths)[used]

    def sums(values: Floats) -> Floats:
        total = np.zeros(len(start))
        total[used] = np.add.reduceat(values, firsts)
        return total

    (a_high, a_low), (b_high, b_low) = _halves(a), _halves(b)
    lost = a_low * b_low - (((product - a_high * b_high) - a_low * b_high) - a_high * b_low)
    size = np.abs(product)
    # Rounded to the last place of a number above all their sums, the terms add without error.
    ceiling = np.ldexp(4.0, np.frexp(sums(size) + np.abs(start))[1])
    spread = np.repeat(ceiling, lengths)
    high, start_high = (spread + product) - spread, (ceiling + start) - ceiling
    low, start_low = product - high, start - start_high
    value = (sums(high) + start_high) + (sums(low + lost) + start_low)
    rest = sums(np.abs(low) + np.abs(lost)) + np.abs(start_low)
    error = ULP * (np.abs(value) + (lengths + 2) * rest)
    if (tiny := (size < _UNDERFLOW) & (a != 0) & (b != 0)).any():
        error += _UNDERFLOW * sums(1.0 * tiny)
    return value, error


def sum_below(*terms: float) -> float:
    """A double that is at most the exact sum, and is the sum where no addition rounds."""
    total = 0.0
    for term in terms:
        before, total = total, total + term
        taken = total - before
        if (before - (total - taken)) + (term - taken) < 0:
            total = float(np.nextafter(total, -np.inf))
    return total


def _halves(values: Floats) -> tuple[Floats, Floats]:
    stretched = _SPLITTER * values
    high = stretched - (stretched - values)
    return high, values - high
