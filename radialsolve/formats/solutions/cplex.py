"""CPLEX's XML solution files."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from itertools import compress
from typing import NamedTuple
from xml.parsers import expat

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.formats.solutions.foreign import halves_added, stated_solution
from radialsolve.formats.solutions.named import with_absent_filled
from radialsolve.formats.solutions.records import StoredSolution
from radialsolve.formats.source import Source, quoted
from radialsolve.formats.tokens import number_or_nan
from radialsolve.model.problem import Problem
from radialsolve.model.status import Status

OPENING = re.compile(rb"<(?:\?xml|CPLEXSolution|!)")
# The codes of continuous problems, and from 101 those of integer ones.
_STATUSES = {
    **dict.fromkeys(("1", "101", "102"), Status.OPTIMAL),
    **dict.fromkeys(("2", "118"), Status.UNBOUNDED),
    **dict.fromkeys(("3", "103"), Status.INFEASIBLE),
}


class _Element(NamedTuple):
    position: int
    attributes: dict[str, str]


def read_cplex(source: Source, problem: Problem) -> StoredSolution:
    """The first solution in the file. A variable that is left out is 0."""
    elements = _first_solution(source)
    header = next(iter(elements["header"]), _Element(0, {}))
    stated = "objectiveValue" in header.attributes
    objective = float(_numbers(source, [header], "objectiveValue")[0]) if stated else None
    x = _point(source, elements["variable"], problem)
    rows, y = elements["constraint"], None
    # The file has no multipliers for quadratic rows, and none at all after branching.
    if rows and "dual" in rows[0].attributes and not (problem.quadratic_rows or problem.cones):
        y = _numbers(source, rows, "dual")
        names = [row.attributes.get("name", "") for row in rows]
        if len(y) > len(problem.row_lower):
            kept, y = halves_added(names, y)
            names = list(compress(names, kept))
        place = {name: k for k, name in enumerate(names)}
        if len(place) == len(names) and sorted(names) == sorted(problem.row_names or ()):
            y = y[[place[name] for name in problem.row_names or ()]]
    status = _STATUSES.get(header.attributes.get("solutionStatusValue", ""))
    return stated_solution(source, problem, status, objective, x, y)


def _first_solution(source: Source) -> dict[str, list[_Element]]:
    parser = expat.ParserCreate("utf-8")  # the text is that by now, whatever it declares
    elements: dict[str, list[_Element]] = defaultdict(list)
    margin = len(source.data) - len(source.data.lstrip())

    def keep(tag: str, attributes: dict[str, str]) -> None:
        if len(elements["CPLEXSolution"]) < 2:
            elements[tag].append(_Element(margin + parser.CurrentByteIndex, attributes))

    def refuse_entities(*_: object) -> None:
        raise source.error(margin + parser.CurrentByteIndex, "a solution file has no DOCTYPE")

    parser.StartElementHandler, parser.StartDoctypeDeclHandler = keep, refuse_entities
    try:
        parser.Parse(source.data[margin:], True)
    except expat.ExpatError as error:
        cause = f"this is not valid XML: {expat.ErrorString(error.code)}"
        raise source.error(margin + max(parser.ErrorByteIndex, 0), cause) from None
    if not elements["CPLEXSolution"]:
        raise source.error(margin, "this XML holds no CPLEXSolution")
    for other in elements["CPLEXSolution"][1:]:
        source.warn(other.position, "only the first of the file's solutions is read")
    return elements


def _numbers(source: Source, elements: list[_Element], key: str) -> Floats:
    values = [number_or_nan(element.attributes.get(key, "").encode()) for element in elements]
    for element, value in zip(elements, values, strict=True):
        if not math.isfinite(value):
            raise source.error(element.position, f"the attribute {key} must be a finite number")
    return np.array(values)


def _point(source: Source, variables: list[_Element], problem: Problem) -> Floats:
    columns = {problem.column_name(j): j for j in range(len(problem.c))}
    x = np.full(len(problem.c), np.nan)
    for element, value in zip(variables, _numbers(source, variables, "value"), strict=True):
        name = element.attributes.get("name", "")
        if name not in columns:
            raise source.error(element.position, f"the problem has no variable {quoted(name)}")
        if not math.isnan(x[columns[name]]) and x[columns[name]] != value:
            raise source.error(element.position, f"{quoted(name)} has two different values")
        x[columns[name]] = value
    return with_absent_filled(source, problem, x, lists_all=True)
