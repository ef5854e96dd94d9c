"""The iterate (x, S, Y), and Mehrotra's predictor and corrector along the HKM direction."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.linalg import lapack

from radialsolve.arrays import Floats
from radialsolve.methods.hkm.blocks import DualBlock, LinearRows, SparseBlock
from radialsolve.methods.hkm.tuning import TUNING
from radialsolve.methods.lmi.inequality import MatrixInequality
from radialsolve.model.dual import DualMatrix


class PrimalDualIterate:
    """S and Y are definite. ``F x - F0 = S`` and ``F_i . Y = c_i`` hold once a step is full."""

    def __init__(self, lmi: MatrixInequality) -> None:
        self._lmi, blocks = lmi, lmi.blocks
        self._blocks: list[DualBlock] = [
            LinearRows(blocks, own) if nodes.shape[1] == 1 else SparseBlock(blocks, nodes[0], own)
            for nodes, own in lmi.components.groups(blocks.rows, 1)
        ]
        self.x, self._slack = np.zeros(len(lmi.c)), lmi.identity.copy()
        for block in self._blocks:
            self._start(block)
        self._schur = np.zeros((len(self.x),) * 2)
        #: The shares of the first primal and dual residuals that are left.
        self.infeasibility = np.ones(2)
        self._entries = self._sample([block.Y for block in self._blocks])

    @property
    def complementarity(self) -> float:
        """``S . Y``, which is the gap once both sides are feasible."""
        return self._inner(self._slack, self._entries)

    def advance(self) -> Iterator[bool]:
        """One round, in stages. Each says whether the numbers allow the next."""
        lmi, blocks, Ys = self._lmi, self._blocks, [block.Y for block in self._blocks]
        self._schur.fill(0.0)
        for block in blocks:
            block.add_schur(self._schur)
            yield True
        yield self._factor_schur()
        residual, rhs = np.zeros(len(self._slack)), -lmi.c
        if self.infeasibility[0]:
            residual = lmi.blocks.F @ self.x - lmi.blocks.F0 - self._slack
            rhs = rhs - lmi.adjoint @ self._sample(self._through(residual, Ys))
        dS = lmi.blocks.F @ self._solve(rhs) + residual
        dYs = [_change(T, Y) for T, Y in zip(self._through(dS, Ys), Ys, strict=True)]
        target = self._target(dS, dYs)
        yield True
        rests = self._through(dS, dYs)
        for rest, block in zip(rests, blocks, strict=True):
            rest -= target * block.W
        dx = self._solve(rhs - lmi.adjoint @ self._sample(rests))
        dS = lmi.blocks.F @ dx + residual
        for rest, T in zip(rests, self._through(dS, Ys), strict=True):
            rest += T
        yield True
        yield self._move(dx, dS, [_change(T, Y) for T, Y in zip(rests, Ys, strict=True)])

    def dual(self, projected: bool) -> DualMatrix:
        """Y. Between rounds it can be projected on the dual equations, in the last one's metric."""
        lmi, roots = self._lmi, [block.root for block in self._blocks]
        if projected:
            change = lmi.blocks.F @ self._solve(lmi.adjoint @ self._entries - lmi.c)
            roots = [block.projected_root(change) for block in self._blocks]
        # Separate components share columns, since nothing joins them.
        factor = np.zeros((lmi.blocks.order, max(root.shape[1] for root in roots)))
        for block, root in zip(self._blocks, roots, strict=True):
            factor[block.nodes, : root.shape[1]] = root
        return DualMatrix(factor)

    def _start(self, block: DualBlock) -> None:
        """The start of Toh, Todd and Tutuncu, enlarged."""
        lmi, own, order = self._lmi, block.own, len(block.nodes)
        weights = lmi.blocks.multiplicity[own]
        norms = np.sqrt(lmi.blocks.F[own].power(2).T @ weights)
        constant = math.sqrt(weights @ np.square(lmi.blocks.F0[own]))
        floor, reach = math.sqrt(order), math.sqrt(block.Y.size)
        size = max(floor, reach * ((1 + abs(lmi.c)) / (1 + norms)).max())
        block.move(TUNING.first_sizes[1] * size * block.Y)
        self._slack[own] *= TUNING.first_sizes[0] * max(floor, norms.max(), constant)
        block.factor(self._slack)

    def _factor_schur(self) -> bool:
        diagonal = self._schur.reshape(-1)[:: len(self.x) + 1]
        diagonal += np.where(diagonal > 0, TUNING.ridge * diagonal, 1.0)
        return not lapack.dpotrf(self._schur.T, lower=0, clean=0, overwrite_a=1)[1]

    def _solve(self, rhs: Floats) -> Floats:
        return np.asarray(lapack.dpotrs(self._schur.T, rhs, lower=0)[0])

    def _target(self, dS: Floats, dYs: Sequence[Floats]) -> float:
        """Mehrotra's mu, from how far the predictor gets."""
        primal, dual = np.minimum(self._reach(dS, dYs, TUNING.predictor_steps), 1.0)
        then = self._inner(self._slack + primal * dS, self._entries + dual * self._sample(dYs))
        sigma = float(np.clip(then / self.complementarity, 0.0, 1.0)) ** 3
        return float(sigma * self.complementarity / self._lmi.blocks.order)

    def _move(self, dx: Floats, dS: Floats, dYs: Sequence[Floats]) -> bool:
        reach, (least, most) = self._reach(dS, dYs, TUNING.corrector_steps), TUNING.boundary_shares
        lengths = np.minimum((least + (most - least) * min(1.0, *reach)) * reach, 1.0)
        blocks, Ys = self._blocks, [block.Y for block in self._blocks]
        primal = _backtracked(
            lambda t: all(block.factor(self._slack + t * dS) for block in blocks), lengths[0]
        )
        dual = _backtracked(
            lambda t: all(b.move(Y + t * dY) for b, Y, dY in zip(blocks, Ys, dYs, strict=True)),
            lengths[1],
        )
        self.x, self._slack = self.x + primal * dx, self._slack + primal * dS
        self.infeasibility *= 1 - np.array([primal, dual])
        self._entries = self._sample([block.Y for block in blocks])
        return primal * dual > 0

    def _reach(self, dS: Floats, dYs: Sequence[Floats], steps: int) -> Floats:
        """Estimates of the primal and dual steps to the boundary, up to 2."""
        least = [block.least(dS, dY, steps) for block, dY in zip(self._blocks, dYs, strict=True)]
        return np.asarray(-1 / np.minimum(np.min(least, axis=0), -0.5))

    def _through(self, change: Floats, Xs: Sequence[Floats]) -> list[Floats]:
        return [block.through(change, X) for block, X in zip(self._blocks, Xs, strict=True)]

    def _sample(self, Xs: Sequence[Floats]) -> Floats:
        entries = np.empty(len(self._slack))
        for block, X in zip(self._blocks, Xs, strict=True):
            entries[block.own] = block.sample(X)
        return entries

    def _inner(self, one: Floats, other: Floats) -> float:
        return float((self._lmi.blocks.multiplicity * one) @ other)


def _change(T: Floats, Y: Floats) -> Floats:
    """``-Y - sym(T)``."""
    total = T + T.T
    total *= -0.5
    total -= Y
    return total


def _backtracked(take: Callable[[float], bool], length: float) -> float:
    """Lanczos can overestimate a step, so a Cholesky factor has the last word. 0 if none passes."""
    lengths = length * TUNING.backtrack ** np.arange(TUNING.most_backtracks)
    return next((t for t in lengths.tolist() if take(t)), 0.0)
