"""The default method's step, apart from any whole solve."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from radialsolve import solve
from radialsolve.methods.pair.ascent import RadialAscent
from radialsolve.methods.pair.newton import NewtonSystem
from radialsolve.methods.pair.rounds import Rounds
from radialsolve.reductions.chain import Reduction
from tests.core import planted

PROBLEMS = {
    "LP": lambda: planted.optimal_lp(4, "plain")[0],
    "QP": lambda: planted.optimal_conic(1, "objective")[0],
    "curved": lambda: planted.optimal_conic(1, "objective row cones blocks")[0],
}


@pytest.fixture(params=PROBLEMS)
def system(request):
    with np.errstate(all="ignore"):
        problem = PROBLEMS[request.param]().as_minimisation()
        program = Reduction(problem, presolve=False, keep_Q=True).program
        rounds = Rounds(program, program.kkt_solver(1e-10), proportional=True)
        list(rounds.advance())
        yield NewtonSystem(rounds.centre, rounds.kkt)


def state(system, move):
    """Both residuals, and the gap, a short way along the move."""
    centre = system.moved(1e-3 * move, 1e-3 * move)
    gap = centre.s @ centre.z + centre.tau * centre.kappa
    return centre.primal_residual, centre.dual_residual, np.array([gap])


def assert_scaled(system, move, factor):
    for now, before in zip(state(system, move), state(system, 0 * move), strict=True):
        assert_allclose(now, factor * before, atol=2e-5 * np.abs(before).max() + 1e-9)


def test_the_affine_scaling_direction_heads_for_level_zero(system):
    assert_scaled(system, system.affine_scaling(), 1 - 1e-3)


def test_each_step_stays_in_L_and_raises_the_smoothing(system):
    ascent = RadialAscent(system, proportional=True, most_steps=8)
    floor = ascent.floor() + 0.6
    for _ in range(2):
        before = ascent.latest
        assert ascent.step(floor)
        assert ascent.latest.smoothing(floor) > before.smoothing(floor)
        step = ascent.latest.move - before.move
        assert_scaled(system, step / np.abs(step[system.local]).max(), 1)
    assert_scaled(system, ascent.latest.move, 1 - 1e-3 * (1 - ascent.sigma))


def test_the_steps_raise_lambda_min_and_the_projection_meets_the_boundary(system):
    ascent = RadialAscent(system, proportional=False, most_steps=4)
    start = ascent.best
    list(ascent.steps())
    best = ascent.best
    assert best.merit > start.merit or start.merit == 2
    projection = system.cone.identity() + best.move[system.local] / (1 - best.lambda_min)
    assert abs(system.cone.eigenvalues(projection).min()) < 1e-9


@pytest.mark.parametrize("name", PROBLEMS)
def test_mehrotras_start_is_used_and_named_only_on_curved_cones(name, monkeypatch):
    corrector, calls = NewtonSystem.mehrotra_corrector, []

    def counted(*arguments):
        calls.append(1)
        return corrector(*arguments)

    monkeypatch.setattr(NewtonSystem, "mehrotra_corrector", counted)
    result = solve(PROBLEMS[name](), algorithm=1)
    assert ("Mehrotra" in result.method) == bool(calls) == (name == "curved")
