"""The quadratic, exponential and power cones of a CBF file, in the model's forms.

A power cone with more weights becomes a balanced tree of triples, each of which bounds an
auxiliary variable by the mean of two branches. A longer tail goes into a second-order cone.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Sparse, ranges, sparse_from, starts_of, widened
from radialsolve.formats.cbf.domains import (
    DUAL_EXP,
    DUAL_POW,
    EXP,
    POW,
    QUADRATIC,
    ROTATED,
    Domains,
)
from radialsolve.formats.conic import second_order_cones
from radialsolve.model.constraints import ExponentialCones, PowerCones, SecondOrderCones


@dataclass(frozen=True)
class CurvedCones:
    """The cones' matrices have a further column for each auxiliary variable."""

    second_order: SecondOrderCones | None
    exponential: ExponentialCones | None
    power: PowerCones | None
    auxiliary: int


class _Triples:
    """Cuts power cones up. ``zero`` numbers a member that is 0; auxiliary variables follow it."""

    def __init__(self, zero: int) -> None:
        self._zero, self.auxiliary = zero, 0
        self.members: list[int] = []
        self.alphas: list[float] = []
        self.dual: list[bool] = []
        self.norms: list[list[int]] = []

    def add(self, members: range, weights: list[float], dual: bool) -> None:
        heads, tail = members[: len(weights)], members[len(weights) :]
        if len(tail) > 1 or len(heads) == 1:
            self.norms.append([self._mean(heads, weights, dual), *tail])
        else:
            self._mean(heads, weights, dual, tail[0] if tail else self._zero)

    def _mean(self, heads: range, weights: list[float], dual: bool, below: int = -1) -> int:
        """A member that is at most the heads' geometric mean: ``below``, or else a new one."""
        if len(heads) == 1:
            return heads[0]
        half = len(heads) // 2
        left = self._mean(heads[:half], weights[:half], dual)
        right = self._mean(heads[half:], weights[half:], dual)
        if below < 0:
            self.auxiliary += 1
            below = self._zero + self.auxiliary
        self.members += left, right, below
        self.alphas.append(sum(weights[:half]) / sum(weights))
        self.dual.append(dual)
        return below


def curved_constraints(variables: Domains, rows: Domains, A: Sparse, b: Floats) -> CurvedCones:
    """The cones of the variables come before those of the rows."""
    kinds, sizes = np.r_[variables.kinds, rows.kinds], np.r_[variables.sizes, rows.sizes]
    starts, weights = starts_of(sizes), variables.weights + rows.weights
    triples = _Triples(int(sizes.sum()))
    for k in np.flatnonzero(kinds >= POW).tolist():
        members = range(starts[k], starts[k] + sizes[k])
        triples.add(members, weights[k].tolist(), kinds[k] == DUAL_POW)
    G, h = _members(len(variables.each), A, b, triples.auxiliary)

    quadratic, norms = np.isin(kinds, (QUADRATIC, ROTATED)), triples.norms
    chosen: Ints = np.concatenate([ranges(starts[quadratic], sizes[quadratic]), *norms])
    lengths: Ints = np.r_[sizes[quadratic], np.array(list(map(len, norms)), dtype=np.int64)]
    rotated = np.r_[kinds[quadratic] == ROTATED, np.zeros(len(norms), dtype=bool)]
    second_order = second_order_cones(G[chosen], h[chosen], lengths, rotated)

    exponential = power = None
    if (which := np.isin(kinds, (EXP, DUAL_EXP))).any():
        chosen = (
            starts[which, None] + np.array([2, 1, 0])
        ).ravel()  # CBF lists a triple from its end
        exponential = ExponentialCones(G[chosen], h[chosen], kinds[which] == DUAL_EXP)
    if triples.members:
        chosen = np.array(triples.members)
        power = PowerCones(G[chosen], h[chosen], np.array(triples.alphas), np.array(triples.dual))
    return CurvedCones(second_order, exponential, power, triples.auxiliary)


def _members(scalars: int, A: Sparse, b: Floats, auxiliary: int) -> tuple[Sparse, Floats]:
    """``Gx + h`` lists the scalar variables, the rows, a zero, and the auxiliary variables."""
    n, own, added = A.shape[1], np.arange(scalars), np.arange(auxiliary)
    parts = [
        sparse_from(np.ones(scalars), own, own, (scalars, n + auxiliary)),
        widened(A, n + auxiliary),
        sparse_from(np.ones(auxiliary), added + 1, n + added, (auxiliary + 1, n + auxiliary)),
    ]
    G = sp.csr_array(sp.vstack(parts, format="csr"))
    G.eliminate_zeros()
    return G, np.r_[np.zeros(scalars), b, np.zeros(auxiliary + 1)]
