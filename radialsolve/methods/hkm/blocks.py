"""The connected components of the inequality, each with its share of the dual matrix Y.

The slack S and its changes exist only as entries at the inequality's positions, and W is its
inverse. Y is dense. The Newton equation of Helmberg, Kojima and Monteiro is

    dY = target W - Y - sym(W dS Y) - second-order term.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import islice
from typing import Protocol

import numpy as np
import scipy.sparse as sp
from scipy.linalg import blas, lapack

from radialsolve.arrays import Floats, Ints, Sparse, sparse_from
from radialsolve.linalg.envelope import EnvelopeFactor, envelope_ordering
from radialsolve.linalg.extreme import lanczos_terms, ritz_values
from radialsolve.methods.hkm.schur import RankOneTerms
from radialsolve.methods.lmi.inequality import scale_rows
from radialsolve.model.constraints import SemidefiniteBlocks


class DualBlock(Protocol):
    """Its matrices are arrays of one shape, and those of S are given by all the entries."""

    #: Its indices and its positions in the whole inequality.
    nodes: Ints
    own: Ints
    Y: Floats
    W: Floats
    #: R with ``RR' = Y``.
    root: Floats

    def factor(self, slack: Floats) -> bool:
        """Take a new S, if it is definite."""

    def add_schur(self, schur: Floats) -> None:
        """Find W, and add the block's share to the lower triangle."""

    def through(self, change: Floats, X: Floats) -> Floats:
        """``W dS X``."""

    def sample(self, X: Floats) -> Floats:
        """The symmetric part of X at the block's positions."""

    def least(self, change: Floats, dY: Floats, steps: int) -> tuple[float, float]:
        """Estimates of the least eigenvalue of dS relative to S, and of dY relative to Y."""

    def projected_root(self, change: Floats) -> Floats:
        """A root of ``Y - sym(W dS Y)``, with the Schur complement's W and Y; else of Y."""

    def move(self, Y: Floats) -> bool:
        """Take a new Y, if it is definite."""


class LinearRows:
    """All the components of order 1."""

    def __init__(self, blocks: SemidefiniteBlocks, own: Ints) -> None:
        self.nodes, self.own, self._F = blocks.rows[own], own, blocks.F[own]
        self.Y = self.W = self._slack = self._weights = np.ones(len(own))
        self.root = self.Y[:, None]

    def factor(self, slack: Floats) -> bool:
        self._slack = slack[self.own]
        return bool((self._slack > 0).all())

    def add_schur(self, schur: Floats) -> None:
        self.W = 1 / self._slack
        self._weights = self.Y * self.W
        product = (self._F.T @ scale_rows(self._F, self._weights)).tocoo()
        schur[product.row, product.col] += product.data

    def through(self, change: Floats, X: Floats) -> Floats:
        return self.W * change[self.own] * X

    def sample(self, X: Floats) -> Floats:
        return X

    def least(self, change: Floats, dY: Floats, steps: int) -> tuple[float, float]:
        return float((self.W * change[self.own]).min()), float((dY / self.Y).min())

    def projected_root(self, change: Floats) -> Floats:
        return np.sqrt(np.maximum(self.Y - self._weights * change[self.own], 0.0))[:, None]

    def move(self, Y: Floats) -> bool:
        if inside := bool((Y > 0).all()):
            self.Y, self.root = Y, np.sqrt(Y)[:, None]
        return inside


class SparseBlock:
    """One larger component, with its nodes in the order that gives S a narrow envelope."""

    def __init__(self, blocks: SemidefiniteBlocks, nodes: Ints, own: Ints) -> None:
        n, (i, j) = len(nodes), np.searchsorted(nodes, [blocks.rows[own], blocks.cols[own]])
        ordering = envelope_ordering(i, j, n)
        self.nodes, self.own = nodes[ordering], own
        self._i, self._j = i, j = np.argsort(ordering)[[i, j]]
        self._slack, self._terms = EnvelopeFactor(i, j, n), RankOneTerms(i, j, blocks.F[own], n)
        off = i != j
        numbers = np.r_[own, own[off]] + 1.0
        self._pattern = sparse_from(numbers, np.r_[i, j[off]], np.r_[j, i[off]], (n, n))
        self._source = self._pattern.data.astype(np.int64) - 1
        self._rng = np.random.default_rng(0)
        self.Y = self.W = self.root = self._before = np.eye(n)

    def factor(self, slack: Floats) -> bool:
        return self._slack.factor(slack[self.own])

    def add_schur(self, schur: Floats) -> None:
        self.W, self._before = self._slack.solve(np.eye(len(self.nodes))), self.Y
        self._terms.add_to(schur, self.Y, self.W)

    def through(self, change: Floats, X: Floats) -> Floats:
        return self._slack.solve(np.asarray(self._matrix(change) @ X))

    def sample(self, X: Floats) -> Floats:
        return np.asarray((X[self._i, self._j] + X[self._j, self._i]) / 2)

    def least(self, change: Floats, dY: Floats, steps: int) -> tuple[float, float]:
        dS, slack, root = self._matrix(change), self._slack, self.root

        def of_slack(v: Floats) -> Floats:
            return slack.forward(dS @ slack.backward(v.copy()))

        def of_dual(v: Floats) -> Floats:
            image = blas.dsymv(1.0, dY.T, blas.dtrsv(root, v, lower=1, trans=1))
            return np.asarray(blas.dtrsv(root, image, lower=1))

        return self._least(of_slack, steps), self._least(of_dual, steps)

    def projected_root(self, change: Floats) -> Floats:
        T = self.W @ (self._matrix(change) @ self._before)
        return self.root if (root := _cholesky(self.Y - (T + T.T) / 2)) is None else root

    def move(self, Y: Floats) -> bool:
        if (root := _cholesky(Y)) is not None:
            self.Y, self.root = Y, root
        return root is not None

    def _matrix(self, entries: Floats) -> Sparse:
        pattern = self._pattern
        return sp.csr_array((entries[self._source], pattern.indices, pattern.indptr), pattern.shape)

    def _least(self, apply: Callable[[Floats], Floats], steps: int) -> float:
        """The least Ritz value, lowered by what the last two steps gained."""
        order = len(self.nodes)
        source = lanczos_terms(apply, self._rng.standard_normal(order))
        terms = list(islice(source, min(steps, order)))
        if not np.isfinite(terms).all():
            return -np.inf
        earlier = terms[:-2] if len(terms) == steps else terms
        return float(2 * ritz_values(terms)[0] - ritz_values(earlier)[0])


def _cholesky(Y: Floats) -> Floats | None:
    root, failed = lapack.dpotrf(Y.T, lower=1)
    return None if failed or not np.isfinite(root[-1, -1]) else root
