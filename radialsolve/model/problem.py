"""The problem as the user wrote it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from radialsolve.arrays import Floats, Mask, Sparse
from radialsolve.errors import InputError
from radialsolve.model.coerce import MatrixLike, as_limits, as_matrix, as_symmetric, as_vector
from radialsolve.model.constraints import (
    ConeConstraint,
    ExponentialCones,
    PowerCones,
    QuadraticRow,
    SecondOrderCones,
    SemidefiniteBlocks,
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """Minimise or maximise ``c'x + x'Qx / 2 + offset`` subject to

    ``row_lower <= Ax <= row_upper``, ``lower <= x <= upper``, and any quadratic rows and
    cones. Build one with :meth:`from_arrays` or :func:`radialsolve.read`.
    """

    c: Floats
    A: Sparse
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    offset: float = 0.0
    maximize: bool = False
    Q: Sparse | None = None
    quadratic_rows: tuple[QuadraticRow, ...] = ()
    second_order: SecondOrderCones | None = None
    semidefinite: SemidefiniteBlocks | None = None
    exponential: ExponentialCones | None = None
    power: PowerCones | None = None
    #: The variables that the file marks as integer. A solve relaxes them.
    integer: Mask | None = None
    #: How many of the last variables the reader added, to cut long power cones into triples.
    auxiliary: int = 0
    name: str = ""
    column_names: Sequence[str] | None = None
    row_names: Sequence[str] | None = None
    #: The signed block sizes of an SDPA file. Its diagonal blocks are the rows of A, in order.
    sdpa_blocks: tuple[int, ...] | None = None
    #: What the reader had to assume or ignore.
    warnings: tuple[str, ...] = ()

    @classmethod
    def from_arrays(
        cls,
        c: ArrayLike,
        A: MatrixLike | None = None,
        *,
        row_lower: ArrayLike | None = None,
        row_upper: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        offset: float = 0.0,
        maximize: bool = False,
        Q: MatrixLike | None = None,
        quadratic_rows: Sequence[QuadraticRow] = (),
        second_order: SecondOrderCones | None = None,
        semidefinite: SemidefiniteBlocks | None = None,
        exponential: ExponentialCones | None = None,
        power: PowerCones | None = None,
    ) -> Problem:
        """Check and copy dense or sparse data. A limit that is left out is infinite."""
        costs = as_vector("c", c)
        n = len(costs)
        matrix = as_matrix("A", np.zeros((0, n)) if A is None else A, n)
        m = matrix.shape[0]
        for cones in filter(None, (second_order, exponential, power)):
            if cones.G.shape[1] != n:
                raise InputError(f"G has {cones.G.shape[1]} columns for {n} variables")
        if semidefinite is not None and semidefinite.F.shape[1] != n:
            raise InputError(f"the blocks have {semidefinite.F.shape[1]} F_i for {n} variables")
        rows = [term.row for term in quadratic_rows]
        if len(set(rows)) < len(rows) or not all(0 <= row < m for row in rows):
            raise InputError("each quadratic row must name a different row of A")
        hessian = None if Q is None else as_symmetric("Q", Q, n)
        terms = (QuadraticRow(t.row, as_symmetric("a row's Q", t.Q, n)) for t in quadratic_rows)
        return cls(
            c=costs,
            A=matrix,
            row_lower=as_limits("row_lower", row_lower, m, -np.inf),
            row_upper=as_limits("row_upper", row_upper, m, np.inf),
            lower=as_limits("lower", lower, n, -np.inf),
            upper=as_limits("upper", upper, n, np.inf),
            offset=float(as_vector("offset", offset, 1)[0]),
            maximize=maximize,
            Q=hessian if hessian is not None and hessian.nnz else None,
            quadratic_rows=tuple(term for term in terms if term.Q.nnz),
            second_order=second_order if second_order and len(second_order.sizes) else None,
            semidefinite=semidefinite if semidefinite and len(semidefinite.orders) else None,
            exponential=exponential if exponential and len(exponential.h) else None,
            power=power if power and len(power.h) else None,
        )

    @property
    def cones(self) -> tuple[ConeConstraint, ...]:
        """Whichever cone constraints there are."""
        kinds = self.second_order, self.exponential, self.power, self.semidefinite
        return tuple(cones for cones in kinds if cones is not None)

    def with_cone_matrices(self, change: Callable[[Sparse], Sparse]) -> Problem:
        """The problem with each cone constraint's matrix changed, as when columns come or go."""
        changed: dict[str, Any] = {c.key: c.with_matrix(change(c.matrix)) for c in self.cones}
        return replace(self, **changed)

    @property
    def sense(self) -> float:
        """1 when minimising and -1 when maximising."""
        return -1.0 if self.maximize else 1.0

    @property
    def kind(self) -> str:
        """LP, QP, QCQP, SOCP or SDP; with exponential or power cones, "conic"."""
        if self.exponential is not None or self.power is not None:
            return "conic"
        if self.semidefinite is not None:
            return "SDP"
        if self.second_order is not None:
            return "SOCP"
        if self.quadratic_rows:
            return "QCQP"
        return "LP" if self.Q is None else "QP"

    def objective(self, x: Floats) -> float:
        """The objective at x, in the problem's own sense and with its constant."""
        curved = 0.0 if self.Q is None else x @ (self.Q @ x) / 2
        return float(self.c @ x + curved + self.offset)

    def as_minimisation(self) -> Problem:
        """The same problem, with a maximised objective negated."""
        if not self.maximize:
            return self
        Q = None if self.Q is None else -self.Q
        return replace(self, c=-self.c, Q=Q, offset=-self.offset, maximize=False)

    def column_name(self, j: int) -> str:
        """A name for messages."""
        return f"x[{j}]" if self.column_names is None else self.column_names[j]

    def row_name(self, i: int) -> str:
        """A name for messages."""
        return f"[{i}]" if self.row_names is None else self.row_names[i]
