import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp

from radialsolve.interfaces.scipy_linprog import linprog

SMALL = {"c": [-1, 4], "A_ub": [[-3, 1], [1, 2]], "b_ub": [6, 4]}


def random_lp(seed):
    rng = np.random.default_rng(seed)
    A, E, x = rng.standard_normal((30, 8)), rng.standard_normal((2, 8)), rng.random(8)
    return {
        "c": rng.standard_normal(8),
        "A_ub": sp.csr_array(A) if seed % 2 else A,
        "b_ub": A @ x + 3 * rng.random(30),
        "A_eq": E,
        "b_eq": E @ x,
        "bounds": [(0, 1), (None, 1), (0, None), (None, None)] * 2,
    }


@pytest.mark.parametrize("seed", range(6))
def test_every_field_agrees_with_scipy(seed):
    ours, theirs = linprog(**random_lp(seed)), scipy.optimize.linprog(**random_lp(seed))
    assert (ours.status, ours.success) == (theirs.status, theirs.success) == (0, True)
    for name in ("x", "fun", "slack", "con"):
        np.testing.assert_allclose(ours[name], theirs[name], atol=1e-5)
    for group in ("ineqlin", "eqlin", "lower", "upper"):
        for name in ("residual", "marginals"):
            np.testing.assert_allclose(ours[group][name], theirs[group][name], atol=1e-5)


@pytest.mark.parametrize(
    "bounds",
    [None, [], (-1, 3), [(-1, 3)], [[-1], [3]], [(None, None), (-3, None)], np.array([[0, 1]] * 2)],
)
def test_the_ways_to_write_bounds(bounds):
    expected = scipy.optimize.linprog(**SMALL, bounds=bounds).fun
    assert linprog(**SMALL, bounds=bounds, method="highs").fun == pytest.approx(expected)


def test_columns_serve_as_vectors_and_rows_may_be_absent():
    assert linprog([[-1], [4]], SMALL["A_ub"], [[6], [4]]).fun == pytest.approx(-4)
    result = linprog([1, -1], bounds=(2, 5))
    assert result.fun == pytest.approx(-3)
    assert result.slack.shape == result.con.shape == (0,)


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ({"c": [1], "A_ub": [[1]], "b_ub": [-1]}, 2),
        ({"c": [1], "bounds": (2, 1)}, 2),
        ({"c": [-1, 0], "A_eq": [[1, -1]], "b_eq": [1]}, 3),
    ],
)
def test_no_solution(arguments, status):
    result = linprog(**arguments)
    assert (result.status, result.success) == (status, False)
    assert result.x is result.fun is result.slack is result.ineqlin.marginals is None


def test_options_and_callback(capsys):
    seen = []
    result = linprog(**random_lp(0), options={"maxiter": 2, "disp": True}, callback=seen.append)
    assert (result.status, result.nit) == (1, 2)
    loose = linprog(**random_lp(0), options={"tol": 0.1, "disp": True}, callback=seen.append)
    assert loose.nit < linprog(**random_lp(0)).nit
    assert loose.fun <= seen[-1].fun <= loose.fun + 0.1 * abs(loose.fun)  # it is then polished
    assert len(capsys.readouterr().out.splitlines()) == len(seen)


@pytest.mark.parametrize("unused", [{"options": {"presolve": False}}, {"x0": [0, 0]}])
def test_what_is_not_used_is_named(unused):
    with pytest.warns(scipy.optimize.OptimizeWarning, match="not used"):
        assert linprog(**SMALL, **unused).success


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"c": []}, "c is empty"),
        ({"c": [1, np.nan]}, "c holds NaN"),
        ({"c": [1, [2, 3]]}, "c is not a vector"),
        ({"A_ub": [[1, 2, 3]]}, "A_ub has shape"),
        ({"b_ub": None}, "b_ub has 0 entries"),
        ({"b_eq": [1]}, "b_eq has 1 entries"),
        ({"bounds": [(0, 1)] * 3}, "bounds has shape"),
        ({"bounds": [(0, 1), (0,)]}, "not pairs"),
        ({"integrality": [0, 1]}, "integer variables"),
    ],
)
def test_bad_input_names_its_cause(change, cause):
    with pytest.raises(ValueError, match=cause):
        linprog(**SMALL | change)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_vectors_may_be_numpy_matrices():
    given = {name: np.matrix(values) for name, values in SMALL.items()}
    assert linprog(**given).fun == pytest.approx(scipy.optimize.linprog(**given).fun)


@pytest.mark.parametrize("pair", [(np.inf, None), (None, -np.inf), (np.inf, np.inf)])
def test_a_bound_that_no_number_meets_is_infeasible(pair):
    given = SMALL | {"bounds": [(0, 1), pair]}
    assert linprog(**given).status == scipy.optimize.linprog(**given).status == 2
