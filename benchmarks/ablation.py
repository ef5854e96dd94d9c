"""What the radial steps are worth: the pair alone, with a fixed number of them in each round."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from unittest.mock import patch

from benchmarks.cases import Case
from radialsolve import Problem
from radialsolve.driver.verified import solve_by
from radialsolve.linalg.kkt.solver import KKTSolver
from radialsolve.methods.pair.newton import NewtonSystem
from radialsolve.model.settings import Settings
from radialsolve.strategy import STRATEGY

_MOST_ROUNDS = 60


def row(cases: Sequence[Case], counts: Sequence[int], eps: float, centred: bool) -> str:
    """A Markdown row: for each count, the problems solved, and all rounds and KKT solves."""
    problems = [(case.load(), case.status) for case in cases]
    cells = [f"{cases[0].group} ({len(cases)})"]
    for steps in counts:
        runs = [_counted(problem, status, steps, eps, centred) for problem, status in problems]
        solved, rounds, solves = map(sum, zip(*runs, strict=True))
        cells.append(f"{solved} / {rounds:,} / {solves:,}")
    return f"| {' | '.join(cells)} |"


def _counted(
    problem: Problem, status: str | None, steps: int, eps: float, centred: bool
) -> tuple[bool, int, int]:
    solve, corrector, solves = KKTSolver.solve, NewtonSystem.mehrotra_corrector, 0

    def counting(*arguments):
        nonlocal solves
        solves += 1
        return solve(*arguments)

    def first_order(system, affine, sigma):
        """With no affine-scaling direction to square, only the centring term is left."""
        return corrector(system, 0 * affine, sigma)

    with ExitStack() as stack:
        stack.enter_context(patch.object(KKTSolver, "solve", counting))
        stack.enter_context(
            patch("radialsolve.methods.pair.rounds.steps_a_round", lambda *_: steps)
        )
        if centred:
            stack.enter_context(patch.object(NewtonSystem, "mehrotra_corrector", first_order))
        result = solve_by(
            [tactic for tactic in STRATEGY if tactic.name == "pair"],
            problem,
            Settings(eps=eps, algorithm="1", threads=1),
            callback=lambda progress: progress.round >= _MOST_ROUNDS,
        )
    return result.status == status, result.rounds, solves
