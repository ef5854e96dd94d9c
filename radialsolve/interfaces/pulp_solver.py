"""A solver class for PuLP: ``problem.solve(PulpSolver())``."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count
from typing import Any, Self

import numpy as np
import pulp

from radialsolve.arrays import Floats, sparse_from
from radialsolve.errors import InputError
from radialsolve.interfaces.options import solve_options
from radialsolve.interfaces.progress import with_printing
from radialsolve.model.problem import Problem
from radialsolve.model.result import Result
from radialsolve.model.status import Status
from radialsolve.solver import solve

_PROVED = {
    Status.OPTIMAL: (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    Status.INFEASIBLE: (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    Status.UNBOUNDED: (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
}


class PulpSolver(pulp.LpSolver):  # type: ignore[misc]
    """Takes PuLP's usual arguments, and the options of :func:`radialsolve.solve`.

    Integer variables are refused, unless ``mip=False`` asks for the relaxation. After a solve,
    ``problem.solverModel`` is the whole :class:`Result`.
    """

    name = "RADIALSOLVE"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        gapRel: float | None = None,
        **options: Any,
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **{"eps": gapRel} | options)

    def available(self) -> bool:
        return True

    def copy(self) -> Self:
        other = copy.copy(self)
        other.optionsDict = dict(self.optionsDict)
        return other

    def actualSolve(self, lp: pulp.LpProblem) -> int:
        variables = lp.variables()
        # PuLP 3.3 turned the dictionary into a method.
        rows = lp.constraints() if callable(lp.constraints) else list(lp.constraints.values())
        try:
            _require_convex(lp, variables if self.mip else [])
            options = solve_options({"time_limit": self.timeLimit} | self.optionsDict)
            if self.msg:
                options["callback"] = with_printing(options.get("callback"))
            result = lp.solverModel = solve(_problem_of(lp, variables, rows), **options)
        except InputError as error:
            raise pulp.PulpSolverError(f"radialsolve: {error}") from None
        if self.msg:
            print(
                f"radialsolve ended as {result.status}", *filter(None, [result.message]), sep=": "
            )
        _store(result, variables, rows)
        # PuLP's other solvers say Optimal at a limit too. Here that is said only once it is proved.
        found = result.x is not None
        stopped = pulp.LpSolutionIntegerFeasible if found else pulp.LpSolutionNoSolutionFound
        lp.assignStatus(*_PROVED.get(result.status, (pulp.LpStatusNotSolved, stopped)))
        return int(lp.status)


def _require_convex(lp: pulp.LpProblem, variables: Sequence[Any]) -> None:
    if integer := [variable.name for variable in variables if variable.cat == pulp.LpInteger]:
        cure = "PulpSolver(mip=False) solves the relaxation"
        raise InputError(f"integer variables, such as {integer[0]}, are not supported; {cure}")
    if lp.sos1 or lp.sos2:
        raise InputError("special ordered sets (SOS) are not supported: they are not convex")


def _problem_of(lp: pulp.LpProblem, variables: Sequence[Any], rows: Sequence[Any]) -> Problem:
    place = {id(variable): j for j, variable in enumerate(variables)}
    sums = [list(expression.items()) for expression in (lp.objective, *rows)]
    matrix = sparse_from(
        np.array([weight for terms in sums for _, weight in terms], dtype=float),
        np.repeat(np.arange(len(sums)), list(map(len, sums))),
        np.array([place[id(variable)] for terms in sums for variable, _ in terms], dtype=int),
        (len(sums), len(variables)),
    )
    problem = Problem.from_arrays(
        matrix[:1].toarray()[0],
        matrix[1:],
        row_lower=_limits((row.getLb() for row in rows), -np.inf),
        row_upper=_limits((row.getUb() for row in rows), np.inf),
        lower=_limits((variable.lowBound for variable in variables), -np.inf),
        upper=_limits((variable.upBound for variable in variables), np.inf),
        offset=lp.objective.constant,
        maximize=lp.sense == pulp.LpMaximize,
    )
    unnamed = count(1)
    row_names = [row.name or f"_C{next(unnamed)}" for row in rows]
    column_names = [variable.name for variable in variables]
    return replace(problem, name=lp.name, column_names=column_names, row_names=row_names)


def _limits(given: Iterable[float | None], absent: float) -> list[float]:
    return [absent if limit is None else limit for limit in given]


def _store(result: Result, variables: Sequence[Any], rows: Sequence[Any]) -> None:
    """As with CBC, a slack is the right-hand side less the activity. What is unknown is None."""
    sides = np.array([-row.constant for row in rows], dtype=float)
    slacks = None if result.activities is None else sides - result.activities
    _assign(variables, "varValue", result.x)
    _assign(variables, "dj", result.reduced_costs)
    _assign(rows, "slack", slacks)
    _assign(rows, "pi", result.shadow_prices)


def _assign(items: Sequence[Any], attribute: str, values: Floats | None) -> None:
    listed = [None] * len(items) if values is None else (values + 0.0).tolist()
    for item, value in zip(items, listed, strict=True):
        setattr(item, attribute, value)
