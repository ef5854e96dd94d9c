import pickle
from dataclasses import replace

import numpy as np
import pytest

from radialsolve import Dual, InputError, Problem, Result, Status

cp = pytest.importorskip("cvxpy")
helpers = pytest.importorskip("cvxpy.tests.solver_test_helpers")
cvxpy_solver = pytest.importorskip("radialsolve.interfaces.cvxpy_solver")
CvxpySolver = cvxpy_solver.CvxpySolver

# These need another solver's package, or a solver that asks CVXPY for the variables' bounds.
# Their problems are solved in test_standard_problem.
TIED_TO_OTHER_SOLVERS = ("test_lp_7", "test_lp_bound_attr", "test_qp_bound_attr")
STANDARD = [
    pytest.param(getattr(suite, name), id=name)
    for kind in ("LP", "QP", "SOCP", "SDP", "ECP", "PCP", "MixedCP")
    for suite in [getattr(helpers, f"StandardTest{kind}s")]
    for name in dir(suite)
    if name.startswith("test_") and "_mi_" not in name and name not in TIED_TO_OTHER_SOLVERS
]


@pytest.mark.parametrize("check", STANDARD)
def test_standard(check):
    check(CvxpySolver())


@pytest.mark.parametrize("name", TIED_TO_OTHER_SOLVERS)
def test_standard_problem(name):
    case = getattr(helpers, name.removeprefix("test_"))()
    case.solve(CvxpySolver())
    case.verify_objective(places=4)


@pytest.mark.parametrize(
    "name",
    [name for name in dir(helpers.StandardTestInfeasibleProblems) if name.startswith("test_")],
)
def test_standard_infeasible(name):
    getattr(helpers.StandardTestInfeasibleProblems, name)(CvxpySolver())


def mixed_problem():
    rng = np.random.default_rng(0)
    x, X, Z = cp.Variable(4), cp.Variable((3, 3), symmetric=True), cp.Variable((2, 2), PSD=True)
    constraints = [
        cp.trace(X) + cp.sum(x) == 1,
        x[:2] <= 0.1,
        cp.norm(x) <= 1,
        X >> 0,
        X[:2, 1:] + X[:2, 1:].T + Z << np.eye(2) / 4,
    ]
    gain = cp.trace(rng.standard_normal((3, 3)) @ X) + rng.standard_normal(4) @ x + Z[0, 1] + 7
    return cp.Problem(cp.Maximize(gain - cp.sum_squares(x - 1) - cp.sum_squares(X)), constraints)


def test_mixed_cones_agree_with_another_solver():
    ours, theirs = mixed_problem(), mixed_problem()
    assert ours.solve(CvxpySolver()) == pytest.approx(theirs.solve("CLARABEL"), abs=1e-6)
    assert ours.solution.opt_val == pytest.approx(ours.value, abs=1e-7)
    for own, other in zip(ours.constraints, theirs.constraints, strict=True):
        np.testing.assert_allclose(own.dual_value, other.dual_value, atol=2e-3)


@pytest.mark.parametrize("axis", [0, 1])
def test_the_duals_of_exponential_and_power_cones(axis):
    """Each variable stands in one cone only, so its cost is that cone's multiplier."""
    alphas = np.array([[0.2, 0.5], [0.3, 0.25], [0.5, 0.25]])
    alphas = alphas if axis == 0 else alphas.T
    (x, y, z), (u, v, w), W = cp.Variable((3, 2)), cp.Variable((3, 2)), cp.Variable(alphas.shape)
    t, costs = cp.Variable(2), np.arange(1.0, 7).reshape(alphas.shape)
    fixed = [y == [1, 2], w == [3, -1], t == [2, 5]]
    cones = cp.ExpCone(x, y, z), cp.PowCone3D(u, v, w, [0.3, 0.8]), cp.PowConeND(W, t, alphas, axis)
    goal = cp.sum(2 * z - 3 * x + u + 4 * v) + cp.sum(cp.multiply(costs, W))
    cp.Problem(cp.Minimize(goal), [*cones, *fixed]).solve(CvxpySolver())
    one, (for_y, for_w, for_t) = np.ones(2), (row.dual_value for row in fixed)
    np.testing.assert_allclose(for_y, 3 * (np.log(1.5) - 1) * one, atol=1e-4)
    np.testing.assert_allclose(for_t, -np.prod((costs / alphas) ** alphas, axis), atol=1e-4)
    expected = [-3 * one, for_y, 2 * one], [one, 4 * one, for_w], [costs, for_t]
    for cone, parts in zip(cones, expected, strict=True):
        for found, part in zip(cone.dual_value, parts, strict=True):
            np.testing.assert_allclose(found, part, atol=1e-4)


@pytest.mark.parametrize(("scale", "status"), [(1, cp.OPTIMAL_INACCURATE), (1e-5, cp.USER_LIMIT)])
def test_the_verifier_judges_a_stalled_run(scale, status):
    """Both gaps are below 1e-3, but the second is large beside its objective."""
    problem = Problem.from_arrays([1.0], [[1.0]], row_lower=scale)
    stalled = Result(
        status=Status.STALLED, problem=problem, x=np.array([scale + 1e-4]), dual=Dual(np.ones(1))
    )
    assert cvxpy_solver._status_of(replace(stalled, gap=1e-4)) == status


def test_no_constraints():
    x = cp.Variable(2)
    cp.Problem(cp.Minimize(cp.sum_squares(x - [1, 2]))).solve(CvxpySolver())
    np.testing.assert_allclose(x.value, [1, 2], atol=1e-3)


def test_options_reach_the_solver(capsys):
    loose, tight = mixed_problem(), mixed_problem()
    loose.solve(CvxpySolver(), eps=0.1, verbose=True)
    tight.solve(CvxpySolver())
    assert loose.solver_stats.num_iters < tight.solver_stats.num_iters
    assert tight.solver_stats.extra_stats.gap <= 1e-10 < loose.solver_stats.extra_stats.gap
    assert "gap" in capsys.readouterr().out


def test_a_stopped_run_keeps_its_feasible_point():
    problem = mixed_problem()
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(CvxpySolver(), callback=lambda progress: progress.objective is not None)
    assert problem.status == cp.USER_LIMIT
    assert max(np.max(each.violation()) for each in problem.constraints) < 1e-7


def test_a_stopped_run_without_a_point_is_an_error():
    with pytest.raises(cp.SolverError, match="time_limit without a feasible point"):
        mixed_problem().solve(CvxpySolver(), time_limit=0)


def test_an_unknown_option_is_named():
    with pytest.raises(InputError, match="unknown option max_iters"):
        mixed_problem().solve(CvxpySolver(), max_iters=5)


def test_unsupported_problems_are_refused():
    with pytest.raises(cp.SolverError, match="mixed-integer"):
        cp.Problem(cp.Minimize(cp.abs(cp.Variable(integer=True) - 0.5))).solve(CvxpySolver())


def test_the_solver_is_registered_as_a_method():
    problem = mixed_problem()
    problem.solve(method="radialsolve", eps=1e-4)
    assert (problem.status, problem.solver_stats.solver_name) == (cp.OPTIMAL, "RADIALSOLVE")


def test_the_verifier_accepts_the_looser_gap_without_a_retry():
    problem = mixed_problem()
    problem.solve(CvxpySolver(), eps=1e-300, acceptable_eps=1e-7)
    result = problem.solver_stats.extra_stats
    assert (problem.status, result.status) == (cp.OPTIMAL, "optimal")
    assert result.gap <= 1e-7
    assert not any("proved" in attempt.cause for attempt in result.attempts[1:])


def test_a_parametrised_model_is_compiled_once_and_solved_anew():
    x, centre = cp.Variable(2), cp.Parameter(2)
    problem, kept = cp.Problem(cp.Minimize(cp.sum_squares(x - centre)), [x >= 0]), set()
    for centre.value in ([1.0, -2.0], [-3.0, 4.0], [0.5, 6.0]):
        problem.solve(CvxpySolver(), warm_start=True)
        np.testing.assert_allclose(x.value, np.maximum(centre.value, 0), atol=1e-4)
        kept.add(problem._solver_cache["RADIALSOLVE"])
    problem.solve(CvxpySolver(), warm_start=False)
    assert len(kept) == 1 and problem._solver_cache["RADIALSOLVE"] not in kept
    assert pickle.loads(pickle.dumps(problem)).solve(CvxpySolver()) == pytest.approx(0, abs=1e-7)


def test_a_hinge_loss_is_not_cut_off_by_inferred_bounds():
    rng = np.random.default_rng(0)
    A, labels, w = rng.standard_normal((40, 3)), rng.choice([-1.0, 1.0], 40), cp.Variable(3)
    hinge = cp.sum(cp.pos(1 - cp.multiply(labels, A @ w + cp.Variable())))
    problem = cp.Problem(cp.Minimize(cp.sum_squares(w) / 2 + hinge))
    assert problem.solve(CvxpySolver()) == pytest.approx(problem.solve("CLARABEL"), rel=1e-6)
