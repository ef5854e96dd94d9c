"""Solution files: our JSON, and the layouts of other solvers.

The layouts load on first use, so that reporting an error as JSON does not wait for NumPy.
"""

from __future__ import annotations

import os
from dataclasses import replace
from typing import TYPE_CHECKING

from radialsolve.errors import InputError
from radialsolve.formats.options import DEFAULT_LIMITS, Limits
from radialsolve.formats.solutions.records import StoredSolution, result_fields
from radialsolve.formats.text import read_source

if TYPE_CHECKING:
    from radialsolve.model.problem import Problem
    from radialsolve.model.result import Result

__all__ = ["StoredSolution", "read_solution", "result_fields", "solution_text", "solution_warnings"]


def solution_text(problem: Problem, result: Result, suffix: str) -> str:
    """The content of a ".json" file, or of a ".sol" file: CSDP's layout for SDPA, else MIPLIB's."""
    from radialsolve.formats.solutions import csdp, named, native

    if suffix == ".json":
        return native.json_text(problem, result)
    if suffix != ".sol":
        raise InputError(f"a solution file ends in .json or .sol, not {suffix!r}")
    if problem.sdpa_blocks is not None:
        return csdp.csdp_text(problem, result)
    return named.miplib_text(problem, result)


def solution_warnings(problem: Problem, result: Result, suffix: str) -> list[str]:
    """What :func:`solution_text` has to change or leave out."""
    from radialsolve.formats.solutions import csdp, named

    if suffix != ".sol":
        return []
    return (named.losses if problem.sdpa_blocks is None else csdp.losses)(problem, result)


def read_solution(
    path: str | os.PathLike[str], problem: Problem, limits: Limits = DEFAULT_LIMITS
) -> StoredSolution:
    """What a file, whose content tells its layout, claims about the problem."""
    import numpy as np

    from radialsolve.formats.solutions import cbc, cplex, csdp, glpk, highs, named, native

    source = read_source(path, limits)
    opening = source.data.lstrip()[:200]
    if not opening:
        raise InputError(f"{source.name}: it is empty")
    if opening.startswith(b"kind,name,value,"):
        raise InputError(f"{source.name}: a .csv table is only for reading; use .json or .sol")
    readers = {
        native.OPENING: native.read_json,
        highs.OPENING: highs.read_highs,
        cbc.OPENING: cbc.read_cbc,
        glpk.RAW_OPENING: glpk.read_glpk_raw,
        glpk.REPORT_OPENING: glpk.read_glpk_report,
        cplex.OPENING: cplex.read_cplex,
    }
    if problem.sdpa_blocks is not None:
        readers[csdp.OPENING] = csdp.read_csdp
    reader = next((readers[start] for start in readers if start.match(opening)), named.read_named)
    with np.errstate(all="ignore"):  # the verifier rejects what overflows
        stored = reader(source, problem)
    return replace(stored, warnings=source.warnings)
