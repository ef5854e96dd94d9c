"""When PDHG is chosen, how it hands over, and which factorisations are never begun."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from benchmarks.generators import network
from benchmarks.giants import cover
from radialsolve import InputError, Status, solve
from radialsolve.driver.events import Outcome, Round, Step
from radialsolve.driver.monitor import Monitor
from radialsolve.linalg import floor, memory
from radialsolve.linalg.kkt.solver import KKTSolver
from radialsolve.methods import fast
from radialsolve.methods.pdhg import choice, run
from radialsolve.methods.pdhg.tuning import TUNING
from tests.alone import solve_alone


@pytest.fixture(scope="module")
def giant():
    return cover(200_000)


@pytest.fixture
def no_kkt_plan(monkeypatch):
    monkeypatch.setattr(KKTSolver, "__init__", lambda *_, **__: pytest.fail("it was planned"))


def test_a_random_graph_goes_to_pdhg_without_being_ordered(giant, no_kkt_plan):
    result = solve(giant, eps=0.05)
    assert result.status is Status.OPTIMAL
    assert result.method.endswith("PDHG with radial projections")


def test_it_gets_its_turn_when_a_cheaper_fast_path_fails(giant, monkeypatch):
    def give_up(task):
        yield Step()
        return Outcome("it failed")

    path = SimpleNamespace(reason="it is free", seconds=lambda eps: 0.0, run=give_up)
    for module in choice, fast:
        monkeypatch.setattr(module, "cheapest_fast_path", lambda task: path)
    result = solve(giant, eps=0.3)
    assert result.status is Status.OPTIMAL
    assert [attempt.name for attempt in result.attempts[-2:]] == ["fast path", "late PDHG run"]


def test_a_grid_is_factored():
    assert [attempt.name for attempt in solve(network(5000)).attempts] == ["pair"]


def test_it_hands_over_with_its_point_and_bound(monkeypatch):
    monkeypatch.setattr(choice, "TUNING", replace(TUNING, rival_share=1e6))
    monkeypatch.setattr(run, "pdhg_budget", lambda *_: 0.01)
    log = []
    result = solve(cover(3000), eps=1e-6, callback=log.append)
    assert result.status is Status.OPTIMAL
    assert [attempt.name for attempt in result.attempts] == ["PDHG run", "pair"]
    last = [row for row in log if row.method.startswith("PDHG")][-1]
    assert all(row.gap <= last.gap < 1 for row in log[log.index(last) :])


@pytest.mark.parametrize("algorithm", ["1", "2"])
def test_no_factorisation_is_begun_that_outlasts_the_limit(
    algorithm, giant, no_kkt_plan, monkeypatch
):
    monkeypatch.setattr(Monitor, "seconds", lambda _: 0.0)
    result = solve(giant, algorithm=algorithm, time_limit=0.1)
    assert result.status is Status.TIME_LIMIT
    assert "the next factorisation would take" in result.warnings[0]


def test_no_round_is_begun_that_would_outlast_the_limit_like_the_last(monkeypatch):
    clock = [0.0]

    def slow_rounds(task):
        while True:
            yield Round()
            clock[0] += 4
            yield Step()

    monkeypatch.setattr(Monitor, "seconds", lambda _: clock[0])
    result = solve_alone(slow_rounds, cover(100), time_limit=10)
    assert (result.status, result.rounds, result.solve_seconds) == (Status.TIME_LIMIT, 2, 8)


@pytest.mark.parametrize("algorithm", ["auto", "1", "2"])
def test_what_cannot_fit_is_refused_with_its_size(algorithm, giant, no_kkt_plan, monkeypatch):
    for module in floor, memory:
        monkeypatch.setattr(module, "memory_limit", lambda: 2.0**24)
    with pytest.raises(InputError, match=r"needs [\d.]+ .iB of memory"):
        solve(giant, algorithm=algorithm)


@pytest.mark.parametrize(("steps", "gives_up"), [(100, False), (1000, True)])
def test_dear_first_repairs_do_not_count_as_slow_progress(steps, gives_up, monkeypatch):
    """A fifth of the budget has gone either way, with the error a thousand times its target."""
    monkeypatch.setattr(run, "pdhg_budget", lambda *_: 5000.0)
    search = SimpleNamespace(_task=None, _step_seconds=1.0, _most_steps=5000.0)
    search._pdhg, search._repairs = (
        SimpleNamespace(steps=steps),
        SimpleNamespace(spent=1000 - steps),
    )
    assert bool(run._Search._why_too_dear(search, 1e3, 1.0)) == gives_up
