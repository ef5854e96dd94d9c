"""The verifier accepts what the feasibility table allows, and nothing else."""

import numpy as np
import pytest
import scipy.sparse as sp

from radialsolve import Dual, InputError, Problem, SecondOrderCones, SemidefiniteBlocks, solve
from radialsolve.model.dual import DualMatrix
from radialsolve.verify import Evidence, Verifier

# min x + 2y with x + y >= 1 and x, y >= 0; the optimum is 1, and the row's multiplier is 1.
COVER = Problem.from_arrays([1, 2], [[1, 1]], row_lower=1, lower=0)
DISC = Problem.from_arrays(
    [1, 0], second_order=SecondOrderCones.from_arrays([[0, 0], [1, 0], [0, 1]], [1, 0, 0], [3])
)
# min x with [[x, 1], [1, x]] semidefinite; the optimum is 1.
BLOCK = Problem.from_arrays(
    [1], semidefinite=SemidefiniteBlocks.from_matrices([[[0, -1], [-1, 0]], np.eye(2)])
)


def vector(*values):
    return np.array(values, dtype=float)


@pytest.mark.parametrize(
    ("problem", "x", "feasible"),
    [
        (COVER, [1, 0], True),
        (COVER, [1 - 2e-9, 0], True),
        (COVER, [1 - 4e-9, 0], False),
        (COVER, [2, -1e-300], False),
        (COVER, [np.nan, 1], False),
        (COVER, [np.inf, 1], False),
        (DISC, [0.6, 0.8], True),
        (DISC, [0.6, 0.8 + 1e-8], False),
        (BLOCK, [1 - 1e-9], True),
        (BLOCK, [1 - 1e-8], False),
    ],
)
def test_points_are_held_to_the_tolerance(problem, x, feasible):
    assert Verifier(problem).check_point(vector(*x)).feasible == feasible


def test_a_huge_point_cannot_hide_an_infeasible_model():
    apart = Problem.from_arrays([0, 0], [[1, -1], [-1, 1]], row_lower=[1, 0])
    assert not Verifier(apart).check_point(vector(1e12, 1e12)).feasible


def test_a_huge_tangent_cannot_hide_an_unbounded_model():
    trough = Problem.from_arrays([1, 1], Q=[[1, -1], [-1, 1]])
    dual = Dual(np.zeros(0), objective_tangent=vector(1e12, 1e12))
    assert not Verifier(trough).check_dual(dual).feasible


@pytest.mark.parametrize(
    ("problem", "dual", "bound"),
    [
        (COVER, Dual(vector(1)), 1),
        (COVER, Dual(vector(0.5)), 0.5),
        (COVER, Dual(vector(1.001)), None),
        (COVER, Dual(vector(-1)), None),
        (DISC, Dual(vector(), second_order=vector(1, 1, 0)), -1),
        (DISC, Dual(vector(), second_order=vector(0.9, 1, 0)), None),
        (BLOCK, Dual(vector(), semidefinite=DualMatrix(vector([1], [-1]) / 2**0.5)), 1),
        (
            BLOCK,
            Dual(vector(), semidefinite=DualMatrix(None, sp.csr_array([[0.5, -1], [-1, 0.5]]))),
            None,
        ),
    ],
)
def test_only_a_feasible_dual_point_gives_a_bound(problem, dual, bound):
    check = Verifier(problem).check_dual(dual)
    assert check.feasible == (bound is not None)
    assert bound is None or check.value == pytest.approx(bound)


def test_a_status_needs_both_a_point_and_a_bound():
    evidence = Evidence(Verifier(COVER), eps=1e-3)
    assert evidence.add_point(vector(1, 0))
    assert evidence.add_dual(Dual(vector(0.5)))
    assert evidence.status is None
    assert not evidence.add_point(vector(0, 1))
    assert evidence.add_dual(Dual(vector(0.9995)))
    assert evidence.status == "optimal"


def test_a_model_whose_solutions_are_huge_has_no_farkas_ray():
    assert Verifier(Problem.from_arrays([0], [[1]], row_lower=1, upper=0)).is_farkas_ray(
        Dual(vector(1))
    )
    far = Problem.from_arrays([0], [[1e-12]], row_lower=1)
    assert not Verifier(far).is_farkas_ray(Dual(vector(1)))


def test_a_direction_must_keep_every_row_and_improve():
    verifier = Verifier(Problem.from_arrays([-1, 0], [[1e-12, -1]], row_upper=1))
    assert verifier.is_improving_ray(vector(1, 1e-12))
    assert not verifier.is_improving_ray(vector(1, 0))
    assert not verifier.is_improving_ray(vector(0, 1))


def test_the_bound_allows_for_an_optimum_that_is_not_attained():
    # min x with xy >= 1: the infimum is 0.
    F = [[[0, 1], [1, 0]], [[1, 0], [0, 0]], [[0, 0], [0, 1]]]
    problem = Problem.from_arrays([1, 0], semidefinite=SemidefiniteBlocks.from_matrices(F))
    result = solve(problem, eps=1e-4)
    assert result.bound <= 0 < result.objective


@pytest.mark.parametrize(
    ("problem", "start", "complaint"),
    [
        (COVER, [0.2, 0.2], r"breaks row \[0\] by 0.6"),
        (COVER, [0.5, 0.5], r"no slack in row \[0\]"),
        (COVER, [2, 0], r"no slack in bound on x\[1\]"),
        (DISC, [1, 0], "no slack in second-order cone 1"),
        (BLOCK, [1], "no slack in semidefinite block 1"),
    ],
)
def test_a_start_that_is_not_strictly_feasible_is_named(problem, start, complaint):
    with pytest.raises(InputError, match=complaint):
        solve(problem, start=start)


@pytest.mark.parametrize("maximize", [False, True])
def test_a_nonconvex_objective_is_refused(maximize):
    with pytest.raises(InputError, match="nonconvex"):
        solve(Problem.from_arrays([0, 0], Q=[[1, 2], [2, 1]], lower=0, upper=1, maximize=maximize))


def test_rounding_beside_a_far_bound_does_not_spoil_a_ray():
    A, far = [[0.1, 0.7], [0.3, -0.2], [-0.7, -0.3]], 1e18
    problem = Problem.from_arrays([0, 0], A, row_lower=1, lower=-far, upper=far)
    evidence = Evidence(Verifier(problem), 1e-3)
    assert evidence.add_farkas(Dual(vector(1, 2, 1)))
    assert evidence.rigorous


def test_what_a_point_gains_by_its_violations_counts_against_the_gap():
    # The optimum is 1. The point breaks a row by 1e-10, and that is worth 1e-4.
    problem = Problem.from_arrays([0, 1], [[1, 1e-6]], row_lower=1 + 1e-6, upper=[1, 2], lower=0)
    evidence = Evidence(Verifier(problem), 1e-6)
    assert evidence.add_point(vector(1, 1 - 1e-4))
    assert evidence.add_dual(Dual(vector(1e6 * (1 - 1.005e-4))))
    assert evidence.gap < 1e-6
    assert (evidence.accept_stated_gap(), evidence.status) == ([], None)
