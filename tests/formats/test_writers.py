"""Random models with a planted optimum, as the real modelling tools write them."""

from types import SimpleNamespace

import highspy
import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
import scipy.sparse as sp

from radialsolve import read
from tests.formats.conftest import optimum


def limits_around(rng, values):
    """Limits of every kind that hold at the values, and multipliers that they allow."""
    below, above = rng.choice([0, 0, 2.5, np.inf], (2, len(values)))
    weights = rng.integers(1, 4, (2, len(values)))
    return values - below, values + above, weights[0] * (below == 0) - weights[1] * (above == 0)


def planted(seed, quadratic):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(3, 9, 2)
    A = rng.integers(-8, 9, (m, n)) * (rng.random((m, n)) < 0.6) / 4
    A[np.arange(m), rng.integers(n, size=m)] = 1.5
    x, root = rng.integers(-6, 7, n) / 2, rng.integers(-2, 3, (2, n)) * quadratic
    row_lower, row_upper, y = limits_around(rng, A @ x)
    lower, upper, z = limits_around(rng, x)
    sense = rng.choice([-1, 1])
    Q = sense * (root.T @ root)
    c, offset = sense * (A.T @ y + z) - Q @ x, float(rng.integers(-9, 9))
    rows = [
        (A[i].tolist(), finite(row_lower[i]), finite(row_upper[i]))
        for i in np.flatnonzero(np.isfinite(row_lower) | np.isfinite(row_upper))
    ]
    bounds = [(finite(low), finite(high)) for low, high in zip(lower, upper, strict=True)]
    value = c @ x + x @ Q @ x / 2 + offset
    return SimpleNamespace(**locals())


def finite(limit):
    return float(limit) if np.isfinite(limit) else None


def dot(weights, variables):
    return sum(float(w) * v for w, v in zip(weights, variables, strict=True) if w)


def by_pulp(model, path):
    problem = pulp.LpProblem("planted", int(model.sense))
    x = [problem.add_variable(f"amount_of_item_{j}", *pair) for j, pair in enumerate(model.bounds)]
    problem += pulp.lpSum(float(w) * v for w, v in zip(model.c, x, strict=True))
    for weights, low, high in model.rows:
        if low is not None:
            problem += dot(weights, x) == low if low == high else dot(weights, x) >= low
        if high not in (None, low):
            problem += dot(weights, x) <= high
    (problem.writeLP if path.suffix == ".lp" else problem.writeMPS)(str(path))
    return model.value - model.offset  # PuLP writes no constant


def by_pyomo(model, path):
    problem = pyo.ConcreteModel()
    problem.x = pyo.Var(range(model.n), bounds=lambda _, j: model.bounds[j])
    x, problem.rows = list(problem.x.values()), pyo.ConstraintList()
    curved = sum(x[j] * dot(row, x) / 2 for j, row in enumerate(model.Q) if row.any())
    problem.goal = pyo.Objective(
        expr=dot(model.c, x) + curved + model.offset, sense=int(model.sense)
    )
    for weights, low, high in model.rows:
        problem.rows.add((low, dot(weights, x), high))
    problem.write(str(path), io_options={"symbolic_solver_labels": True})
    return model.value


def by_highs(model, path):
    highs, A, Q = highspy.Highs(), sp.csr_array(model.A), sp.csc_array(np.tril(model.Q))
    highs.silent()
    highs.addVars(model.n, model.lower, model.upper)
    highs.changeColsCost(model.n, np.arange(model.n), model.c)
    highs.addRows(model.m, model.row_lower, model.row_upper, A.nnz, A.indptr, A.indices, A.data)
    highs.changeObjectiveOffset(model.offset)
    highs.changeObjectiveSense(highspy.ObjSense(int(model.sense)))
    if Q.nnz:
        highs.passHessian(model.n, Q.nnz, 1, Q.indptr, Q.indices, Q.data)
    highs.writeModel(str(path))
    return model.value


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("write", [by_pulp, by_pyomo, by_highs])
def test_the_written_model_is_the_one_solved(tmp_path, write, suffix, seed):
    path = tmp_path / f"model{suffix}"
    value = write(planted(seed, quadratic=seed % 2 and write is not by_pulp), path)
    assert optimum(read(path)) == value
