"""Replace each convex quadratic term by a new variable and a rotated second-order cone."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Sparse, entry_rows, select, sparse_from, sum_by, widened
from radialsolve.linalg.cholmod import SparseFactor
from radialsolve.model.constraints import SecondOrderCones
from radialsolve.model.dual import Dual
from radialsolve.model.problem import Problem

_SHIFTS = (
    1e-14,
    1e-12,
    1e-10,
    1e-8,
    2e-7,
)  # on a unit diagonal; the last covers the convexity check
_NOISE = 100  # a column of the factor within this many shifts of zero stands for no curvature
_ROOT_HALF = np.sqrt(0.5)


class _Root:
    """R of full column rank with RR' = Q, and the way back from R'w to w."""

    def __init__(self, Q: Sparse) -> None:
        diagonal = Q.diagonal()
        self._used = used = diagonal > 0
        self._scale = scale = np.sqrt(diagonal[used])
        inner = select(Q, used, used)
        i, j = entry_rows(inner), inner.indices
        i, j, unit = i[i >= j], j[i >= j], (inner.data / scale[i] / scale[j])[i >= j]
        factor = SparseFactor(i, j, len(scale), definite=True)
        shift = next(s for s in _SHIFTS if factor.factor(unit + s * (i == j)))
        self._ordering, root = factor.ordering, factor.root()
        self._triangle: Sparse = root[self._ordering].T.tocsr()
        for name in ("indices", "indptr"):  # before 1.17, SciPy's triangular solver needs these
            setattr(self._triangle, name, getattr(self._triangle, name).astype(np.int32))
        self._curved = sum_by(root.indices, root.data**2, len(scale)) > _NOISE * shift
        root = select(root, np.ones(len(scale), bool), self._curved)
        rows = entry_rows(root)
        self.transposed = sparse_from(
            root.data * scale[rows],
            root.indices,
            np.flatnonzero(used)[rows],
            (root.shape[1], len(used)),
        )

    def preimage(self, u: Floats) -> Floats:
        rhs, unit_w = np.zeros(len(self._scale)), np.empty(len(self._scale))
        rhs[self._curved] = u
        if self._triangle.nnz == len(rhs):
            unit_w[self._ordering] = rhs / self._triangle.data
        else:
            from scipy.sparse.linalg import spsolve_triangular  # slow to import

            unit_w[self._ordering] = spsolve_triangular(self._triangle, rhs, lower=False)
        w = np.zeros(len(self._used))
        w[self._used] = unit_w / self._scale
        return w


class Lifted:
    """``problem`` has a variable t for each quadratic term, with ``2 gamma t >= |R'x|^2``.

    Each gamma is ``|R'x|`` at a point of the likely size, which is ``near`` if that is given.
    With a gamma far too small, the optimum lies so far along the cone that rounds crawl to it.
    """

    def __init__(self, original: Problem, near: Floats | None, objective: bool) -> None:
        """Without ``objective``, only the rows' terms are lifted."""
        self.problem = self._original = original
        self._lifts_objective = objective and original.Q is not None
        terms = original.quadratic_rows
        self._rows = np.array([term.row for term in terms], dtype=np.int64)
        self._signs = np.where(np.isfinite(original.row_upper[self._rows]), 1.0, -1.0)
        # A row with no finite side constrains nothing, whatever its curvature.
        self._signs[np.isinf(original.row_lower[self._rows]) & (self._signs < 0)] = 0.0
        self._matrices = [term.Q * sign for term, sign in zip(terms, self._signs, strict=True)]
        if objective and original.Q is not None:
            self._matrices.append(original.Q)
        self._roots = [_Root(Q) if Q.data.any() else None for Q in self._matrices]
        self._gammas = np.ones(0)
        if self._matrices:
            near = _rough_point(original) if near is None else near
            self._gammas = self._lengths(near)
            self.problem = self._lift()

    def lift_point(self, x: Floats) -> Floats:
        """A strictly feasible point of ``problem``, if x is one of the original."""
        p, rows = self._original, self._rows
        t = np.array([x @ (Q @ x) / 2 for Q in self._matrices])
        room = 1 + t
        activity = (p.A @ x)[rows] + self._signs * t[: len(rows)]
        slack = np.minimum(p.row_upper[rows] - activity, activity - p.row_lower[rows])
        room[: len(rows)] = np.minimum(room[: len(rows)], slack / 2)
        return np.concatenate((x, (t + room) / self._gammas))

    def point(self, lifted: Floats) -> Floats:
        return lifted[: len(self._original.c)]

    def direction(self, lifted: Floats) -> Floats:
        """The part of a ray along which no quadratic term curves."""
        d = self.point(lifted)
        for root in filter(None, self._roots):
            d = d - root.preimage(root.transposed @ d)
        return d

    def dual(self, lifted: Dual, weight: float) -> Dual:
        """Each new cone's multiplier is the slope of a tangent to its quadratic term."""
        if lifted.second_order is None or not self._matrices:
            return lifted
        own = self._original.second_order
        start = kept = 0 if own is None else len(own.h)
        weights = [*np.abs(lifted.rows[self._rows]), weight]
        tangents = []
        for root, each in zip(self._roots, weights, strict=False):
            rank = 0 if root is None else root.transposed.shape[0]
            slope = lifted.second_order[start + 2 : start + 2 + rank]
            start += 2 + rank
            origin = np.zeros(len(self._original.c))
            tangents.append(root.preimage(-slope / each) if root and each else origin)
        return replace(
            lifted,
            second_order=lifted.second_order[:kept] if kept else None,
            objective_tangent=tangents[-1] if self._lifts_objective else self._tangent(lifted),
            row_tangents=tuple(tangents[: len(self._rows)]),
        )

    def _tangent(self, lifted: Dual) -> Floats | None:
        return None if lifted.objective_tangent is None else self.point(lifted.objective_tangent)

    def _lengths(self, x: Floats) -> Floats:
        return np.sqrt([max(1.0, x @ (Q @ x)) for Q in self._matrices], dtype=np.float64)

    def _lift(self) -> Problem:
        p, count = self._original, len(self._matrices)
        n = len(p.c)
        wide = partial(widened, width=n + count)
        G, h, sizes = [], [], []
        if (own := p.second_order) is not None:
            G, h, sizes = [wide(own.G)], [own.h], own.sizes.tolist()
        for k, root in enumerate(self._roots):
            tail = sp.csr_array((0, n)) if root is None else root.transposed
            head = sparse_from(
                np.full(2, _ROOT_HALF), np.arange(2), np.full(2, n + k), (2, n + count)
            )
            G += [head, wide(tail)]
            h += [self._gammas[k] * np.array([_ROOT_HALF, -_ROOT_HALF]), np.zeros(tail.shape[0])]
            sizes.append(2 + tail.shape[0])
        in_rows = sparse_from(
            self._signs * self._gammas[: len(self._rows)],
            self._rows,
            n + np.arange(len(self._rows)),
            (p.A.shape[0], n + count),
        )
        Q = None
        if p.Q is not None and not self._lifts_objective:
            Q = sp.block_diag((p.Q, sp.csr_array((count, count))), format="csr")
        return replace(
            p.with_cone_matrices(wide),
            c=np.concatenate((p.c, self._gammas * (np.arange(count) == len(self._rows)))),
            A=sp.csr_array(wide(p.A) + in_rows),
            lower=np.append(p.lower, np.full(count, -np.inf)),
            upper=np.append(p.upper, np.full(count, np.inf)),
            Q=Q,
            quadratic_rows=(),
            second_order=SecondOrderCones(
                sp.vstack(G, format="csr"), np.concatenate(h), np.array(sizes)
            ),
        )


def _rough_point(problem: Problem) -> Floats:
    """From the origin, the mean of the projections on the rows that it breaks."""
    A, x = problem.A, np.clip(0.0, problem.lower, problem.upper)
    activity, rows = A @ x, entry_rows(A)
    missing = np.clip(activity, problem.row_lower, problem.row_upper) - activity
    moves = A.data * missing[rows] / sum_by(rows, A.data**2, len(missing))[rows]
    counts = np.maximum(sum_by(A.indices, moves != 0, len(x)), 1)
    moved: Floats = x + sum_by(A.indices, moves, len(x)) / counts
    return np.clip(moved, problem.lower, problem.upper)
