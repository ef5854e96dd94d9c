"""Supply what the printed algorithms take for granted: a centre, z*, and a reason to stop."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice

from radialsolve.arrays import Floats
from radialsolve.methods.centre import Interior, dual_centre, prove_bound, run_from_centre
from radialsolve.methods.centre.apart import report_proved
from radialsolve.methods.pair import Stall
from radialsolve.methods.printed.algorithms import (
    Iterate,
    NoBoundary,
    algorithm_1,
    algorithm_2,
    radial_projection,
)
from radialsolve.methods.printed.programs import LocalProgram, Pair, Primal
from radialsolve.methods.referee import Referee
from radialsolve.model.status import Status

_DEFAULT_STEPS = 1_000_000  # the limit when the user has set none
_PATIENCE = 10_000  # steps after which a dual bound tests whether the given z* is too low
_CHALLENGE = 200  # steps spent on testing whether it is too high


def run_printed(referee: Referee, start: Floats | None) -> str:
    """Returning, and not raising RunOver, means giving up, and says why."""
    algorithm = referee.settings.algorithm
    if referee.settings.optimal_value is not None:
        referee.announce(f"Algorithm {algorithm} as printed", "it stops on the given optimal value")
    elif algorithm == "1":
        _announce_pair(referee, "no optimal value was given, and the pair's is 0")
    else:
        referee.announce("Algorithm 2 as printed", "it stops on a dual bound computed apart")
    return run_from_centre(referee, start, lambda interior: _Run(interior).finish())


def _announce_pair(referee: Referee, reason: str) -> None:
    referee.announce("Algorithm 1 as printed, on the primal-dual pair", reason)


class _Run:
    def __init__(self, interior: Interior) -> None:
        self._interior, self._referee = interior, interior.referee
        self._evidence, self._settings = self._referee.evidence, self._referee.settings
        self._referee.count_round()
        self._primal = Primal(interior)
        self._bound_sought = False

    def finish(self) -> str:
        """Run until the referee ends it, or say why the steps ended."""
        interior, primal = self._interior, self._primal
        interior.offer_if_flat(primal.frame)
        if not primal.c.any():
            return self._give_up("the objective is constant, but no dual point confirms it")
        # For a quadratic objective c.e is the paper's f-hat, which must not make eps too easy.
        value = self._referee.problem.objective(interior.point(interior.x))
        self._evidence.centre_value = min(interior.value(interior.x), value + 1 + abs(value))
        try:
            if self._settings.algorithm == "1":
                self._algorithm_1()
            else:
                self._algorithm_2()
        except NoBoundary as ray:
            interior.offer_direction(primal.move_to(primal.e + ray.direction).x)
            return self._give_up("a ray seems to improve for ever, but the verifier refuses it")
        return self._give_up("the projected supgradient is zero, but the gap is not proved")

    def _algorithm_1(self) -> None:
        primal, evidence, interior = self._primal, self._evidence, self._interior
        # This is pi_0. It refutes a given value that does not lie below the centre's.
        primal.offer(radial_projection(primal.e, primal.x_bar, primal.lambda_min(primal.x_bar)[0]))
        if (value := evidence.assumed_optimum) is not None:
            iterates = algorithm_1(primal, primal.level(value), primal.x_bar)
            if self._follow(primal, iterates, until=self._lacks_value):
                return
        if self._settings.optimal_value is not None:
            _announce_pair(self._referee, "that value proved wrong")
        z = dual_centre(self._referee, interior.reduction)
        pair = Pair(interior, primal, interior.face.restrict_multipliers(z))
        try:
            self._follow(pair, algorithm_1(pair, pair.z_star, pair.x_bar))
        except NoBoundary:
            raise Stall("rounding errors took over: the duality gap fell without limit") from None

    def _algorithm_2(self) -> None:
        iterates = algorithm_2(self._primal, self._settings.eps, self._primal.x_bar)
        if not self._follow(self._primal, iterates, until=self._lacks_value):
            self._seek_bound()
            self._follow(self._primal, iterates)

    def _lacks_value(self) -> bool:
        return self._evidence.assumed_optimum is None

    def _follow(
        self, cp: LocalProgram, iterates: Iterator[Iterate], until: Callable[[], bool] | None = None
    ) -> bool:
        """Offer each new best pi. True if the steps end by themselves, at a zero P_L g."""
        referee, settings = self._referee, self._settings
        unlimited = settings.time_limit is None and settings.max_iterations is None
        best, last = cp.c @ cp.e, None
        for k, last in enumerate(iterates):
            if (value := cp.c @ last.pi) < best:
                best = value
                cp.offer(last.pi)
            if not self._lacks_value():
                self._question_value(k, last.pi)
            referee.report(last.lambda_min)
            if unlimited and k == _DEFAULT_STEPS:
                raise Stall(f"{k:,} steps did not reach eps; set a limit to run for longer")
            referee.count_step()
            if until is not None and until():
                return False
        if last is not None and cp is self._primal:
            self._primal.offer_supgradient(last.x)
        return True

    def _question_value(self, k: int, pi: Floats) -> None:
        """Too low a value is never reached. Too high a one is, so aim some steps below it."""
        evidence, primal = self._evidence, self._primal
        value, top = evidence.assumed_optimum, evidence.centre_value
        if k == _PATIENCE:
            self._seek_bound()
        if evidence.status is not Status.OPTIMAL or value is None or top is None:
            return
        level, lower = primal.level(value), primal.level(value - 10 * evidence.eps * (top - value))
        with self._referee.phase("bound"):
            for iterate in islice(algorithm_1(primal, lower, pi), _CHALLENGE):
                if primal.c @ iterate.pi < level:
                    primal.offer(iterate.pi)
                if self._lacks_value():
                    return
                self._referee.count_step()

    def _seek_bound(self) -> None:
        if not self._bound_sought:
            self._bound_sought = True
            prove_bound(self._referee, self._interior.reduction)

    def _give_up(self, reason: str) -> str:
        """What was just offered, or else a bound computed apart, may yet end the run."""
        report_proved(self._referee)
        self._seek_bound()
        return reason
