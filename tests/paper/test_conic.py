"""The printed algorithms and the recentred Algorithm 2, through ``radialsolve.solve``."""

import math

import numpy as np
import pytest

import radialsolve
from radialsolve import (
    InputError,
    Problem,
    QuadraticRow,
    SecondOrderCones,
    SemidefiniteBlocks,
    Status,
    solve,
)
from radialsolve.linalg.kkt.solver import KKTSolver
from radialsolve.verify import Verifier

DISC = SecondOrderCones.from_arrays([[0, 0], [1, 0], [0, 1]], [1, 0, 0], [3])
# [[1 + x, y], [y, 1 - x]] is semidefinite on the same unit disc.
BLOCK = SemidefiniteBlocks.from_matrices([-np.eye(2), np.diag([1, -1]), [[0, 1], [1, 0]]])
ROWS = {"A": [[1, 2], [3, 1]], "row_upper": [4, 6], "lower": 0}
LP = Problem.from_arrays([-1, -1], **ROWS)
START = [0.2, 0.1]  # strictly feasible for each of these
PROBLEMS = {
    "LP": (LP, -2.8),
    "maximised": (Problem.from_arrays([1, 1], **ROWS, maximize=True, offset=10), 12.8),
    "QP": (Problem.from_arrays([-2, -4], **ROWS, Q=np.eye(2)), -6.4),
    "QCQP": (
        Problem.from_arrays(
            [3, 4], [[0, 0]], row_upper=1, quadratic_rows=[QuadraticRow(0, 2 * np.eye(2))]
        ),
        -5.0,
    ),
    "SOCP": (Problem.from_arrays([3, 4], second_order=DISC), -5.0),
    "SDP": (Problem.from_arrays([3, 4], semidefinite=BLOCK), -5.0),
    "mixed": (
        Problem.from_arrays([3, 4], lower=[-1, -0.6], second_order=DISC, semidefinite=BLOCK),
        -4.8,
    ),
}
METHODS = {
    "printed 1": {"algorithm": 1, "plain": True, "eps": 1e-2, "max_iterations": 50_000},
    "printed 2": {"algorithm": 2, "plain": True, "eps": 1e-2, "max_iterations": 50_000},
    "recentred": {"algorithm": 2, "eps": 1e-6},
}


@pytest.fixture(params=METHODS)
def method(request):
    return METHODS[request.param]


@pytest.fixture(params=[1, 2])
def printed(request):
    return METHODS[f"printed {request.param}"]


def solved(problem, best, **options):
    result = solve(problem, **options)
    assert result.status is Status.OPTIMAL, result.message
    assert Verifier(problem).check_point(result.x).feasible
    assert problem.sense * (result.bound - best) <= 1e-7 * max(1, abs(best))
    assert problem.sense * (result.objective - best) >= -1e-7 * max(1, abs(best))
    return result


@pytest.mark.parametrize("start", [None, START], ids=["found", "given"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_every_cone_is_solved(name, start, method):
    result = solved(*PROBLEMS[name], start=start, **method)
    assert result.bound_source == "dual"
    assert result.gap_relative_to == ("centre" if "plain" in method else "objective")
    assert ("centre" in result.work) == (start is None or "pair" in result.method)


@pytest.mark.parametrize("name", ["LP", "maximised", "SOCP", "SDP", "mixed"])
def test_eps_is_the_papers_relative_error(name, printed):
    problem, best = PROBLEMS[name]
    result = solved(problem, best, start=START, optimal_value=best, **printed)
    top = problem.objective(np.array(START))
    assert result.gap == pytest.approx((result.objective - best) / (top - best), abs=1e-12)
    assert (result.rounds, result.warnings) == (1, ())


def test_the_printed_steps_factor_once(printed, monkeypatch):
    calls, factor = [], KKTSolver.factor
    monkeypatch.setattr(KKTSolver, "factor", lambda *given: calls.append(factor(*given)))
    result = solved(LP, -2.8, start=START, optimal_value=-2.8, **printed)
    assert (len(calls), result.bound_source) == (1, "optimal_value")


def test_the_output_says_what_was_computed_apart():
    result = solved(LP, -2.8, **METHODS["printed 2"])
    assert "computed apart" in result.reason
    assert result.work["solve"].rounds == 1
    assert min(result.work["centre"].rounds, result.work["bound"].rounds) > 0
    assert "primal-dual pair" in solved(LP, -2.8, **METHODS["printed 1"]).method


def test_a_bound_computed_apart_never_supplies_the_point():
    seen = []
    solved(LP, -2.8, start=START, callback=seen.append, **METHODS["printed 2"])
    assert len({each.objective for each in seen if each.phase == "bound"}) == 1


@pytest.mark.parametrize("wrong", [5.0, -0.3, -2.5, -3.5], ids=["above e", "at e", "high", "low"])
def test_a_wrong_optimal_value_is_reported_and_dropped(wrong, printed):
    result = solved(LP, -2.8, start=START, optimal_value=wrong, **printed)
    assert "is wrong" in result.warnings[0]
    assert result.bound_source == "dual"


def test_a_start_on_the_boundary_is_refused(method):
    with pytest.raises(InputError, match=r"not strictly feasible.*x\[1\]"):
        solve(LP, start=[1, 0], **method)


@pytest.mark.parametrize("extra", [{}, {"start": [1, 1]}, {"start": [1, 1], "optimal_value": -9}])
def test_an_unbounded_direction(method, extra):
    problem = Problem.from_arrays([-1, -2], [[1, -2], [-3, 1]], row_upper=1, lower=0)
    result = solve(problem, **method, **extra)
    assert result.status is Status.UNBOUNDED
    assert Verifier(problem).is_improving_ray(result.direction)


def test_an_optimal_value_at_the_centre_does_not_hide_a_ray(printed):
    result = solve(Problem.from_arrays([1]), optimal_value=0, **printed)
    assert result.status is Status.UNBOUNDED
    assert "is wrong" in result.warnings[0]


def test_a_level_set_that_is_one_point(method):
    star = [[0, 3, 4], [3, 0, 0], [4, 0, 0]]
    blocks = SemidefiniteBlocks.from_matrices([star, np.eye(3)])
    solved(Problem.from_arrays([1], semidefinite=blocks), 5, **method)


def test_an_unbounded_direction_that_no_cone_sees(method):
    problem = Problem.from_arrays(
        [1, 1, 0], [[0, 1, -1]], row_lower=0, row_upper=0, lower=[0, -math.inf, -math.inf]
    )
    assert solve(problem, start=[1, 0, 0], **method).status is Status.UNBOUNDED


@pytest.mark.parametrize("cone", [{"second_order": DISC}, {"semidefinite": BLOCK}, {"upper": 0.7}])
def test_infeasible_input(method, cone):
    problem = Problem.from_arrays([1, 2], [[1, 1]], row_lower=1.5, **cone)
    result = solve(problem, **method)
    assert result.status is Status.INFEASIBLE
    assert Verifier(problem).is_farkas_ray(result.farkas)


def test_a_zero_projected_supgradient_proves_the_optimum(printed):
    """The first supgradient is the objective itself, and it exposes a value that is too low."""
    problem = Problem.from_arrays([1, 0], lower=0, upper=2)
    result = solved(problem, 0, start=[1, 1], optimal_value=-1, **printed)
    assert result.objective == result.bound == pytest.approx(0, abs=1e-12)
    assert result.iterations == 1
    assert "is wrong" in result.warnings[0]


@pytest.mark.parametrize("start", [None, [0.5, 0.5]])
@pytest.mark.parametrize("c", [0.0, 3.0])
def test_a_constant_objective(method, c, start):
    problem = Problem.from_arrays([c, c], [[1, 1]], row_lower=1, row_upper=1, second_order=DISC)
    solved(problem, c, start=start, **method)


@pytest.mark.parametrize("start", [None, [1, 2]])
def test_equations_alone(method, start):
    problem = Problem.from_arrays([1, 1], [[1, 1], [1, -1]], row_lower=[3, -1], row_upper=[3, -1])
    solved(problem, 3, start=start, **method)


def test_a_start_that_already_minimises_a_quadratic(method):
    solved(Problem.from_arrays([0, 0], Q=np.eye(2), lower=-1, upper=1), 0, start=[0, 0], **method)


def test_inequalities_that_leave_no_interior(method):
    """x <= y <= z <= x, which no rule of presolve sees."""
    A = [[1, -1, 0, 0], [0, 1, -1, 0], [-1, 0, 1, 0], [1, 1, 1, 2], [2, 1, 1, 1]]
    problem = Problem.from_arrays([-3, 1, -2, -2], A, row_upper=[0, 0, 0, 7, 6], lower=0)
    solved(problem, -8, **method)


def test_a_cone_with_no_interior(method):
    """The block [[0, x], [x, 0]] beside the disc forces x to 0."""
    swap = np.array([[0, 1], [1, 0]])
    blocks = SemidefiniteBlocks.from_matrices([np.zeros((2, 2)), swap, np.zeros((2, 2))])
    problem = Problem.from_arrays([3, 4], second_order=DISC, semidefinite=blocks)
    solved(problem, -4, **method)


def test_a_limit_leaves_a_feasible_point(method):
    problem, best = PROBLEMS["QP"]
    options = method | {"eps": 1e-9, "max_iterations": 3, "optimal_value": best}
    result = solve(problem, start=START, **options)
    assert (result.status, result.iterations) == (Status.ITERATION_LIMIT, 3)
    assert Verifier(problem).check_point(result.x).feasible
    assert result.objective < problem.objective(np.array(START))


@pytest.mark.parametrize(("algorithm", "known"), [(1, True), (1, False), (2, False)])
def test_both_printed_algorithms_solve_afiro(shared_problems, algorithm, known):
    problem, best = radialsolve.read(shared_problems / "netlib" / "afiro.mps.gz"), -464.753142857
    options = METHODS[f"printed {algorithm}"] | {"max_iterations": 200_000}
    solved(problem, best, optimal_value=best if known else None, **options)


@pytest.mark.parametrize(
    ("file", "best"),
    [
        ("netlib/adlittle.mps.gz", 225494.96316238),
        ("netlib/lotfi.mps.gz", -25.264706062),
        ("netlib/bore3d.mps.gz", 1373.0803942),
        ("qp/hs118.qps.gz", 664.82045),
        ("qp/qscfxm3.qps.gz", 30816355),
        ("sdplib/truss1.dat-s.gz", -8.9999963),
    ],
)
def test_the_recentred_steps_prove_their_own_bound(shared_problems, file, best):
    result = solved(radialsolve.read(shared_problems / file), best, algorithm=2)
    assert set(result.work) == {"centre", "solve"}
