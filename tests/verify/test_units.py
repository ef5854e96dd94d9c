"""No choice of units turns a false claim into an accepted one, or a true one into a refused one."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from radialsolve import (
    Dual,
    ExponentialCones,
    PowerCones,
    Problem,
    SecondOrderCones,
    SemidefiniteBlocks,
)
from radialsolve.model.dual import DualMatrix
from radialsolve.verify import Evidence, Verifier
from tests.verify.rescaling import Units

SEEDED = settings(max_examples=8, deadline=None, derandomize=True, database=None)
SEEDS, E = st.integers(0, 2**32), np.e


@dataclass
class Face:
    """A slack on the boundary of a cone, and the multiplier that supports it there."""

    slack: list
    normal: list
    constraint: object

    def problem(self, c, **limits):
        """The variables are the slack's entries."""
        return Problem.from_arrays(c, **limits, **self.constraint(np.eye(3), np.zeros(3)))

    def dual(self, z):
        (key,) = self.constraint(np.eye(3), np.zeros(3))
        if key == "A":
            return Dual(np.array(z, float))
        if key == "semidefinite":
            Y = sp.csr_array([[z[0], z[1] / 2], [z[1] / 2, z[2]]])
            return Dual(np.zeros(0), semidefinite=DualMatrix(entries=Y))
        return Dual(np.zeros(0), **{key: np.array(z, float)})


def block(G, h):
    entries = np.column_stack((-h, G)).T
    matrices = [[[a, b], [b, c]] for a, b, c in entries]
    return {"semidefinite": SemidefiniteBlocks.from_matrices(matrices)}


def second_order(G, h):
    return {"second_order": SecondOrderCones.from_arrays(G, h, [3])}


def exponential(dual):
    return lambda G, h: {"exponential": ExponentialCones.from_arrays(G, h, dual)}


def power(dual):
    return lambda G, h: {"power": PowerCones.from_arrays(G, h, 0.25, dual)}


FACES = {
    "second-order": Face([5, 3, 4], [5, -3, -4], second_order),
    "semidefinite": Face([1, 2, 4], [4, -4, 1], block),
    "exponential": Face([2, 1, E**2], [-1, 1, E**-2], exponential(False)),
    "dual exponential": Face([-1, 1, E**-2], [2, 1, E**2], exponential(True)),
    "power": Face([16, 1, 2], [1, 48, -32], power(False)),
    "dual power": Face([1, 48, -32], [16, 1, 2], power(True)),
}
CONES = pytest.mark.parametrize("face", FACES.values(), ids=list(FACES))


def nudged(point, normal, share):
    """The point with each entry moved outwards by this share of itself."""
    return np.array(point) - share * np.abs(point) * np.sign(normal)


@CONES
@SEEDED
@given(seed=SEEDS)
def test_a_point_is_judged_alike_in_any_units(face, seed):
    first = face.slack[0]
    held = face.problem(
        [0, 0, 0], A=[[1, 0, 0]], row_lower=-2 * abs(first), row_upper=2 * abs(first)
    )
    units = Units(held, seed, 30)
    verifier = Verifier(units.problem)
    assert verifier.check_point(units.point(nudged(face.slack, face.normal, -1e-14))).feasible
    assert not verifier.check_point(units.point(nudged(face.slack, face.normal, 1e-6))).feasible


@CONES
@SEEDED
@given(seed=SEEDS)
def test_a_multiplier_outside_its_cone_proves_nothing_in_any_units(face, seed):
    for share, bounded in ((-1e-9, True), (1e-9, False)):
        z = nudged(face.normal, face.slack, share)
        units = Units(face.problem(z), seed, 30)
        evidence = Evidence(Verifier(units.problem), 1e-3)
        evidence.add_dual(units.dual(face.dual(z)))
        evidence.settle()
        assert (evidence.dual is not None) == evidence.rigorous == bounded
        assert evidence.bound <= 0


@CONES
@SEEDED
@given(seed=SEEDS)
def test_a_farkas_ray_holds_only_if_the_point_lies_outside(face, seed):
    z = nudged(face.normal, face.slack, -1e-9)
    for share, infeasible in ((1e-5, True), (-1e-12, False)):
        x = nudged(face.slack, face.normal, share)
        units = Units(face.problem([0, 0, 0], lower=x, upper=x), seed, 30)
        evidence = Evidence(Verifier(units.problem), 1e-3, require_rigorous=True)
        assert evidence.add_farkas(units.dual(face.dual(z), is_ray=True)) == infeasible


@CONES
@SEEDED
@given(seed=SEEDS)
def test_a_direction_must_stay_in_the_cone_to_rounding(face, seed):
    units = Units(face.problem(-np.array(face.slack)), seed, 30)
    for share, holds in ((-1e-13, True), (1e-11, False)):
        d = units.point(nudged(face.slack, face.normal, share))
        assert Verifier(units.problem).is_improving_ray(d) == holds


@SEEDED
@given(seed=SEEDS, miss=st.sampled_from([1e-6, 1e-9, 1e-11]))
def test_a_residual_with_no_limit_proves_nothing_in_any_units(seed, miss):
    # x and y can grow together, and x is cheaper by a hair.
    problem = Problem.from_arrays([-1 - miss, 1], [[1, -1]], row_upper=1, lower=0)
    units = Units(problem, seed, 40)
    evidence = Evidence(Verifier(units.problem), 1e-3)
    evidence.add_dual(units.dual(Dual(np.array([-1.0]))))
    evidence.settle()
    assert evidence.dual is None


@SEEDED
@given(seed=SEEDS)
def test_a_row_is_judged_by_its_own_terms(seed):
    problem = Problem.from_arrays([1, 1], [[1, 1], [1, -1]], row_lower=[2, 0], lower=0)
    units = Units(problem, seed, 40)
    verifier = Verifier(units.problem)
    assert verifier.check_point(units.point([1, 1])).feasible
    assert not verifier.check_point(units.point([1 - 1e-7, 1 - 1e-7])).feasible
    assert not verifier.check_point(units.point([1, 1 + 1e-7])).feasible


@pytest.mark.parametrize("side", [1e2, 1e4, 1e5, 1e6, 1e7])
def test_a_large_square_leaves_no_room(side):
    cones = second_order([[0], [0], [2]], [side**2 + 1, side**2 - 1, 0])
    verifier = Verifier(Problem.from_arrays([1], **cones))
    assert verifier.check_point(np.array([side])).feasible
    assert not verifier.check_point(np.array([side * (1 + 1e-7)])).feasible


@pytest.mark.parametrize("name", ["exponential", "dual exponential", "power", "dual power"])
@pytest.mark.parametrize("size", [1e-300, 1e-12, 1e12, 1e290])
def test_triples_of_any_size_neither_overflow_nor_pass_falsely(name, size):
    face = FACES[name]
    for share, inside in ((-1e-12, True), (1e-6, False)):
        cones = face.constraint(np.zeros((3, 1)), size * nudged(face.slack, face.normal, share))
        problem = replace(Problem.from_arrays([0]), **cones)
        assert Verifier(problem).check_point(np.zeros(1)).feasible == inside
