"""Every factorisation solves a quasi-definite system, and knows its cost beforehand."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

from radialsolve.linalg.cholmod import SparseFactor
from radialsolve.linalg.fill import least_factor_seconds
from radialsolve.linalg.kkt.bordered import Bordered, cheapest_factor
from radialsolve.linalg.kkt.condensed import Condensed, dense_factor
from radialsolve.linalg.kkt.factors import Dense, Unpivoted
from radialsolve.linalg.kkt.pattern import Pattern
from radialsolve.linalg.supernodal.dense import signed_cholesky, signed_solve
from radialsolve.linalg.supernodal.factor import SupernodalFactor
from radialsolve.linalg.supernodal.layout import Layout


def scattered(m, n, per_row):
    return sp.random_array((m, n), density=per_row / n, rng=np.random.default_rng(0), format="csr")


def grid(side):
    step = sp.diags_array([1.0, -1.0], offsets=[0, 1], shape=(side - 1, side))
    return sp.vstack([sp.kron(step, sp.eye(side)), sp.kron(sp.eye(side), step)], format="csr")


def clustered():
    """Many columns that share their rows, and so are siblings."""
    return sp.kron(scattered(30, 12, 3) + sp.eye(30, 12), np.ones((10, 40)), format="csr")


SHAPES = {
    "tiny": lambda: scattered(2, 3, 2),
    "unconnected": lambda: sp.csr_array((5, 7)),
    "mesh": lambda: grid(40),
    "random": lambda: scattered(1100, 2000, 12),
    "clustered": clustered,
    "dense": lambda: sp.csr_array(np.random.default_rng(0).standard_normal((70, 400))),
}


def system(A):
    """A quasi-definite matrix, its pattern and its values."""
    (m, n), rng = A.shape, np.random.default_rng(1)
    first, second = (sp.diags_array(10 ** rng.uniform(-2, 2, size)) for size in (n, m))
    K = sp.block_array([[first, A.T], [A, -second]], format="csr")
    lower = sp.tril(K, format="coo")
    return K, Pattern(lower.row, lower.col, m + n, n, ()), lower.data


def supernodal(pattern):
    analysis = SparseFactor(pattern.rows, pattern.cols, pattern.order, definite=False)
    layout = Layout(analysis.supernodes().amalgamated(), pattern.signs > 0)
    return SupernodalFactor(layout, pattern.rows, pattern.cols, pattern.signs)


def assert_solves(factor, K):
    rhs = np.random.default_rng(2).standard_normal(K.shape[0])
    assert_allclose(K @ factor.solve(rhs), rhs, atol=1e-7)


@pytest.mark.parametrize("name", SHAPES)
def test_the_supernodal_factor_solves_and_can_be_made_again(name):
    K, pattern, values = system(SHAPES[name]())
    factor = supernodal(pattern)
    for scale in (3.0, 1.0):
        factor.factor(scale * values)
        assert_solves(factor, scale * K)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_supernodal_factor_takes_a_definite_matrix_of_either_sign(sign):
    A = scattered(900, 2000, 9)
    K = sign * (A @ A.T + sp.eye(900))
    lower = sp.tril(K, format="coo")
    factor = supernodal(Pattern(lower.row, lower.col, 900, 900 * (sign > 0), ()))
    factor.factor(lower.data)
    assert_solves(factor, K)


def test_siblings_with_one_boundary_are_merged():
    _, pattern, _ = system(clustered())
    tree = SparseFactor(pattern.rows, pattern.cols, pattern.order, definite=False).supernodes()
    assert (tree.amalgamated().heights ** 2).sum() < (tree.heights**2).sum() / 5


@pytest.mark.parametrize("name", ["mesh", "random"])
def test_dependent_rows_need_no_second_factorisation(name):
    A = SHAPES[name]().T.tocsr()[:1000]
    A = sp.vstack([A, A[:50] + A[50:100]])
    K = (A @ A.T).tocsr() + sp.diags_array(1.0 * (abs(A).sum(axis=1) == 0))
    lower = sp.tril(K, format="coo")
    factor = supernodal(Pattern(lower.row, lower.col, 1050, 1050, ()))
    factor.factor(lower.data)
    rhs = K @ np.random.default_rng(0).standard_normal(1050)
    assert_allclose(K @ factor.solve(rhs), rhs, atol=1e-8)


def test_a_pivot_of_the_wrong_sign_is_mended():
    K, signs = np.array([[1.0, 1.0], [1.0, 1 - 1e-15]]), np.ones(2)
    U = signed_cholesky(K, signs, K.diagonal())
    assert_allclose(K @ signed_solve(U, signs, np.ones(2)), 1.0)


@pytest.mark.parametrize("make", [Dense, Unpivoted, cheapest_factor])
@pytest.mark.parametrize("name", ["tiny", "clustered", "dense"])
def test_each_backend_gives_the_same_solution(name, make):
    K, pattern, values = system(SHAPES[name]())
    factor = make(pattern)
    factor.settle()
    assert factor.factor(values, ())
    assert_solves(factor, K)


@pytest.mark.parametrize("border", [[0, 1], [28, 29], [3, 25], range(20), range(20, 30)])
def test_a_border_of_any_signs_gives_the_same_solution(border):
    K, pattern, values = system(scattered(10, 20, 8))
    factor = Bordered(pattern, np.isin(np.arange(30), border))
    assert factor.factor(values, ())
    assert_solves(factor, K)


def test_small_parts_beside_a_border_take_a_solve_for_each_node_of_a_part():
    rng = np.random.default_rng(0)
    data = rng.standard_normal((90, 20)) * (np.arange(90) % 3 > 0)[:, None]
    K, pattern, values = system(sp.hstack([data, sp.kron(sp.eye(30), np.ones((3, 1)))]).tocsr())
    factor = Bordered(pattern, np.arange(pattern.order) < 20)
    assert factor._probes.count == 2
    assert factor.factor(values, ())
    assert_solves(factor, K)


def test_a_data_matrix_is_a_border_and_a_mesh_is_not():
    data = sp.csr_array(np.random.default_rng(0).standard_normal((2000, 40)))
    assert isinstance(cheapest_factor(system(data)[1]), Bordered)
    assert isinstance(cheapest_factor(system(grid(100))[1]), Unpivoted)


def test_the_cost_of_a_factorisation_is_known_before_it_is_made():
    order = 40
    factor = SparseFactor(*np.tril_indices(order), order, definite=True)
    assert factor.entries == order * (order + 1) / 2
    assert factor.operations == sum(k * k for k in range(order + 1))


def test_a_minor_tells_a_random_graph_from_a_mesh():
    rows = np.repeat(np.arange(15_000), 10)
    cols = np.random.default_rng(0).integers(30_000, size=len(rows))
    assert least_factor_seconds(sp.csr_array((np.ones(len(rows)), (rows, cols))), 0.1) >= 0.1
    assert least_factor_seconds(grid(200), 0.1) < 1e-3


def test_loose_nodes_are_eliminated_before_a_dense_factor():
    K, pattern, values = system(scattered(100, 900, 12))
    nodes = np.arange(0, 900, 9)
    square = (root := np.random.default_rng(0).standard_normal((100, 100))) @ root.T
    whole = K.toarray()
    whole[np.ix_(nodes, nodes)] += square
    whole[1, 2] = whole[2, 1] = 1e-3  # two loose nodes meet, so one must stay
    rows, cols = np.append(pattern.rows, 1), np.append(pattern.cols, 2)
    factor = dense_factor(Pattern(rows, cols, 1000, 900, [nodes[None]]))
    assert isinstance(factor, Condensed)
    assert factor.factor(np.append(values, 1e-3), [square[None]])
    assert_solves(factor, whole)
