"""A program that uses all that the manual of release 0.1.0 calls public. It passes on that release.

Add to it for later releases, and take nothing away.
"""

import gzip
import signal
import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import OptimizeWarning

import radialsolve
from radialsolve import (
    Dual,
    InputError,
    Problem,
    Progress,
    QuadraticRow,
    Result,
    SecondOrderCones,
    SemidefiniteBlocks,
    Status,
    linprog,
    read,
    solve,
)
from radialsolve.convex import (
    Ball,
    Box,
    ConvexSet,
    Intersection,
    Oracle,
    Polyhedron,
    Sublevel,
    minimize,
)
from tests.cli.conftest import ENDLESS, finish, table_in, wait_for

pytestmark = pytest.mark.usefixtures("release")

BAKERY, TRANSPORT = "problems/bakery.lp", "problems/transport.mps"
INFEASIBLE, UNBOUNDED = "problems/understaffed.lp", "problems/arbitrage.mps"
STATUSES = "optimal infeasible unbounded time_limit iteration_limit interrupted stalled error"
RESULT_KEYS = """status objective bound bound_source gap gap_relative_to violation method reason
    rounds iterations work read_seconds solve_seconds message warnings"""
LOG_COLUMNS = "iteration round seconds objective bound gap lambda_min method phase"
CHECK_KEYS = """status proves feasible objective stated_objective violation bound gap worst faults
    warnings message"""
BATCH_COLUMNS = """file status objective bound gap violation method rounds iterations read_seconds
    solve_seconds message warnings eps sense fingerprint verdict detail format_version"""
LIMITS = ("--max-megabytes", 1, "--max-line-length", 1000, "--max-dimension", 1000)


def test_read_and_solve():
    problem = read(TRANSPORT, format="mps", maximize=None)
    result = solve(
        problem,
        eps=1e-6,
        feasibility_tol=1e-9,
        algorithm="auto",
        plain=False,
        optimal_value=None,
        start=None,
        time_limit=600,
        max_iterations=10_000,
        threads=1,
        callback=None,
        should_stop=None,
    )
    assert isinstance(problem, Problem) and isinstance(result, Result)
    assert result.status is Status.OPTIMAL and result.status == "optimal"
    assert result.bound <= 465 + 1e-9 and result.objective == pytest.approx(465, rel=1e-6)
    assert result.gap <= 1e-6 and result.violation <= 1e-9
    assert len(dict(zip(problem.column_names, result.x, strict=True))) == 6
    assert isinstance(result.dual, Dual) and len(result.dual.rows) == 5
    assert (result.bound_source, result.gap_relative_to) == ("dual", "objective")
    assert (result.farkas, result.direction, result.message) == (None, None, None)
    assert result.method and result.reason and result.warnings == ()
    assert result.iterations >= 1 and result.rounds >= 1 and result.solve_seconds > 0
    work = result.work["solve"]
    assert work.rounds <= result.rounds and work.iterations <= result.iterations and work.seconds
    assert set(STATUSES.split()) <= set(Status) and radialsolve.__version__
    assert not read(BAKERY, maximize=False).maximize


def test_proofs_and_errors():
    infeasible, unbounded = solve(read(INFEASIBLE)), solve(read(UNBOUNDED))
    assert (infeasible.status, infeasible.x, len(infeasible.farkas.rows)) == ("infeasible", None, 4)
    assert unbounded.status == "unbounded" and unbounded.direction.shape == unbounded.x.shape
    with pytest.raises(InputError):
        read("absent.mps")
    with pytest.raises(InputError):
        Problem.from_arrays([1, np.nan])
    with pytest.raises(InputError):
        solve(read(BAKERY), eps=2)
    with pytest.raises(InputError, match="flour"):
        solve(read(BAKERY), start=[35, 10, 11])


@pytest.mark.parametrize("algorithm", [1, 2, "1", "2"])
def test_the_algorithms(algorithm):
    result = solve(read(BAKERY), algorithm=algorithm, start=[10, 10, 6])
    assert result.status == "optimal" and result.objective == pytest.approx(370, rel=1e-3)


def test_the_printed_steps_and_a_known_optimal_value():
    result = solve(read(TRANSPORT), algorithm=1, plain=True, optimal_value=465, eps=0.05)
    assert (result.status, result.gap_relative_to) == ("optimal", "centre")
    assert (result.bound_source, result.bound) == ("optimal_value", 465)
    assert solve(read(TRANSPORT), optimal_value=500).warnings


def test_watching_and_stopping():
    seen = []

    def first_feasible(progress):
        seen.append(progress)
        return progress.objective is not None

    result = solve(read(TRANSPORT), eps=1e-8, callback=first_feasible)
    assert result.status == "interrupted" and result.violation <= 1e-9
    assert isinstance(seen[-1], Progress)
    assert all(hasattr(seen[-1], name) for name in LOG_COLUMNS.split())
    assert solve(read(TRANSPORT), should_stop=lambda: True).status == "interrupted"
    assert solve(read(TRANSPORT), time_limit=0).status == "time_limit"
    assert solve(read(TRANSPORT), eps=1e-8, max_iterations=1).status == "iteration_limit"


def test_problems_from_arrays():
    A = sp.csr_matrix([[1, 2], [3, 1]])
    lp = Problem.from_arrays(
        [1, 1], A, row_lower=-5, row_upper=[4, 6], lower=0, upper=9, offset=1, maximize=True
    )
    result = solve(lp, eps=1e-8)
    assert result.objective == pytest.approx(3.8)
    assert [*result.x, *result.dual.rows] == pytest.approx([1.6, 1.2, 0.4, 0.2], abs=1e-6)
    qp = Problem.from_arrays(np.array([-2.0, 0.0]), Q=2 * np.eye(2))
    assert solve(qp, eps=1e-8).objective == pytest.approx(-1)
    cone = SecondOrderCones.from_arrays([[0, 0], [1, 0], [0, 1]], [1, 0, 0], sizes=[3])
    block = SemidefiniteBlocks.from_matrices([-np.eye(2), np.diag([1, -1]), [[0, 1], [1, 0]]])
    row = QuadraticRow(0, 2 * np.eye(2))
    for disc in (
        Problem.from_arrays([3, 4], [[0, 0]], row_upper=1, quadratic_rows=[row]),
        Problem.from_arrays([3, 4], second_order=cone),
        Problem.from_arrays([3, 4], semidefinite=block),
    ):
        assert solve(disc, eps=1e-6).objective == pytest.approx(-5, rel=1e-5)


def total(x):
    return x.sum()


def ones(x):
    return np.ones(len(x))


@pytest.mark.parametrize(
    "over",
    [
        Box(lower=-1, upper=1),
        Ball(centre=[0, 0], radius=2**0.5),
        Polyhedron(G=-np.eye(2), h=[1, 1]),
        Sublevel(g=lambda x: x @ x, subgradient=lambda x: 2 * x, level=2),
        Oracle(contains=lambda x: x @ x <= 2, normal=lambda x: x),
        Oracle(lambda x: x @ x <= 2),
        Intersection(Box(-1, 1), Ball([0, 0], 5)),
    ],
)
def test_convex_sets(over):
    result = minimize(total, ones, [0, 0], over=over, eps=0.05, optimal_value=-2, algorithm="B")
    assert isinstance(over, ConvexSet)
    assert (result.status, result.method) == ("optimal", "Algorithm B")
    assert -2 - 1e-9 <= result.objective <= -1.8


def test_convex_minimisation():
    seen = []
    result = minimize(
        lambda x: abs(x[0] - 3),
        lambda x: np.array([np.sign(x[0] - 3), 0.0]),
        [2, 2],
        over=Box(0, 4),
        A=[[1, 1]],
        b=[4],
        eps=1e-2,
        f_hat=3,
        algorithm="A",
        time_limit=600,
        max_iterations=5000,
        callback=seen.append,
    )
    assert (result.status, result.method) == ("optimal", "Algorithm A") and seen
    assert result.x == pytest.approx([3, 1], abs=0.05)
    limited = minimize(total, ones, [0, 0], over=Polyhedron(-np.eye(2), [1, 1]), max_iterations=3)
    assert limited.status == "iteration_limit"
    assert minimize(total, lambda x: np.full(2, np.nan), [0, 0]).status == "error"
    with pytest.raises(InputError):
        minimize(total, ones, [1, 1], over=Box(0, 1))


def test_linprog(capsys):
    seen = []
    data = {"A_ub": [[-3, 1], [1, 2]], "b_ub": [6, 4], "bounds": [(None, None), (-3, None)]}
    result = linprog([-1, 4], **data, method="highs", callback=seen.append, integrality=0)
    assert (result.status, result.success) == (0, True) and result.message and result.nit
    assert [result.fun, result.bound, *result.x] == pytest.approx([-22, -22, 10, -3], abs=1e-5)
    assert result.gap <= 1e-8 and len(result.slack) == 2 and len(result.con) == 0
    assert result.ineqlin.marginals == pytest.approx([0, -1], abs=1e-5)
    assert all({"residual", "marginals"} <= set(result[k]) for k in ("eqlin", "lower", "upper"))
    assert {"fun", "nit", "bound", "gap"} <= set(seen[-1])
    for options in (
        {"eps": 1e-4, "feasibility_tol": 1e-8, "max_iterations": 999, "time_limit": 600},
        {"tol": 1e-4, "primal_feasibility_tolerance": 1e-8, "maxiter": 999, "threads": 1},
        {"ipm_optimality_tolerance": 1e-4, "algorithm": 1, "plain": False, "optimal_value": 1},
        {"disp": True},
    ):
        assert linprog([1, 2], A_eq=[[1, 1]], b_eq=[1], options=options).status == 0
    assert capsys.readouterr().out
    assert linprog([-1, 4], **data, options={"time_limit": 0}).status == 1
    assert linprog([1], A_ub=[[1]], b_ub=[-1]).status == 2
    assert linprog([-1]).status == 3
    with pytest.warns(OptimizeWarning):
        linprog([1], x0=[1])
    with pytest.raises(ValueError):
        linprog([1], integrality=1)


def test_cvxpy():
    cp = pytest.importorskip("cvxpy")
    x = cp.Variable(2)
    ball = cp.norm(x) <= 1
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [ball])
    problem.solve(solver=radialsolve.CvxpySolver(), time_limit=600, warm_start=True, verbose=True)
    assert problem.status == "optimal"
    assert [problem.value, ball.dual_value] == pytest.approx([-(2**0.5), 2**0.5], abs=1e-4)
    assert problem.solver_stats.extra_stats.gap <= 1e-7
    for constraints, status in (([x >= 1, cp.sum(x) <= 1], "infeasible"), ([x <= 1], "unbounded")):
        problem = cp.Problem(cp.Minimize(cp.sum(x)), constraints)
        problem.solve(solver=radialsolve.CvxpySolver(), eps=1e-3)
        assert problem.status == status


def test_the_solve_command(cli, release):
    outcome = cli(
        *("solve", BAKERY, "--eps", 1e-6, "--feasibility-tol", 1e-8, "--algorithm", "auto"),
        *("--time-limit", 600, "--max-iterations", 9999, "--threads", 1, "--format", "lp"),
        *("--maximize", *LIMITS, "--json", "--solution", "a.json", "--solution", "a.sol"),
        *("--log", "log.csv", "--plot", "a.svg", "-qq"),
    )
    assert (outcome.code, outcome.err) == (0, "")
    assert set(RESULT_KEYS.split()) <= set(outcome.json)
    assert outcome.json["objective"] == pytest.approx(370, rel=1e-6)
    assert {"rounds", "iterations", "seconds"} <= set(outcome.json["work"]["solve"])
    assert list(table_in(release / "log.csv")[0])[:9] == LOG_COLUMNS.split()
    assert all((release / name).stat().st_size for name in ("a.json", "a.sol", "a.svg"))
    least = cli(BAKERY, "--minimize", "--json", "-v", "--log", "log.jsonl", "--plot", "a.png")
    assert least.json["objective"] == pytest.approx(35, rel=1e-2) and least.err
    printed = ("--algorithm", 1, "--plain", "--optimal-value", 370, "--eps", 0.1)
    (release / "start.sol").write_text("bread 10\nbuns 10\ncake 6\n")
    assert cli(BAKERY, *printed, "--start", "start.sol", "-q").code == 0


@pytest.mark.parametrize(
    ("code", "arguments"),
    [
        (0, ["--help"]),
        (0, ["-h"]),
        (0, ["--version"]),
        (1, ["absent.lp"]),
        (2, [BAKERY, "--eps", "2"]),
        (3, [INFEASIBLE]),
        (4, [UNBOUNDED]),
        (5, [BAKERY, *ENDLESS, "--max-iterations", "50"]),
        (6, [BAKERY, "--time-limit", "0"]),
        (0, ["check", BAKERY, "stored/bakery.json", "--feasibility-tol", "1e-7"]),
        (1, ["check", BAKERY, "stored/bakery.json", "--eps", "1e-6"]),
        (1, ["check", BAKERY, "stored/transport.json"]),
        (2, ["check", BAKERY]),
        (2, ["batch", "problems", "--resume"]),
    ],
)
def test_exit_codes(cli, code, arguments):
    assert cli(*arguments).code == code


def test_standard_input_and_a_signal(spawn, release):
    (release / "bakery.lp.gz").write_bytes(gzip.compress((release / BAKERY).read_bytes()))
    log = release / "log.jsonl"
    with (release / "bakery.lp.gz").open("rb") as compressed:
        process = spawn("-", *ENDLESS, "--json", "--log", log, stdin=compressed)
    wait_for(lambda: log.exists() and log.read_text().count("Algorithm 2") > 5)
    process.send_signal(signal.SIGTERM)
    outcome = finish(process)
    assert (outcome.code, outcome.json["status"]) == (5, "interrupted")


def test_the_check_command(cli):
    report = cli("check", BAKERY, "stored/bakery.json", "--json", "-q", *LIMITS).json
    assert set(CHECK_KEYS.split()) <= set(report)
    assert (report["status"], report["proves"]) == ("holds", "optimal")


def test_the_batch_command(cli, release):
    (release / "list.csv").write_text(
        "file,status,objective\nbakery.lp,optimal,370\ntransport.mps,optimal,400\n"
        "depot.cbf,stalled,\ngone.lp,optimal,1\n"
    )
    outcome = cli(
        *("batch", "problems", "--expected", "list.csv", "--objective-tol", 1e-5, "--jobs", 1),
        *("--results", "results.csv", "--resume", "--junit", "report.xml", "--eps", 1e-4),
        *("--time-limit", 600, "--threads", 1, *LIMITS, "-q"),
    )
    rows = {row["file"]: row for row in table_in(release / "results.csv")}
    assert outcome.code == 1 and "missing" in outcome.out
    assert set(BATCH_COLUMNS.split()) <= set(rows["bakery.lp"])
    assert (rows["bakery.lp"]["sense"], rows["bakery.lp"]["format_version"]) == ("max", "1")
    names = ("bakery.lp", "transport.mps", "depot.cbf", "portfolio.qps")
    verdicts = [rows[name]["verdict"] for name in names]
    assert verdicts == ["matched", "mismatch", "improved", "solved"]
    assert len(ElementTree.parse(release / "report.xml").findall(".//testcase")) == 8
    assert all(option in cli("batch", "--help").out for option in ("--scheduler", "-j"))
