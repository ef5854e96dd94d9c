"""Dual matrices kept as factors, ``RR'``, with a rank for each part."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from radialsolve.arrays import Floats, sparse_from
from radialsolve.linalg.extreme import Reals
from radialsolve.methods.spectral.cost import ENTRY
from radialsolve.methods.spectral.radial import RadialProblem
from radialsolve.model.dual import DualMatrix


class FactorSpace:
    """Factors of given ranks, each one flat vector so that optimisers need not know the parts."""

    def __init__(self, radial: RadialProblem, ranks: Sequence[int]) -> None:
        self.radial, self.ranks = radial, list(ranks)
        self._shapes = [(p.count, p.size, k) for p, k in zip(radial.parts, ranks, strict=True)]
        ends = np.cumsum([0, *(count * size * rank for count, size, rank in self._shapes)])
        self._spans = [slice(*ends[k : k + 2]) for k in range(len(ranks))]
        #: The nominal cost of one product with a factor.
        self.seconds = sum(
            part.product_seconds(rank) + ENTRY * (len(part.own) + part.nodes.size * rank / 2)
            for part, rank in zip(radial.parts, ranks, strict=True)
        )

    def pieces(self, R: Reals) -> list[Reals]:
        """Views of each part's share, shaped (count, size, rank)."""
        return [
            R[span].reshape(shape) for span, shape in zip(self._spans, self._shapes, strict=True)
        ]

    def random(self, dtype: Any) -> Reals:
        """A random factor whose diagonal is about that expected of W."""
        radial, pieces = self.radial, []
        for part, shape in zip(radial.parts, self._shapes, strict=True):
            piece = radial.rng.standard_normal(shape, dtype)
            piece *= np.sqrt(radial.shares[part.nodes] / np.square(piece).sum(axis=2))[:, :, None]
            pieces.append(piece)
        return self.confined(flatten(pieces))

    def constraints(self, left: Reals, right: Reals) -> Floats:
        """``F_i . left right'`` for every i."""
        radial = self.radial
        radial.meter.spend(self.seconds)
        entries, lefts = np.zeros(len(radial.blocks.F0)), self.pieces(left)
        rights = lefts if right is left else self.pieces(right)
        for part, one, other in zip(radial.parts, lefts, rights, strict=True):
            entries[part.varying] = part.sample(one, other)
        return radial.pencil.adjoint @ entries

    def times(self, entries: Floats, R: Reals) -> Reals:
        """The matrix with these entries, times R."""
        self.radial.meter.spend(self.seconds)
        pairs = zip(self.radial.parts, self.pieces(R), strict=True)
        return flatten([part.times(entries, piece) for part, piece in pairs])

    def confined(self, R: Reals) -> Reals:
        """R without what rounding or an eigensolver has put along a face's vector."""
        pairs = zip(self.radial.parts, self.pieces(R), strict=True)
        return flatten([part.confine(piece) for part, piece in pairs])

    def scale_rows(self, R: Reals, scale: Floats) -> Reals:
        """``diag(scale) R``."""
        pairs = zip(self.radial.parts, self.pieces(R), strict=True)
        return flatten([piece * scale[part.nodes, None].astype(R.dtype) for part, piece in pairs])

    def by_row(self, R: Floats) -> Floats:
        """The factor as one matrix. Separate components share columns, since nothing joins them."""
        whole = np.zeros((self.radial.blocks.order, max(self.ranks)))
        for part, piece in zip(self.radial.parts, self.pieces(R), strict=True):
            whole[part.nodes, : piece.shape[2]] = piece
        return whole

    def mixture(self, R: Reals) -> Floats:
        """A random combination of the columns."""
        draw = self.radial.rng.standard_normal
        return self._by_node([each @ draw(each.shape[2], R.dtype) for each in self.pieces(R)])

    def unscaled(self, R: Floats, entries: Floats | None, trace: float) -> DualMatrix:
        """``trace * (RR' + entries)`` for the pencil as it was before scaling."""
        scale = self.radial.scale * trace**0.5
        radial, blocks = self.radial, self.radial.blocks
        # Separate components can share columns, since nothing joins them.
        factor, alone = np.zeros((blocks.order, max(self.ranks))), np.zeros(blocks.order)
        for part, piece in zip(radial.parts, self.pieces(R), strict=True):
            scaled = piece * scale[part.nodes][:, :, None]
            if part.size == 1:
                alone[part.nodes] = np.square(scaled).sum(axis=2)
            else:
                factor[part.nodes, : piece.shape[2]] = scaled
        nodes = np.flatnonzero(alone)
        rest = sparse_from(alone[nodes], nodes, nodes, (blocks.order,) * 2)
        if entries is not None:
            both = scale[blocks.rows] * scale[blocks.cols]
            rest = rest + blocks.symmetric(entries * both)
        return DualMatrix(factor, rest if rest.nnz else None)

    def _by_node(self, pieces: Sequence[Reals]) -> Floats:
        values = np.empty(self.radial.blocks.order)
        for part, piece in zip(self.radial.parts, pieces, strict=True):
            values[part.nodes] = piece
        return values


def flatten(pieces: Sequence[Reals]) -> Reals:
    """The parts' shares as one vector."""
    if len(pieces) == 1:
        return pieces[0].reshape(-1)
    return np.concatenate([piece.reshape(-1) for piece in pieces])


def gathered(radial: RadialProblem, pieces: Sequence[Reals]) -> tuple[FactorSpace, Reals]:
    """The space that these shares belong to, and the factor that they make."""
    return FactorSpace(radial, [piece.shape[2] for piece in pieces]), flatten(pieces)
