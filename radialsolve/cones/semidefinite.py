"""A batch of semidefinite blocks of one order. A point holds each full matrix, row by row."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import (
    Floats,
    Ints,
    Sparse,
    entry_rows,
    largest,
    max_by,
    ranges,
    starts_of,
    sum_by,
)
from radialsolve.cones.measure import CANCELLED, Multiplier, Read, is_vector
from radialsolve.cones.protocol import Local, PairScaling
from radialsolve.cones.symmetric import SymmetricCone, require_positive
from radialsolve.cost import CALL_SECONDS, eigh_seconds
from radialsolve.linalg.accurate import ULP, Affine
from radialsolve.linalg.definite import SemidefiniteTest, shortfall_of
from radialsolve.linalg.kkt.cone_variables import matrix_variables
from radialsolve.linalg.kkt.schur import SchurComplement
from radialsolve.linalg.kkt.terms import ConeRows, Terms
from radialsolve.linalg.maps import Diagonal
from radialsolve.linalg.verified import ShiftedFactor
from radialsolve.model.constraints import SemidefiniteBlocks
from radialsolve.model.dual import DualMatrix, roundings_at

_TRIANGULAR_FROM = 24  # below this order, one batched general inverse beats a loop of LAPACK calls
_ROUNDING = 1e-13  # an eigenvalue on a unit diagonal
_LEAST_MARGIN = 1e-15
_FAR_BELOW = 1e3
_EIGENPAIRS = 10  # operations, for each cube of the order
_SPARSE_ENTRY = 400  # operations that take as long as an entry of a sparse product


@dataclass(frozen=True, eq=False)
class Congruence:
    """X -> R X R' in each block."""

    R: Floats
    R_inverse: Floats

    def apply(self, x: Floats) -> Floats:
        return _congruent(self.R, x)

    def adjoint(self, x: Floats) -> Floats:
        return _congruent(self.R.mT, x)

    def inverse(self) -> Congruence:
        return Congruence(self.R_inverse, self.R)


@dataclass(frozen=True)
class Semidefinite(SymmetricCone):
    count: int
    order: int

    @property
    def dim(self) -> int:
        return self.count * self.order**2

    @property
    def degree(self) -> int:
        return self.count * self.order

    @property
    def groups(self) -> Ints:
        return np.full(self.count, self.order**2)

    @property
    def spectrum_seconds(self) -> float:
        return 2 * CALL_SECONDS + self.count * 2 * eigh_seconds(self.order)

    def identity(self) -> Floats:
        return np.tile(np.eye(self.order).ravel(), self.count)

    def eigenvalues(self, x: Floats) -> Floats:
        return np.asarray(np.linalg.eigvalsh(self.matrices(x)), np.float64).ravel()

    def spectrum(self, x: Floats) -> _Eigenpairs:
        return _Eigenpairs(self.matrices(x))

    def whitened(self, s: Floats) -> Local:
        lower = self._cholesky(s)
        return Local(Congruence(_invert_lower(lower), lower), self)

    def scaling(self, s: Floats, z: Floats) -> PairScaling:
        s_root, z_root = self._cholesky(s), self._cholesky(z)
        # Near the central path this product is well conditioned, so squaring it is safe.
        product = z_root.mT @ s_root
        squares, vectors = np.linalg.eigh(product @ product.mT)
        require_positive(squares, "the semidefinite cone")
        v = np.sqrt(squares)[:, None, :]
        R = (z_root @ vectors / np.sqrt(v)).mT
        R_inverse = s_root @ (product.mT @ vectors) / v**1.5

        def corrector(p: Floats, q: Floats, mu: float) -> Floats:
            wanted = mu * self.identity() - _symmetric(self.matrices(p) @ self.matrices(q))
            quotient: Floats = 2 * self.matrices(wanted) / (v + v.mT)
            return quotient.ravel()

        local = Local(Diagonal(1 / np.sqrt(v * v.mT).ravel()), self)
        diagonal = (v * np.eye(self.order)).ravel()
        return PairScaling(Congruence(R, R_inverse), diagonal, local, local, corrector)

    def kkt_terms(self, rows: ConeRows) -> Terms:
        variables = matrix_variables(rows, self.count, self.order)
        return variables or SchurComplement(self.count, self.order, rows.own)

    def matrices(self, x: Floats) -> Floats:
        """A view of x with shape (count, order, order)."""
        return x.reshape(self.count, self.order, self.order)

    def _cholesky(self, x: Floats) -> Floats:
        return np.asarray(np.linalg.cholesky(self.matrices(x)), np.float64)


class _Eigenpairs:
    def __init__(self, matrices: Floats) -> None:
        self._values, self._vectors = np.linalg.eigh(matrices)
        self.values: Floats = self._values.ravel()

    def rebuild(self, values: Floats) -> Floats:
        values = values.reshape(self._values.shape)
        used = values.any(axis=0)
        vectors = self._vectors[:, :, used]
        return _symmetric((vectors * values[:, None, used]) @ vectors.mT)

    supgradient = rebuild

    def expansion(self, moves: Floats, weights: Floats) -> tuple[Floats, Floats]:
        U, values = self._vectors, self._values[:, :, None]
        w = weights.reshape(values.shape)
        turned = U.mT @ moves.reshape(-1, *U.shape) @ U
        apart = values.mT - values
        bend = np.maximum((w - w.mT) / np.where(apart != 0, apart, np.inf), 0.0)
        flat = turned.reshape(len(moves), -1)
        return turned.diagonal(0, 2, 3).reshape(len(moves), -1), (flat * bend.ravel()) @ flat.T


def _congruent(R: Floats, x: Floats) -> Floats:
    return _symmetric(R @ x.reshape(R.shape) @ R.mT)


def _symmetric(matrices: Floats) -> Floats:
    """Rounding must not part the two triangles: LAPACK reads one, and the data read both."""
    total = matrices + matrices.mT
    total *= 0.5
    return total.ravel()


def _invert_lower(lower: Floats) -> Floats:
    if lower.shape[-1] < _TRIANGULAR_FROM:
        return np.asarray(np.linalg.inv(lower), np.float64)
    from scipy.linalg.lapack import dtrtri  # slow to import; LPs never need it

    return np.stack([dtrtri(block.T, lower=0)[0].T for block in lower])


class SemidefiniteMeasure:
    """The measure of semidefinite blocks.

    Every matrix is first scaled to D S D, with D from its diagonal, so that the unit of one row and
    column cannot change a verdict. Where the diagonal has no terms, the whole row must be zero.
    """

    def __init__(self, blocks: SemidefiniteBlocks, layout: tuple[int, ...] | None = None) -> None:
        """``layout`` is the signed block sizes of an SDPA file, by which messages count."""
        self._blocks, self._layout = blocks, layout
        self._slack, self._diagonal = Affine(blocks.F, -blocks.F0), blocks.rows == blocks.cols
        self.failure_probability, self.size = 0.0, int((blocks.orders.astype(np.int64) ** 2).sum())

    def name(self, k: int) -> str:
        number = k if self._layout is None else np.flatnonzero(np.array(self._layout) > 0)[k]
        return f"semidefinite block {number + 1}"

    def violations(self, read: Read, tol: float) -> tuple[Floats, Floats]:
        blocks, count = self._blocks, len(self._blocks.orders)
        values, scale = read(self._slack)
        unit, own, bare = self._on_unit_diagonal(values, scale)
        if not np.isfinite(largest(unit)):
            return np.full(count, np.inf), np.full(count, np.inf)
        shortfall = self._test.shortfall(unit, np.full(blocks.order, 0.999 * tol))
        self.failure_probability = self._test.failure_probability
        amounts = max_by(blocks.block_of, shortfall * own, count)
        scaled = max_by(blocks.block_of, shortfall, count)
        if (stray := bare & (values != 0)).any():
            block, size = blocks.block_of[blocks.rows[stray]], np.abs(values[stray])
            widest = max_by(blocks.block_of, own, count)[block]
            limit = np.minimum(scale[stray], np.where(widest > 0, widest, np.inf))
            amounts = np.maximum(amounts, max_by(block, size, count))
            scaled += sum_by(block, size / limit, count)
        return amounts, scaled

    def touching(self, read: Read) -> Ints:
        blocks = self._blocks
        unit, own, _ = self._on_unit_diagonal(*read(self._slack))
        below = self._test.shortfall(unit - _LEAST_MARGIN * self._diagonal, np.zeros(blocks.order))
        return np.asarray(blocks.block_of[(below > 0) | (own == 0)])

    def multiplier(self, part: DualMatrix) -> Multiplier | None:
        blocks, factor, entries = self._blocks, part.factor, part.entries
        order, shortfall = blocks.order, np.zeros(blocks.order)
        if factor is not None and not (factor.ndim == 2 and is_vector(factor.sum(axis=1), order)):
            return None
        if entries is not None and not (
            entries.shape == (order, order) and np.isfinite(largest(entries.data))
        ):
            return None
        diagonal = self._diagonal_of(part)
        if entries is not None:
            shortfall = self._shortfall(entries, diagonal, 0.0)
        outside, root, level = largest(shortfall), np.sqrt(diagonal), self._level(diagonal)
        # With what it lacks added to the diagonal, the multiplier that counts is semidefinite.
        lack = self._diagonal * (np.minimum(shortfall, _ROUNDING) * diagonal)[blocks.rows]
        return Multiplier(
            blocks.multiplicity * part.at(blocks.rows, blocks.cols) + lack,
            blocks.multiplicity * root[blocks.rows] * root[blocks.cols],
            outside if outside > _ROUNDING else 0.0,
            ULP * roundings_at(part),
            None if factor is None else partial(self._change_through_factor, factor, level),
            None if factor is None else partial(self._gram_through_factor, factor, level),
            flat=entries is None,
        )

    def moved(self, part: DualMatrix, pull: Floats, depth: float) -> DualMatrix:
        blocks, factor, entries = self._blocks, part.factor, part.entries
        diagonal = self._diagonal_of(part)
        # A diagonal entry that is meant to vanish takes its row and column with it.
        if factor is not None:
            step = self._factor_step(factor, self._level(diagonal), pull)
            kept = diagonal + 2 * np.einsum("ij,ij->i", factor, step) > CANCELLED * diagonal
            factor = (factor + step) * kept[:, None]
        elif entries is not None:
            change = blocks.multiplicity * diagonal[blocks.rows] * diagonal[blocks.cols] * pull
            entries = sp.csr_array(entries + blocks.symmetric(change))
            kept = entries.diagonal() > CANCELLED * diagonal
            entries.data *= kept[entry_rows(entries)] & kept[entries.indices]
        diagonal = self._diagonal_of(DualMatrix(factor, entries))
        if entries is None and not depth:
            return DualMatrix(factor)
        entries = sp.csr_array((blocks.order, blocks.order)) if entries is None else entries
        lack = np.minimum(self._shortfall(entries, diagonal, depth), 1.0) * diagonal
        return DualMatrix(factor, sp.csr_array(entries + sp.diags_array(lack)))

    def boundary_forms(self, part: DualMatrix, operations: float) -> Iterator[DualMatrix]:
        """A factor; then the same without the rows whose diagonal lies far below the others."""
        orders = self._blocks.orders
        if part.entries is None or _EIGENPAIRS * (orders.astype(float) ** 3).sum() > operations:
            return
        factor, root = np.zeros((orders.sum(), orders.max())), np.sqrt(self._diagonal_of(part))
        for start, order in zip(starts_of(orders).tolist(), orders.tolist(), strict=True):
            own = root[start : start + order, None]
            values, vectors = np.linalg.eigh(np.nan_to_num(part.block(start, order) / own / own.T))
            factor[start : start + order, :order] = own * vectors * np.sqrt(values.clip(0.0))
        yield DualMatrix(factor)
        ladder = np.sort(root[root > 0])
        if (steps := (ladder[1:] / ladder[:-1]) ** 2).max(initial=0.0) > _FAR_BELOW:
            yield DualMatrix(factor * (root > ladder[steps.argmax()])[:, None])

    def encloses(self, part: DualMatrix, reach: float) -> bool:
        if part.entries is None:
            return reach == 0
        unit, bare = _scaled(part.entries, diagonal := self._diagonal_of(part))
        if (
            bare.any()
            or (unit - unit.T).count_nonzero()
            or self._shortfall(part.entries, diagonal, 0.0).any()
        ):
            return False
        # The change has a Frobenius norm of at most sqrt(2) reach; the scaling rounds too.
        needed = 1.5 * reach + 4 * ULP * largest(abs(unit) @ np.ones(len(diagonal)))
        padded = sp.csr_array(unit + sp.diags_array(1.0 * (diagonal == 0)))
        guesses = 2 * needed + 1e-9, 2 * needed + 1e-11, 1.2 * needed + 1e-13
        return ShiftedFactor(padded).eigenvalue_floor(guesses) >= needed

    @cached_property
    def _test(self) -> SemidefiniteTest:
        return SemidefiniteTest(self._blocks.rows, self._blocks.cols, self._blocks.order)

    def _on_unit_diagonal(self, values: Floats, scale: Floats) -> tuple[Floats, Floats, Floats]:
        """The scaled entries, each diagonal's scale, and the entries beside one with no scale."""
        blocks = self._blocks
        own = sum_by(blocks.rows[self._diagonal], scale[self._diagonal], blocks.order)
        root = np.sqrt(own)
        both = root[blocks.rows] * root[blocks.cols]
        return np.where(both == 0, 0.0, values / both), own, both == 0

    def _diagonal_of(self, Y: DualMatrix) -> Floats:
        diagonal = np.zeros(self._blocks.order)
        if Y.entries is not None:
            diagonal += np.abs(Y.entries.diagonal())
        if Y.factor is not None:
            diagonal += np.einsum("ij,ij->i", Y.factor, Y.factor)
        return diagonal

    def _shortfall(self, entries: Sparse, diagonal: Floats, depth: float) -> Floats:
        """What each index lacks, on a unit diagonal, for eigenvalues of at least ``depth``."""
        unit, bare = _scaled(entries, diagonal)
        if bare.any() or not np.isfinite(largest(unit.data)):
            return np.full(len(diagonal), np.inf)
        if depth:
            unit = sp.csr_array(unit - sp.diags_array(depth * (diagonal > 0)))
        return shortfall_of(unit, np.full(len(diagonal), _ROUNDING))

    def _level(self, diagonal: Floats) -> Floats:
        """Each block's mean. Weighting a factor's rows alike reaches a face in half the steps."""
        blocks = self._blocks
        means = sum_by(blocks.block_of, diagonal, len(blocks.orders)) / blocks.orders
        return np.where(diagonal > 0, means[blocks.block_of], 0.0)

    def _factor_step(self, factor: Floats, diagonal: Floats, pull: Floats) -> Floats:
        """Gauss-Newton's step, which keeps a low-rank multiplier semidefinite and of low rank."""
        step: Floats = diagonal[:, None] / 2 * (self._blocks.symmetric(pull) @ factor)
        return step

    def _change_through_factor(self, factor: Floats, diagonal: Floats, pull: Floats) -> Floats:
        blocks, step = self._blocks, self._factor_step(factor, diagonal, pull)
        # (R + S)(R + S)' - (R - S)(R - S)' is twice RS' + SR'; S is stretched to keep its digits.
        stretch = (largest(factor) or 1.0) / (largest(step) or 1.0)
        more, less = (DualMatrix(factor + sign * stretch * step) for sign in (1, -1))
        twice = more.at(blocks.rows, blocks.cols) - less.at(blocks.rows, blocks.cols)
        return blocks.multiplicity * twice / (2 * stretch)

    def _gram_through_factor(
        self, factor: Floats, diagonal: Floats, rows: Sparse, operations: float
    ) -> Sparse | None:
        """A pull S changes Y by the symmetric part of D S Y, so only entries in one row meet."""
        used = np.bincount(rows.indices, minlength=rows.shape[1]) > 0
        places = self._blocks.symmetric(used * np.arange(1.0, len(used) + 1))
        places = sp.csr_array(places, copy=True)
        places.eliminate_zeros()
        index, order = entry_rows(places), places.shape[0]
        lengths = np.diff(places.indptr)[index]
        spread = rows[:, places.data.astype(np.int64) - 1]
        if _SPARSE_ENTRY * (lengths.sum() + lengths[spread.indices].sum()) > operations:
            return None
        partners = ranges(places.indptr[index], lengths)
        i, j = np.repeat(places.indices, lengths), places.indices[partners]
        Y = (factor @ factor.T)[i, j] if order**2 < 4 * len(i) else DualMatrix(factor).at(i, j)
        values, ends = np.repeat(diagonal[index], lengths) * Y, np.append(0, lengths.cumsum())
        meeting = sp.csr_array((values, partners, ends), (len(index), len(index)))
        return sp.csr_array(spread @ meeting @ spread.T)


def _scaled(entries: Sparse, diagonal: Floats) -> tuple[Sparse, Floats]:
    """The matrix on the given diagonal, and its entries in the rows where that is zero."""
    root = np.sqrt(diagonal)
    both = root[entry_rows(entries)] * root[entries.indices]
    values = np.where(both == 0, 0.0, entries.data / both)
    unit: Sparse = sp.csr_array((values, entries.indices, entries.indptr), entries.shape)
    return unit, entries.data[both == 0]
