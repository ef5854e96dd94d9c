"""A dual point proves nothing about a nonconvex problem, so those are refused."""

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Sparse, entry_rows
from radialsolve.errors import InputError
from radialsolve.linalg.definite import shortfall_of
from radialsolve.model.problem import Problem

# On a unit diagonal. A singular Q that was written with eight digits still passes.
CONVEXITY_TOL = 1e-7


def require_convex(problem: Problem) -> None:
    """Raise an InputError that names the first nonconvex quadratic term."""
    if problem.Q is not None and not _is_semidefinite(problem.Q * problem.sense):
        goal, sign = ("maximising", "negative") if problem.maximize else ("minimising", "positive")
        raise InputError(
            f"the quadratic objective is nonconvex: {goal} needs a {sign} semidefinite Q"
        )
    for term in problem.quadratic_rows:
        for limits, sign_of_side in ((problem.row_upper, 1.0), (problem.row_lower, -1.0)):
            if np.isfinite(limits[term.row]) and not _is_semidefinite(term.Q * sign_of_side):
                raise InputError(
                    f"quadratic row {problem.row_name(term.row)} is nonconvex: it needs a "
                    "positive semidefinite matrix with <=, or a negative semidefinite one with >="
                )


def _is_semidefinite(Q: Sparse) -> bool:
    diagonal, rows = Q.diagonal(), entry_rows(Q)
    if (diagonal[rows] <= 0).any():
        return False
    if (rows == Q.indices).all():
        return True
    root = np.sqrt(diagonal)
    unit = sp.csr_array((Q.data / root[rows] / root[Q.indices], Q.indices, Q.indptr), Q.shape)
    allowed = np.full(len(diagonal), CONVEXITY_TOL)
    return bool((shortfall_of(unit, allowed) <= allowed).all())
