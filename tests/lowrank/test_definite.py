"""The randomised Lanczos test, on matrices small enough to know their spectrum."""

import numpy as np
import pytest
import scipy.sparse as sp

from radialsolve.linalg import definite
from radialsolve.linalg.definite import FAILURE_PROBABILITY, SemidefiniteTest

ORDER = 1200


@pytest.fixture(scope="module")
def singular():
    """The upper triangle of a random graph's matrix, shifted to a least eigenvalue of 0."""
    edges = sp.triu(sp.random_array((ORDER, ORDER), density=16 / ORDER, rng=0), 1)
    least = np.linalg.eigvalsh((edges + edges.T).toarray())[0]
    return (edges - least * sp.eye_array(ORDER)).tocoo()


def judge(upper, least):
    test = SemidefiniteTest(upper.row, upper.col, ORDER)
    values = upper.data + least * (upper.row == upper.col)
    return test.shortfall(values, np.full(ORDER, 1e-9)).max(), test.failure_probability


@pytest.fixture
def dear(monkeypatch):
    monkeypatch.setattr(definite, "_AFFORDABLE", 0)


@pytest.fixture
def no_room(dear, monkeypatch):
    monkeypatch.setattr(definite, "memory_limit", lambda: 0)


def test_an_affordable_factor_leaves_nothing_to_chance(singular):
    assert judge(singular, 1e-2) == (0, 0)


@pytest.mark.parametrize("least", [1.0, 1e-3])
def test_a_definite_matrix_passes_with_the_probability_stated(singular, no_room, least):
    shortfall, probability = judge(singular, least)
    assert shortfall <= 1e-9
    assert probability == FAILURE_PROBABILITY


@pytest.mark.parametrize("least", [-1.0, -1e-4, -1e-8])
def test_an_indefinite_matrix_fails(singular, no_room, least):
    assert judge(singular, least)[0] >= -least


def test_a_dominant_diagonal_needs_no_chance(singular, no_room):
    assert judge(singular, 100.0) == (0, 0)


def test_near_the_boundary_a_factor_decides(singular, dear):
    assert judge(singular, 1e-10) == (0, 0)


def test_near_the_boundary_and_with_no_factor_nothing_is_claimed(singular, no_room):
    assert judge(singular, 1e-10)[0] > 1e-9
