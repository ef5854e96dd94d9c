import os
import shutil
import time
from contextlib import closing
from dataclasses import replace
from functools import partial
from importlib.util import find_spec

import pytest
from click.testing import CliRunner

from benchmarks import tables
from benchmarks.cases import find_cases
from benchmarks.cli import main
from benchmarks.generators import generate
from benchmarks.processes import Worker, WorkerError
from benchmarks.rows import Row, append_row, load_rows
from benchmarks.solvers import run_solver
from benchmarks.solvers.job import Job

GOOD = Row(
    group="set",
    problem="p",
    solver="radialsolve",
    eps=1e-3,
    time_limit=10.0,
    expected="optimal",
    reference=100.0,
    status="optimal",
    seconds=1.0,
    objective=100.05,
    bound=99.99,
    feasible=True,
)


def command(*arguments):
    outcome = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.output
    return outcome.output


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"status": "infeasible"}, "optimal is expected"),
        ({"feasible": False}, "not feasible"),
        ({"objective": 99.0}, "the objective 99 passes"),
        ({"bound": 100.01}, "the bound 100.01 passes"),
        ({"sense": -1.0}, "the objective 100.05 passes"),
        ({"monotone": False}, "got worse"),
    ],
)
def test_each_broken_promise_is_named(change, why):
    assert GOOD.falsehood(1e-6) is None
    assert why in replace(GOOD, **change).falsehood(1e-6)


def test_a_failure_is_charged_the_limit_and_a_bad_point_is_not_verified():
    assert replace(GOOD, status="stalled").charged_seconds == 10
    assert GOOD.verified(1e-6)
    assert not replace(GOOD, objective=101.0).verified(1e-6)
    assert tables.shifted_mean([1, 7], shift=1) == pytest.approx(3)


def test_merging_keeps_the_last_run_and_tells_sets_apart(tmp_path):
    rows = [GOOD, replace(GOOD, group="other"), replace(GOOD, seconds=2.0)]
    paths = [tmp_path / f"{k}.jsonl" for k in range(3)]
    for path, row in zip(paths, rows, strict=True):
        append_row(path, row)
    assert load_rows(paths) == [rows[2], rows[1]]
    assert command("summary", *paths).count("no false status") == 2


def test_each_file_is_held_against_its_own_fastest_peer():
    times = {"radialsolve": (1, 1), "highs": (2, 9), "hipo": (9, 8)}
    rows = [
        replace(GOOD, solver=solver, problem=problem, seconds=seconds)
        for solver, both in times.items()
        for problem, seconds in zip("pq", both, strict=True)
    ]
    rows.append(replace(GOOD, solver="piqp", status="stalled", seconds=0.1))
    assert "mean 0.25; worst p 0.50, q 0.12" in tables.summary(rows, 0.0, 1e-6)


def test_the_rate_of_factorisation_is_reported():
    assert "network:2000" in command("factor", "network:2000")


def test_families_are_filtered_by_glob(tmp_path):
    lines = ["file,status,objective", *(f"{n}.dat-s.gz,optimal,1" for n in ("a1", "a2", "b1"))]
    (tmp_path / "expected.csv").write_text("\n".join(lines))
    assert [case.name for case in find_cases([str(tmp_path)], "a*,b1", "a2")] == ["a1", "b1"]


def test_a_worker_outlives_a_hang_and_a_crash():
    with closing(Worker(os.getpid)) as worker:
        with pytest.raises(TimeoutError):
            worker.call(partial(time.sleep, 60), 0.1)
        with pytest.raises(WorkerError, match="died"):
            worker.call(partial(os._exit, 1), 60)
        assert worker.call(partial(abs, -2), 60)[0] == 2


@pytest.mark.parametrize(
    ("peer", "name"),
    [
        ("highs", "network:200"),
        ("piqp", "dense-qp:4x20"),
        ("csdp", "maxcut:12"),
        ("dsdp", "maxcut:12"),
        *((p, n) for p in ("clarabel", "scs", "cvxopt") for n in ("dense-qp:4x20", "maxcut:12")),
    ],
)
def test_peers_are_given_the_same_problem(peer, name):
    library = {"highs": "highspy", "dsdp": "dsdp5"}.get(peer, peer)
    if not (shutil.which(library) or find_spec(library)):
        pytest.skip(f"{peer} is not installed")
    job = Job(generate(name), eps=1e-6, time_limit=60.0)
    ours, theirs = (job.problem.objective(run_solver(s, job).x) for s in ("radialsolve", peer))
    assert theirs == pytest.approx(ours, rel=1e-4, abs=1e-4)


def test_a_run_is_saved_resumed_and_drawn(tmp_path):
    saved, picture = tmp_path / "rows.jsonl", tmp_path / "profile.svg"
    command("run", "dense-lp:4x20", "--save", saved)
    output = command("run", "dense-lp:4x20", "dense-lp:5x30", "--save", saved, "--resume")
    assert len(saved.read_text().splitlines()) == 2
    assert "never got worse in 2 of 2 runs" in output
    assert all(row.verified(1e-6) for row in load_rows([saved]))
    pytest.importorskip("matplotlib")
    command("plot", saved, "--output", picture)
    assert "radialsolve" in picture.read_text()
