"""What the methods need from a cone.

Every cone here is symmetric, and its points are flat vectors whose dot product is the trace
inner product. So the identity has ``degree`` eigenvalues, all 1, and squared length ``degree``.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol, TypeAlias

from radialsolve.arrays import Floats

SpectralMap: TypeAlias = Callable[[Floats], Floats]


class Scaling(Protocol):
    """An invertible linear map T that takes the cone onto itself."""

    def apply(self, x: Floats) -> Floats:
        """T x."""

    def adjoint(self, x: Floats) -> Floats:
        """T' x."""

    def inverse(self) -> Scaling:
        """The inverse of T."""


class Cone(Protocol):
    """A stateless cone. A scaling of a point that is not interior raises ``LinAlgError``."""

    @property
    def dim(self) -> int:
        """The length of a point."""

    @property
    def degree(self) -> int:
        """The number of eigenvalues of a point."""

    def identity(self) -> Floats:
        """The point whose eigenvalues are all 1."""

    def eigenvalues(self, x: Floats) -> Floats:
        """The eigenvalues of x relative to the identity; x is in the cone if none is negative."""

    def decompose(self, x: Floats) -> tuple[Floats, SpectralMap]:
        """The eigenvalues, and the map that rebuilds x with others in their places.

        Rebuilding with a single 1 at the least eigenvalue gives a supgradient of lambda_min.
        """

    def product(self, x: Floats, y: Floats) -> Floats:
        """The Jordan product, whose unit is the identity."""

    def quotient(self, w: Floats, v: Floats) -> Floats:
        """The x whose product with v is w, for a v that :meth:`nesterov_todd` gave."""

    def whitening(self, e: Floats) -> Scaling:
        """T with T e the identity, so that the paper's lambda_min(x) is T x's least eigenvalue."""

    def nesterov_todd(self, s: Floats, z: Floats) -> tuple[Scaling, Floats, Scaling]:
        """T and v with T s = v and T' v = z, and the whitening of v."""
