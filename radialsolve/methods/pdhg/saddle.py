"""A conic program as a saddle point of two sides that have one form."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Mask, Sparse, max_by
from radialsolve.cones.product import Product
from radialsolve.methods.cores import Cores
from radialsolve.methods.pdhg.equilibration import equilibrated
from radialsolve.methods.pdhg.parallel import differences
from radialsolve.methods.pdhg.products import BandedMatrix
from radialsolve.methods.pdhg.region import Region
from radialsolve.methods.pdhg.tuning import TUNING
from radialsolve.reductions.conic import ConicProgram


@dataclass(frozen=True, eq=False)
class SaddleSide:
    """A vector w is feasible if it lies in ``own``, and its image lies in ``target``.

    ``back`` is the other side's matrix, which is minus the transpose. Both have a norm below 1.
    """

    own: Region
    target: Region
    matrix: BandedMatrix
    back: BandedMatrix
    constant: Floats
    #: How well its equations must hold, beside their terms.
    accuracy: float = float(np.finfo(float).eps) / 2

    @cached_property
    def differences(self) -> Sparse | None:
        """Combinations of the image's entries that must be zero too, and that speed a polish."""
        return differences(self.matrix.whole, self.target.fixed)

    def image(self, w: Floats) -> Floats:
        return self.matrix.times(w, plus=self.constant)

    def homogeneous(self, own: Region, target: Region) -> SaddleSide:
        """The side whose feasible vectors are rays."""
        return SaddleSide(own, target, self.matrix, self.back, np.zeros(len(self.constant)))


class Saddle:
    """The image of x is the slack ``b - Ax``, and that of z the reduced costs ``c + A'z``.

    Rows with one entry become bounds on x, which a projection meets exactly. The program's Q
    must be diagonal: it is ``curvature``.
    """

    def __init__(self, program: ConicProgram, cores: Cores) -> None:
        self._length, lengths = len(program.b), np.diff(program.A.indptr)
        linear = program.equations + program.cone.linear
        single = (np.arange(self._length) < linear) & (lengths == 1)
        self._bounds = low, high = [_BoundRows(program, single, sign) for sign in (-1.0, 1.0)]
        # In order of length, the loops over rows are predictable and take half the time.
        rows = np.flatnonzero(~single[:linear])
        rows = rows[np.argsort(lengths[rows], kind="stable")]
        self._kept = np.append(rows, np.arange(linear, self._length))
        A = program.A[self._kept]
        self._order = np.argsort(np.bincount(A.indices, minlength=A.shape[1]), kind="stable")
        A = sp.csr_array((A.data, np.argsort(self._order)[A.indices], A.indptr), A.shape)

        cone = Product(0, program.cone.curved)
        A, self._row, self._column = equilibrated(A, np.append(np.ones_like(rows), cone.groups))
        self.b, self.c = program.b[self._kept] * self._row, program.c[self._order] * self._column
        curvature = np.zeros(A.shape[1]) if program.Q is None else program.Q.diagonal()
        self.curvature = np.maximum(curvature[self._order], 0.0) * self._column**2
        self._curved = np.flatnonzero(self.curvature)

        forward = BandedMatrix(-A, len(rows), cores)
        backward = BandedMatrix(A.T.tocsr(), A.shape[1], cores)
        bounds = Region(
            low.limit[self._order] / self._column, high.limit[self._order] / self._column
        )
        slacks = Region(np.zeros(len(rows)), np.where(rows < program.equations, 0.0, np.inf), cone)
        self.primal = SaddleSide(bounds, slacks, forward, backward, self.b, TUNING.primal_accuracy)
        # A curved variable takes any reduced cost, and no part in a ray.
        held = bounds.with_fixed(self._curved)
        self.dual = SaddleSide(slacks.dual(), held.dual(), backward, forward, self.c)
        self.directions = self.primal.homogeneous(held.recession(), slacks)
        self.farkas_rays = self.dual.homogeneous(slacks.dual(), bounds.dual())

    def objective(self, x: Floats) -> float:
        curved = x[self._curved]
        return float(self.c @ x + self.curvature[self._curved] @ curved**2 / 2)

    def dual_objective(self, z: Floats, reduced: Floats) -> float:
        """It leaves out reduced costs that no bound absorbs."""
        x = self.minimiser(reduced)
        return self.objective(x) + float((reduced - self.c) @ x - self.b @ z)

    def farkas_value(self, z: Floats, reduced: Floats) -> float:
        """Positive where a ray of the dual side proves that no point is feasible."""
        return float(reduced @ self._cheaper_bound(reduced) - self.b @ z)

    def minimiser(self, reduced: Floats) -> Floats:
        """Where the Lagrangian is least, or 0 for a variable along which it has no least value."""
        x, at, bounds = self._cheaper_bound(reduced), self._curved, self.primal.own
        x[at] = np.clip(-reduced[at] / self.curvature[at], bounds.lower[at], bounds.upper[at])
        return x

    def point(self, x: Floats) -> Floats:
        """The program's point, or ray."""
        point = np.empty(len(x))
        point[self._order] = x * self._column
        return point

    def multipliers(self, z: Floats, reduced: Floats) -> Floats:
        """The program's multipliers, with those of the rows that became bounds."""
        every, reduced = np.zeros(self._length), self.point(reduced / self._column**2)
        every[self._kept] = z * self._row
        for bound in self._bounds:
            own = reduced[bound.columns]
            every[bound.rows] -= np.where(bound.sign * own < 0, own, 0.0) / bound.entries
        return every

    def _cheaper_bound(self, reduced: Floats) -> Floats:
        bound = np.where(reduced > 0, self.primal.own.lower, self.primal.own.upper)
        return np.where(np.isfinite(bound), bound, 0.0)


class _BoundRows:
    """Each variable's tightest lower (sign -1) or upper bound, and the rows that state them."""

    def __init__(self, program: ConicProgram, single: Mask, sign: float) -> None:
        A, rows = program.A, np.flatnonzero(single)
        rows = rows[(sign * A.data[A.indptr[rows]] > 0) | (rows < program.equations)]
        columns, entries = A.indices[A.indptr[rows]], A.data[A.indptr[rows]]
        tightness = -sign * program.b[rows] / entries
        tightest = max_by(columns, tightness, A.shape[1], -np.inf)
        best = np.flatnonzero(tightness == tightest[columns])
        best = best[np.unique(columns[best], return_index=True)[1]]
        self.sign, self.limit = sign, -sign * tightest
        self.rows, self.columns, self.entries = rows[best], columns[best], entries[best]
