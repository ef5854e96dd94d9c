"""The form that the general methods work on."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from radialsolve.arrays import Floats, Sparse
from radialsolve.cones.product import Product
from radialsolve.linalg.kkt import KKTSolver, KnownGram


@dataclass(frozen=True, eq=False)
class ConicProgram:
    """Minimise ``c.x`` with ``Ax + s = b``, ``s[:equations] = 0`` and the rest of s in the cone.

    Its dual is to maximise ``-b.z`` with ``A'z + c = 0`` and ``z[equations:]`` in the cone.
    """

    c: Floats
    A: Sparse
    b: Floats
    equations: int
    cone: Product
    known: tuple[KnownGram, ...] = ()

    @cached_property
    def At(self) -> Sparse:
        """The transpose of A."""
        return self.A.T.tocsr()

    def kkt_solver(self, accuracy: float = 1e-7) -> KKTSolver:
        """Projections for this program, to the given relative accuracy."""
        return KKTSolver(self.A, self.equations, self.cone, accuracy, self.known)
