"""Solutions as ``name value`` lines: the layouts of MIPLIB, Gurobi and SCIP."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.formats.auxiliary import completed, declared
from radialsolve.formats.solutions.records import StoredSolution
from radialsolve.formats.source import Source, quoted
from radialsolve.formats.tokens import Lines, Tokens, number_or_nan, repeats
from radialsolve.model.problem import Problem
from radialsolve.model.result import Result
from radialsolve.model.status import Status

_OBJECTIVE = re.compile(
    rb"(?:=obj=|(#) ?objective value ?=|objective value:) ?(\S+)", re.IGNORECASE
)
_SPACE = re.compile(r"\s", re.ASCII)
_INFEASIBLE = re.compile(rb"=infeas=|solution status: infeasible$", re.IGNORECASE)
_RELAXED = "# solves the continuous relaxation"
_REMARK = re.compile(rb"#|solution status:|no solution available", re.IGNORECASE)


def miplib_text(problem: Problem, result: Result) -> str:
    """The objective, then every variable."""
    if result.x is None:
        infeasible = result.status is Status.INFEASIBLE
        return "=infeas=\n" if infeasible else f"# no feasible point: {result.status}\n"
    pairs = map("{} {!r}\n".format, column_words(problem), result.x[: declared(problem)].tolist())
    remark = "" if problem.integer is None else f"{_RELAXED}\n"
    return f"=obj= {problem.objective(result.x)!r}\n" + "".join(pairs) + remark


def losses(problem: Problem, result: Result) -> list[str]:
    """A warning, if a ray is left out or names have to change."""
    if result.farkas is not None or result.direction is not None:
        return [f"a .sol file cannot hold the ray that proves {result.status}; a .json file can"]
    spaced = [name for name in problem.column_names or () if _SPACE.search(name)]
    cause = "a .sol file cannot hold spaces in names such as {}, so they become underscores"
    return [cause.format(quoted(name)) for name in spaced[:1]]


def column_words(problem: Problem) -> list[str]:
    """The variables' names as a solution file spells them."""
    return single_words([problem.column_name(j) for j in range(declared(problem))])


def column_table(problem: Problem) -> dict[bytes, int]:
    """The variables' numbers, under each spelling: CBC and GLPK drop the spaces in a name."""
    names = [problem.column_name(j) for j in range(declared(problem))]
    squeezed = {_SPACE.sub("", n).encode(): j for j, n in enumerate(names) if _SPACE.search(n)}
    return squeezed | numbered(single_words(names))


def single_words(names: Sequence[str]) -> list[str]:
    """The names with underscores for spaces, and more of them where two would then collide."""
    words, taken = list(names), set(names)
    for k, name in enumerate(names):
        if _SPACE.search(name):
            word = _SPACE.sub("_", name)
            while word in taken:
                word += "_"
            words[k] = word
            taken.add(word)
    return words


def numbered(words: Sequence[str]) -> dict[bytes, int]:
    """A table for :meth:`Tokens.find`."""
    return {word.encode(): k for k, word in enumerate(words)}


def read_named(source: Source, problem: Problem) -> StoredSolution:
    """The layout has no duals, and may leave out the zeros."""
    tokens, columns = Tokens.split(source), column_table(problem)
    lines = tokens.lines
    is_data = (tokens.find(lines.first, columns) >= 0) & (lines.count == 2)
    is_data |= (lines.count == 3) & tokens.begins_with(lines.first + lines.count - 1, b"(")
    status, objective, lists_all = None, None, False
    for line in np.flatnonzero(~is_data).tolist():
        text = b" ".join(tokens.line_words(lines, line))
        if stated := _OBJECTIVE.fullmatch(text):
            objective, lists_all = number_or_nan(stated[2]), stated[1] is not None
            if not np.isfinite(objective):
                raise tokens.error(lines.first[line], "the objective is not a number")
        elif _INFEASIBLE.match(text):
            status = Status.INFEASIBLE
        elif not _REMARK.match(text):
            if lines.count[line] != 2:
                cause = "expected a name and a value, as MIPLIB, Gurobi and SCIP write them"
                raise tokens.error(lines.first[line], cause)
            raise tokens.error(lines.first[line], "the problem has no variable {}")
    if objective is None and not is_data.any():
        return StoredSolution(status=status)
    x = point_by_name(tokens, lines[is_data], problem, lists_all=lists_all or objective is None)
    x, relaxed = completed(problem, x), _RELAXED.encode() in source.data
    return StoredSolution(status=status, objective=objective, x=x, relaxed=relaxed)


def point_by_name(
    tokens: Tokens, lines: Lines, problem: Problem, *, lists_all: bool, values: Floats | None = None
) -> Floats:
    """The file's own variables. ``lists_all`` says that the layout leaves no zeros out."""
    x = values_by_name(tokens, lines, column_table(problem), "variable", values, np.nan)
    return with_absent_filled(tokens.source, problem, x, lists_all=lists_all)


def with_absent_filled(source: Source, problem: Problem, x: Floats, *, lists_all: bool) -> Floats:
    """What is NaN in x becomes 0, unless its bounds fix it, as they do Gurobi's ``Constant``."""
    absent, lower = np.isnan(x), problem.lower[: len(x)]
    fixed = absent & (lower == problem.upper[: len(x)])
    if lists_all and (count := int((absent & ~fixed).sum())):
        source.warn(0, f"{count:,} of the variables are not listed, and are taken as 0")
    if count := int(np.count_nonzero(lower[fixed])):
        source.warn(0, f"{count:,} fixed variable(s) are not listed, and are taken at their values")
    return np.where(fixed, lower, np.where(absent, 0.0, x))


def values_by_name(
    tokens: Tokens,
    lines: Lines,
    table: dict[bytes, int],
    what: str,
    given: Floats | None = None,
    absent: float = 0.0,
) -> Floats:
    """The vector that ``name value`` lines give, or their names and the given values."""
    place = tokens.find(lines.first, table)
    given = tokens.numbers(lines.first + 1) if given is None else given
    tokens.refuse(lines.first, place < 0, f"the problem has no {what} {{}}")
    later, earlier = repeats(place)
    tokens.refuse(lines.first[later], given[later] != given[earlier], "{} has two different values")
    values = np.full(max(table.values(), default=-1) + 1, absent)
    values[place] = given
    return values
