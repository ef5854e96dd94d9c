"""Each of the pair's retries, on a problem or a fault that needs it."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.linalg import null_space

from radialsolve import Problem, QuadraticRow, SemidefiniteBlocks, solve
from radialsolve.linalg.kkt.solver import KKTSolver
from radialsolve.methods.pair import offers
from radialsolve.reductions.chain import Reduction
from radialsolve.strategy import STRATEGY
from tests.core import planted


def names(result):
    return [attempt.name for attempt in result.attempts]


def without(monkeypatch, *rows):
    table = [tactic for tactic in STRATEGY if tactic.name not in rows]
    monkeypatch.setattr("radialsolve.solver.STRATEGY", table)


def test_an_improving_ray_leaves_feasibility_to_a_run_without_objective(monkeypatch):
    problem = planted.infeasible_lp(0, "structured")
    result = solve(problem)
    assert (result.status, names(result)) == ("infeasible", ["pair", "pair without objective"])
    assert result.attempts[0].cause == "a ray improves the objective without limit"
    without(monkeypatch, "pair without objective", "careful pair")
    assert solve(problem).status == "stalled"


def test_the_careful_run_goes_without_a_presolve_that_has_lost_digits(monkeypatch):
    problem, value = planted.optimal_lp(1, "plain")

    class Lossy(Reduction):
        def __init__(self, problem, presolve, **options):
            super().__init__(problem, presolve=presolve, **options)
            self.error = 1e-3 * presolve

        def point(self, x):
            return super().point(x) + self.error

    monkeypatch.setattr("radialsolve.methods.pair.plan.Reduction", Lossy)
    result = solve(problem, polish=False)
    assert (result.status, names(result)[-1]) == ("optimal", "careful pair")
    assert result.objective == pytest.approx(value, rel=1e-3)


def test_a_round_that_rough_solves_have_spoilt_is_done_again(monkeypatch):
    exact, stabilise, calls = KKTSolver.solve, KKTSolver.stabilise, {"solves": 0, "mended": 0}

    def rough(self, *arguments):
        calls["solves"] += 1
        x, q = exact(self, *arguments)
        return x + (calls["solves"] > 12 and not calls["mended"]), q

    def mending(self):
        calls["mended"] += 1
        return stabilise(self)

    monkeypatch.setattr(KKTSolver, "solve", rough)
    monkeypatch.setattr(KKTSolver, "stabilise", mending)
    result = solve(planted.optimal_lp(1, "plain")[0], eps=1e-8, polish=False)
    assert (result.status, names(result), calls["mended"]) == ("optimal", ["pair"], 1)


def test_the_face_projection_finds_a_point_sooner_where_there_is_no_interior(monkeypatch):
    rng = np.random.default_rng(0)
    A, x = rng.standard_normal((20, 60)), rng.random(60) * (np.arange(60) < 40)
    # A hidden combination of the rows says that the last twenty variables sum to zero.
    A[0] = (np.arange(60) >= 40) - A[1:].sum(axis=0)
    problem = Problem.from_arrays(rng.random(60), A, row_lower=A @ x, row_upper=A @ x, lower=0)
    rounds = solve(problem, eps=1e-2).rounds
    monkeypatch.setattr(offers, "face_projection", lambda *_: None)
    assert rounds < solve(problem, eps=1e-2).rounds


def test_a_ray_along_a_quadratic_row_is_found_from_equations(monkeypatch):
    lp = planted.unbounded_lp(0, "plain")
    found, (m, n) = solve(lp), lp.A.shape
    root, d = np.random.default_rng(0).standard_normal((n, 3)), found.direction
    root -= np.outer(d, d @ root) / (d @ d)
    Q = sp.csr_array(root @ root.T)
    problem = replace(
        lp,
        A=sp.vstack((lp.A, sp.csr_array((1, n))), format="csr"),
        row_lower=np.append(lp.row_lower, -np.inf),
        row_upper=np.append(lp.row_upper, 1e4),
        quadratic_rows=(QuadraticRow(m, Q),),
        row_names=None,
    )
    # Whether the verifier can mend the rounds' own ray is a matter of rounding.
    monkeypatch.setattr(offers, "offer_rays", lambda *_: iter(()))
    result = solve(problem)
    assert (result.status, names(result)[-1]) == ("unbounded", "flat ray")


def on_a_face(seed, form):
    """Minimise C . X over semidefinite X of trace 1 with ``form @ X @ form = 0``; and the value."""
    n, rng = len(form), np.random.default_rng(seed)
    C = (C := rng.normal(size=(n, n))) + C.T
    eye = np.eye(n)
    F = [
        np.outer(eye[i], eye[j]) + np.outer(eye[j], eye[i]) for i in range(n) for j in range(i + 1)
    ]
    c, *A = ([np.vdot(M, each) for each in F] for M in (C, eye, np.outer(form, form)))
    blocks = SemidefiniteBlocks.from_matrices([0 * eye, *F])
    problem = Problem.from_arrays(c, A, row_lower=[1, 0], row_upper=[1, 0], semidefinite=blocks)
    face = null_space([form])
    return problem, np.linalg.eigvalsh(face.T @ C @ face)[0]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("form", [np.ones(5), np.eye(5)[0]], ids=["balance", "zero entry"])
def test_an_sdp_with_no_interior_is_solved(form, seed):
    problem, value = on_a_face(seed, form)
    result = solve(problem)
    assert result.status == "optimal"
    assert result.bound <= value == pytest.approx(result.objective, rel=1e-3)


def test_points_beyond_the_bound_are_blended_with_a_poor_one(monkeypatch):
    problems = [on_a_face(seed, np.ones(5))[0] for seed in range(6)]
    blended = [each for each in problems if names(solve(each))[-1] == "blend"]
    assert solve(blended[0]).method.endswith("then a convex combination of two points")
    without(monkeypatch, "blend")
    assert {solve(each).status for each in blended} == {"stalled"}


@pytest.mark.parametrize("seed", range(3))
def test_a_primal_residual_that_regularisation_holds_up_changes_the_system(seed):
    """A polynomial fit whose matrix has a condition number of 1e8."""
    t, degree = np.linspace(0, 1, 50), 11
    y = np.sin(6 * t) + 0.01 * np.random.default_rng(seed).normal(size=50)
    A = np.hstack([np.vander(t, degree + 1), -np.eye(50)])
    Q = np.diag(np.repeat([0.0, 2.0], [degree + 1, 50]))
    result = solve(Problem.from_arrays(np.zeros(len(Q)), A, row_lower=y, row_upper=y, Q=Q))
    least = np.sum((np.polynomial.Chebyshev.fit(t, y, degree)(t) - y) ** 2)
    assert (result.status, result.objective) == ("optimal", pytest.approx(least, rel=1e-3))
