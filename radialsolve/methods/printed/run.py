"""Supply what the printed algorithms take for granted: a centre, z*, and a reason to stop."""

from __future__ import annotations

from itertools import islice

from radialsolve.arrays import Floats
from radialsolve.driver.events import (
    Announce,
    CentreValue,
    Direction,
    Outcome,
    Report,
    Round,
    Run,
    Step,
    Yielding,
    in_phase,
)
from radialsolve.driver.task import Task
from radialsolve.methods.centre.apart import report_proved
from radialsolve.methods.centre.bound import dual_centre, prove_bound
from radialsolve.methods.centre.interior import Interior
from radialsolve.methods.centre.search import run_from_centre
from radialsolve.methods.printed.algorithms import (
    Iterate,
    Iterates,
    NoBoundary,
    algorithm_1,
    algorithm_2,
    radial_projection,
)
from radialsolve.methods.printed.programs import LocalProgram, Pair, Primal
from radialsolve.model.status import Status

_DEFAULT_STEPS = 1_000_000  # the limit when the user has set none
_TRUSTING_STEPS = 10_000  # after which a dual bound tests whether the given z* is too low
_CHALLENGE = 200  # steps spent on testing whether it is too high
_ON_THE_PAIR = "Algorithm 1 as printed, on the primal-dual pair"


def run_printed(task: Task) -> Run:
    algorithm = task.settings.algorithm
    if task.settings.optimal_value is not None:
        yield Announce(f"Algorithm {algorithm} as printed", "it stops on the given optimal value")
    elif algorithm == "1":
        yield Announce(_ON_THE_PAIR, "no optimal value was given, and the pair's is 0")
    else:
        yield Announce("Algorithm 2 as printed", "it stops on a dual bound computed apart")
    return (yield from run_from_centre(task, lambda interior: _PrintedRun(interior).run()))


class _PrintedRun:
    def __init__(self, interior: Interior) -> None:
        self._interior, self._task = interior, interior.task
        self._evidence, self._settings = self._task.evidence, self._task.settings
        self._primal = Primal(interior)
        self._bound_sought = False

    def run(self) -> Run:
        interior, primal = self._interior, self._primal
        yield Round()
        yield from interior.offer_if_flat(primal.frame)
        if not primal.c.any():
            return (yield from self._give_up("the objective is constant, but that is not proved"))
        # For a quadratic objective c.e is the paper's f-hat, which must not make eps too easy.
        value = self._task.problem.objective(interior.point(interior.x))
        yield CentreValue(min(interior.value(interior.x), value + 1 + abs(value)))
        algorithm = self._algorithm_1 if self._settings.algorithm == "1" else self._algorithm_2
        outcome = yield from algorithm()
        assert outcome is not None
        return outcome

    def _algorithm_1(self) -> Yielding[Outcome | None]:
        primal, interior = self._primal, self._interior
        if (lambda_min := primal.lambda_min(primal.x_bar)[0]) >= 1:
            return (yield from self._ended(primal, NoBoundary(primal.x_bar - primal.e)))
        # This is pi_0. It refutes a given value that does not lie below the centre's.
        yield from primal.offer(radial_projection(primal.e, primal.x_bar, lambda_min))
        if (value := self._evidence.assumed_optimum) is not None:
            iterates = algorithm_1(primal, primal.level(value), primal.x_bar)
            if outcome := (yield from self._follow(primal, iterates, needs_value=True)):
                return outcome
        if self._settings.optimal_value is not None:
            yield Announce(_ON_THE_PAIR, "that value proved wrong")
        if (z := (yield from dual_centre(self._task, interior.reduction))) is None:
            return Outcome("no strictly feasible dual point was found")
        pair = Pair(interior, primal, interior.face.restrict_multipliers(z))
        return (yield from self._follow(pair, algorithm_1(pair, pair.z_star, pair.x_bar)))

    def _algorithm_2(self) -> Yielding[Outcome | None]:
        iterates = algorithm_2(self._primal, self._settings.eps, self._primal.x_bar)
        if outcome := (yield from self._follow(self._primal, iterates, needs_value=True)):
            return outcome
        yield from self._seek_bound()
        return (yield from self._follow(self._primal, iterates))

    def _follow(
        self, cp: LocalProgram, iterates: Iterates, needs_value: bool = False
    ) -> Yielding[Outcome | None]:
        """Offer each new best pi. None if the steps need an optimal value, and there is none."""
        evidence, settings = self._evidence, self._settings
        unlimited = settings.time_limit is None and settings.max_iterations is None
        best, last = cp.c @ cp.e, None
        for k, last in enumerate(iterates):
            if isinstance(last, NoBoundary):
                break
            if (value := cp.c @ last.pi) < best:
                best = value
                yield from cp.offer(last.pi)
            if evidence.assumed_optimum is not None:
                yield from self._question_value(k, last.pi)
            yield Report(last.lambda_min)
            if unlimited and k == _DEFAULT_STEPS:
                return Outcome(f"{k:,} steps did not reach eps; set a limit to run for longer")
            yield Step()
            if needs_value and evidence.assumed_optimum is None:
                return None
        return (yield from self._ended(cp, last))

    def _ended(self, cp: LocalProgram, last: Iterate | NoBoundary | None) -> Run:
        """The steps have ended by themselves, on a ray or at a zero P_L g."""
        primal = self._primal
        if isinstance(last, NoBoundary):
            if cp is not primal:
                return Outcome("rounding errors took over: the duality gap fell without limit")
            d = primal.move_to(primal.e + last.direction).x
            yield Direction(self._interior.direction(d))
            return (yield from self._give_up("the verifier refuses a ray that seems to improve"))
        if last is not None and cp is primal:
            yield from primal.offer_supgradient(last.x)
        return (
            yield from self._give_up("the projected supgradient is zero, but nothing is proved")
        )

    def _question_value(self, k: int, pi: Floats) -> Yielding[None]:
        """Too low a value is never reached. Too high a one is, so aim some steps below it."""
        if k == _TRUSTING_STEPS:
            yield from self._seek_bound()
        evidence = self._evidence
        value, top = evidence.assumed_optimum, evidence.centre_value
        if evidence.status is Status.OPTIMAL and value is not None and top is not None:
            lower = value - 10 * evidence.eps * (top - value)
            yield from in_phase("bound", self._challenge(pi, value, lower))

    def _challenge(self, pi: Floats, value: float, lower: float) -> Yielding[None]:
        primal, level = self._primal, self._primal.level(value)
        for iterate in islice(algorithm_1(primal, primal.level(lower), pi), _CHALLENGE):
            if isinstance(iterate, Iterate) and primal.c @ iterate.pi < level:
                yield from primal.offer(iterate.pi)
            if self._evidence.assumed_optimum is None:
                return
            yield Step()

    def _seek_bound(self) -> Yielding[None]:
        if not self._bound_sought:
            self._bound_sought = True
            yield from prove_bound(self._task, self._interior.reduction)

    def _give_up(self, cause: str) -> Run:
        """What was just offered, or else a bound computed apart, may yet end the run."""
        yield from report_proved(self._task)
        yield from self._seek_bound()
        return Outcome(cause)
