"""The choice of a KKT system, and what is done when it loses its accuracy."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

from radialsolve.cones.product import Product
from radialsolve.cones.second_order import SecondOrder
from radialsolve.linalg.kkt import gram, planning
from radialsolve.linalg.kkt.curvature import CurvatureMap
from radialsolve.linalg.kkt.factors import Dense, Unpivoted
from radialsolve.linalg.kkt.reduced import ReducedSystem
from radialsolve.linalg.kkt.regularisation import Regularisation
from radialsolve.linalg.kkt.scaled import ScaledSystem
from radialsolve.linalg.kkt.solver import KKTSolver
from radialsolve.linalg.maps import BlockScaling


def scattered(m, n, per_row, seed=0):
    rng = np.random.default_rng(seed)
    return sp.random_array((m, n), density=per_row / n, rng=rng, format="csr")


def stacked(*blocks):
    return sp.csr_array(sp.vstack(blocks, format="csr"))


def two_sided(groups=40, size=150):
    """Long rows over one kind of variable, and long columns over one kind of row."""
    long = sp.kron(sp.eye(groups), np.ones((1, size)))
    return sp.block_array([[long, None], [sp.eye(groups * size), long.T]], format="csr")


GRAMS = {
    "short rows": lambda: scattered(50, 40, 3),
    "several chunks": lambda: scattered(3000, 2000, 9),
    "dense but for a column a row": lambda: sp.hstack([scattered(400, 50, 45), sp.eye(400)]),
    "clusters": lambda: sp.block_diag([scattered(200, 40, 40, seed) for seed in range(3)]),
    "empty": lambda: sp.csr_array((3, 4)),
}


@pytest.mark.parametrize("name", GRAMS)
def test_a_gram_matrix_has_its_values_and_no_more_positions(name):
    R, rng = sp.csr_array(GRAMS[name]()), np.random.default_rng(0)
    made, weights = gram.WeightedGram(R, varies=True), rng.random(R.shape[0])
    for _ in range(2):
        wanted = sp.tril(R.T @ sp.diags_array(weights) @ R)
        places = np.maximum(made.rows, made.cols), np.minimum(made.rows, made.cols)
        found = sp.csr_array((made.values(weights), places), wanted.shape)
        assert found.nnz == wanted.nnz
        assert_allclose((found - wanted).data, 0.0, atol=1e-10)
        R.data = 1 + rng.random(R.nnz)
        made.update(R.data)


def test_dense_data_goes_to_blas_even_beside_private_columns():
    R = sp.csr_array(GRAMS["dense but for a column a row"]())
    assert gram.gram_size(R) == (R.nnz, 400, 50)


def test_the_augmented_system_serves_where_both_normal_equations_fill(monkeypatch):
    A, analysed = two_sided(), []
    monkeypatch.setattr(
        planning, "ReducedSystem", lambda *a: analysed.append(ReducedSystem(*a)) or analysed[-1]
    )
    kkt = KKTSolver(stacked(A, sp.eye(A.shape[1])), None, 0, (), 1e-7)
    assert kkt.factor_bytes < 100 * A.nnz
    assert len(analysed) == 1


def test_many_cones_over_long_rows_get_no_dense_plan():
    buyers, goods = 32, 200
    shares = sp.kron(np.ones((1, buyers)), sp.eye(goods))
    utilities = sp.kron(sp.eye(buyers), np.ones((1, goods)))
    A = stacked(shares, sp.eye(buyers * goods), utilities)
    kkt = KKTSolver(A, None, 0, [SecondOrder(np.array([3] * 8 + [8]))], 1e-7)
    assert kkt.factor_bytes < 300 * A.nnz


@pytest.mark.parametrize("backend", [Dense, Unpivoted])
@pytest.mark.parametrize("share", [0.0, 0.5, 1.0])
def test_a_large_cone_stays_quasi_definite_whichever_rows_are_folded(share, backend):
    rng, cone = np.random.default_rng(0), SecondOrder(np.array([9, 6]))
    A = stacked(sp.eye(8), scattered(15, 8, 4))
    s, z = (cone.spectrum(rng.standard_normal(15)).rebuild(np.r_[1e-3, 1, 1, 9]) for _ in "sz")
    T = BlockScaling(np.full(8, 1e-2), [cone.scaling(s, z).T], [15])
    curvature, folded = CurvatureMap(A, None, 0, [cone], False), rng.random(23) < share
    folded[:8] = True
    reduced = ReducedSystem(A, curvature, folded, np.ones(8, dtype=bool), backend)
    system, g = ScaledSystem(curvature, reduced), rng.standard_normal(23)
    system.factor(T, np.ones(8))
    x, q = system.solve(None, g)
    assert_allclose(A.T @ T.adjoint(q), 0.0, atol=1e-7)
    assert_allclose(T.apply(A @ x) - q, g, atol=1e-7)


def test_a_larger_shift_is_remembered_and_then_given_up():
    regularisation = Regularisation()
    needed = next(shift for shift in regularisation.shifts() if shift > 1e-12)
    firsts = [next(regularisation.shifts()) for _ in range(8)]
    assert firsts[0] == needed
    assert firsts == sorted(firsts, reverse=True)
    assert firsts[-1] == 1e-15


def calibrated(kkt, weights, equations, proximal):
    """The error of a refined solution in ``A'z = 0``, relative to the terms."""
    A = kkt._A
    kkt.factor(Product(len(weights)).whitened(1 / weights).T, np.full(A.shape[1], proximal))
    z = kkt.unscaled(kkt.calibrate(np.append(np.zeros(equations), np.ones(len(weights))))[1])
    return np.abs(A.T @ z).max() / (abs(A.T) @ np.abs(z)).max()


@pytest.mark.parametrize(("proximal", "grows"), [(1e-13, True), (1e-2, False)])
def test_what_free_columns_are_lent_moves_to_where_the_error_is_least(proximal, grows):
    A = stacked(scattered(30, 80, 8) + sp.eye(30, 80), sp.eye(70, 80))
    kkt = KKTSolver(A, None, 30, (), 1e-9)
    for _ in range(3):
        error = calibrated(kkt, np.ones(70), 30, proximal)
    assert (kkt._cheapest.regularisation.columns > 1) == grows
    assert error < 1e-8


def tall():
    return KKTSolver(stacked(scattered(300, 30, 6), sp.eye(30)), None, 0, (), 1e-8)


def test_each_system_gets_its_turn_when_solves_must_be_more_accurate():
    kkt, systems = tall(), []
    while len(systems) < 3 and kkt.stabilise():
        systems.append(kkt._system)
        assert calibrated(kkt, np.ones(330), 0, 1.0) < 1e-12
    assert systems == [each for each in (kkt._normal, kkt._pivoted, kkt._cheapest) if each]
    assert len(systems) == 3


def test_pivoting_takes_over_where_refinement_cannot_mend_the_normal_equations():
    A, changed = stacked(scattered(40, 60, 30), sp.eye(60)), []
    for power in np.linspace(3.8, 4.3, 6):  # fewer large variables than equations: degenerate
        kkt = KKTSolver(A, None, 40, (), 1e-7)
        assert calibrated(kkt, 10 ** np.where(np.arange(60) < 15, -power, power), 40, 1.0) < 1e-8
        changed.append(kkt._system is not kkt._cheapest)
    assert any(changed)


def test_refinement_that_overflows_prints_nothing(capfd):
    kkt = KKTSolver(stacked(sp.eye(3)), None, 0, (), 1e-7)
    kkt.factor(Product(3).whitened(np.ones(3)).T, np.ones(3))
    answers = iter([0.0, 1.3e154, -1.3e154, 1.0])
    kkt._system.solve = lambda *_: (np.zeros(3), np.array([next(answers), 0, 0]))
    kkt._sweeps = 2
    with np.errstate(all="ignore"):
        kkt.solve(None, np.ones(3))
    assert capfd.readouterr() == ("", "")
