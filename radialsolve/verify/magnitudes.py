"""The absolute values of a problem's data, from which every tolerance is scaled."""

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Sparse, largest
from radialsolve.model.constraints import SecondOrderCones
from radialsolve.model.problem import Problem

# However large a point is, the scale of a residual is at most this times 1 + the largest constant.
# Otherwise a huge x could hide an infeasible model, and huge multipliers an unbounded one.
SCALE_CAP = 1e4


class Magnitudes:
    """Infinite limits count as 0, and absent cones as empty matrices."""

    def __init__(self, problem: Problem) -> None:
        cones, blocks = problem.second_order, problem.semidefinite
        nothing: Sparse = sp.csr_array((0, len(problem.c)))
        self.A = abs(problem.A)
        self.G = nothing if cones is None else abs(cones.G)
        self.F = nothing if blocks is None else abs(blocks.F)
        self.row_lower = np.abs(finite_part(problem.row_lower))
        self.row_upper = np.abs(finite_part(problem.row_upper))
        self.largest_constant = max(
            largest(self.row_lower),
            largest(self.row_upper),
            0.0 if cones is None else largest(cones.h),
            0.0 if blocks is None else largest(blocks.F0),
        )


def finite_part(limits: Floats) -> Floats:
    """The limits, with 0 for those that are infinite."""
    return np.where(np.isfinite(limits), limits, 0.0)


def cone_excess(cones: SecondOrderCones, values: Floats) -> Floats:
    """``norm(tail) - head`` for each cone."""
    squares = values * values
    squares[cones.heads] = 0.0
    excess: Floats = np.sqrt(np.add.reduceat(squares, cones.heads)) - values[cones.heads]
    return excess
