"""What the methods need from a cone. Nothing here assumes that it is symmetric.

A cone comes with a barrier f of some degree, and a centre e with ``-grad f(e) = e``. The paper's
``lambda_min(x)`` is the largest t with ``x - t e`` in the cone, so a move d from e reaches the
boundary at the step ``-1 / lambda_min(d)``. It is the least of the ``degree`` *eigenvalues* of x,
whose sum is ``e.x``. Any other centre is first made into e, by :meth:`Cone.whitened`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from radialsolve.arrays import Floats, Ints
from radialsolve.linalg.kkt.terms import ConeRows, Terms
from radialsolve.linalg.maps import Scaling


class Spectrum(Protocol):
    """The eigenvalues of one point, and how they change with it."""

    @property
    def values(self) -> Floats: ...

    def rebuild(self, values: Floats) -> Floats:
        """The point with other eigenvalues in the same places."""

    def supgradient(self, weights: Floats) -> Floats:
        """The gradient of ``weights @ values``. A 1 at the least gives that of lambda_min."""

    def expansion(self, moves: Floats, weights: Floats) -> tuple[Floats, Floats | float]:
        """For moves in rows: the eigenvalues' rates, and the Hessian of ``-weights @ values``.

        No weight may exceed that of a smaller eigenvalue, so that the Hessian is semidefinite.
        """


@dataclass(frozen=True, eq=False, slots=True)
class Local:
    """A map T that takes some centre to the centre of ``cone``, which is the image under T."""

    T: Scaling
    cone: Cone


@dataclass(frozen=True, eq=False, slots=True)
class PairScaling:
    """T with ``T s = v`` and ``T' v = z``, and each side's cone as seen from v."""

    T: Scaling
    v: Floats
    primal: Local
    dual: Local
    #: For scaled moves p and q with ``p + q = -v``, and a target mu: what to add to ``p + q`` so
    #: that to second order they end on the central path at mu. This is Mehrotra's corrector.
    corrector: Callable[[Floats, Floats, float], Floats]


class Cone(Protocol):
    """A stateless cone of flat vectors. A centre that is not interior raises ``LinAlgError``."""

    @property
    def dim(self) -> int:
        """The length of a point."""

    @property
    def degree(self) -> int:
        """The barrier's parameter, and the number of eigenvalues."""

    @property
    def groups(self) -> Ints:
        """The lengths of the runs of entries that may only be rescaled together."""

    @property
    def spectrum_seconds(self) -> float:
        """The nominal cost of one spectrum."""

    @property
    def dual(self) -> Cone:
        """The dual cone, with the same centre. Its barrier need not be the conjugate one."""

    def identity(self) -> Floats:
        """The centre e."""

    def eigenvalues(self, x: Floats) -> Floats:
        """x is in the cone if none is negative."""

    def spectrum(self, x: Floats) -> Spectrum: ...

    def project(self, x: Floats) -> Floats:
        """The nearest point of the cone."""

    def conjugate(self, z: Floats) -> Floats:
        """The s with ``-grad f(s) = z``."""

    def whitened(self, s: Floats) -> Local:
        """The cone from the centre s. ``T'T`` is the barrier's Hessian there."""

    def scaling(self, s: Floats, z: Floats) -> PairScaling:
        """The primal-dual scaling; on a symmetric cone, that of Nesterov and Todd."""

    def kkt_terms(self, rows: ConeRows) -> Terms:
        """How ``A'T'TA`` over the cone's own rows enters the KKT matrix."""
