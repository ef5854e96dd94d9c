"""The form that the general methods work on."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from radialsolve.arrays import Floats, Sparse, same_pattern
from radialsolve.cones.product import Product
from radialsolve.linalg.kkt.solver import KKTSolver


@dataclass(frozen=True, eq=False)
class ConicProgram:
    """Minimise ``c.x + x'Qx / 2`` with ``Ax + s = b``, ``s[:equations] = 0``, the rest in the cone.

    Its dual is to maximise ``-b.z - w'Qw / 2`` with ``Qw + A'z + c = 0`` and ``z[equations:]`` in
    the dual cone.
    """

    c: Floats
    A: Sparse
    b: Floats
    equations: int
    cone: Product
    Q: Sparse | None = None

    @cached_property
    def At(self) -> Sparse:
        """The transpose of A."""
        return self.A.T.tocsr()

    @property
    def inequalities(self) -> slice:
        """The rows of the linear inequalities."""
        return slice(self.equations, self.equations + self.cone.linear)

    def objective(self, x: Floats) -> float:
        return float(self.c @ x + (0.0 if self.Q is None else x @ (self.Q @ x) / 2))

    def has_pattern_of(self, other: ConicProgram) -> bool:
        """Whether the two differ only in their numbers."""
        cones = [[(type(c), c.groups.tobytes()) for c in p.cone.curved] for p in (self, other)]
        alike = self.equations == other.equations and cones[0] == cones[1]
        return alike and same_pattern(self.A, other.A) and same_pattern(self.Q, other.Q)

    def kkt_solver(self, accuracy: float = 1e-7, like: KKTSolver | None = None) -> KKTSolver:
        """Projections for this program, to the given relative accuracy."""
        return KKTSolver(self.A, self.Q, self.equations, self.cone.curved, accuracy, like)
