"""Solve one model many times, as its numbers change."""

from __future__ import annotations

import inspect
from dataclasses import replace
from typing import Any

from radialsolve.driver.memory import Memory
from radialsolve.errors import InputError
from radialsolve.model.problem import Problem
from radialsolve.model.result import Result
from radialsolve.model.settings import Settings
from radialsolve.solver import solve, solve_with

_DATA = tuple(inspect.signature(Problem.from_arrays).parameters)
_OPTIONS = tuple(inspect.signature(solve).parameters)[1:]
_NOT_SETTINGS = ("start", "callback", "should_stop")


class Solver:
    """A problem whose numbers change between solves. The options are those of :func:`solve`.

    A solve starts from the analysis and the answer of the one before, so one Solver serves one
    thread at a time. Every answer is verified against the numbers as they are at that solve.
    """

    def __init__(self, problem: Problem, **options: Any) -> None:
        self._problem, self._options, self._memory = problem, options, Memory()
        _split(options)

    @property
    def problem(self) -> Problem:
        """The problem with its latest numbers."""
        return self._problem

    def update(self, problem: Problem | None = None, /, **changes: Any) -> None:
        """Take a whole problem of the same size, or any arguments of :meth:`Problem.from_arrays`.

        Raises :class:`InputError`, and changes nothing, if the numbers are bad or do not fit.
        """
        new = self._problem if problem is None else problem
        if unknown := sorted(changes.keys() - set(_DATA)):
            raise InputError(f"cannot update {unknown[0]}; choose from {', '.join(_DATA)}")
        if changes:
            checked = Problem.from_arrays(**{name: getattr(new, name) for name in _DATA} | changes)
            new = replace(new, **{name: getattr(checked, name) for name in changes})
        if new.A.shape != self._problem.A.shape:
            sizes = (
                f"{p.A.shape[0]} rows and {p.A.shape[1]} variables" for p in (new, self._problem)
            )
            raise InputError("the update has {}, and the problem {}".format(*sizes))
        self._problem = new

    def solve(self, **options: Any) -> Result:
        """Solve with the latest numbers. Options given here hold for this solve only."""
        settings, others = _split(self._options | options)
        return solve_with(self._memory, self._problem, settings, **others)


def _split(options: dict[str, Any]) -> tuple[Settings, dict[str, Any]]:
    if unknown := sorted(options.keys() - set(_OPTIONS)):
        raise InputError(f"unknown option {unknown[0]}; choose from {', '.join(_OPTIONS)}")
    plain: dict[str, Any] = options | {"algorithm": str(options.get("algorithm", "auto"))}
    others = {name: plain.pop(name) for name in _NOT_SETTINGS if name in plain}
    return Settings(**plain), others
