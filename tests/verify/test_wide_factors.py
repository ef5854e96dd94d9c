"""The rounding in a factored dual matrix must be bounded truly, and tightly enough to pass."""

from fractions import Fraction

import numpy as np
import pytest

from radialsolve import Problem, SemidefiniteBlocks
from radialsolve.linalg.accurate import ULP
from radialsolve.model.dual import Dual, DualMatrix, roundings_at
from radialsolve.verify import Verifier


@pytest.mark.parametrize("order", [2, 40], ids=["by a product", "by gathering"])
@pytest.mark.parametrize("width", [1, 128, 129, 700])
def test_the_error_bound_holds(order, width):
    Y = DualMatrix(R := np.random.default_rng(width).random((order, width)))
    exact = sum(Fraction(a) * Fraction(b) for a, b in zip(R[0], R[1], strict=True))
    value = Y.at(np.array([0]), np.array([1]))[0]
    assert abs(Fraction(value) - exact) <= ULP / 2 * roundings_at(Y) * exact


def test_a_wide_factor_whose_entries_cancel_proves_its_bound():
    """Minimise x with x [[1, -1], [-1, 1]] semidefinite; the rows of R differ by a unit vector."""
    F = [np.zeros((2, 2)), np.array([[1.0, -1.0], [-1.0, 1.0]])]
    problem = Problem.from_arrays([1], semidefinite=SemidefiniteBlocks.from_matrices(F))
    R = np.full((2, 1000), 8.0)
    R[0, 0] += 1
    check = Verifier(problem).duals.check(Dual(np.zeros(0), semidefinite=DualMatrix(R)), 1.0)
    assert check.feasible
    assert check.value == pytest.approx(0, abs=1e-9)
