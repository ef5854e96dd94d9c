"""What to try after a stall, from what the run found and from the sizes of the model's numbers."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from radialsolve.arrays import entry_rows, max_by
from radialsolve.model.problem import Problem
from radialsolve.model.result import Result
from radialsolve.model.settings import Settings

_WIDE = 1e6  # a ratio of coefficients that leaves the smaller few digits in a sum of squares
_HUGE = 1e9
_LOOSER_TOLERANCE = 1e-6
_USEFUL_GAP = 0.1


def advice_for(result: Result, settings: Settings) -> tuple[str, ...]:
    """Options first, since they are the quickest to try; then changes to the model."""
    assert result.problem is not None
    return (*_on_options(result, settings), *_on_numbers(result.problem), *_on_the_point(result))


def _on_options(result: Result, settings: Settings) -> Iterator[str]:
    if settings.algorithm != "auto":
        yield "--algorithm auto, which has other methods to turn to"
    if settings.rigorous and not result.rigorous:
        yield "without --rigorous, or with finite bounds on the variables, which make a proof exact"
    if result.gap is not None and settings.eps < result.gap <= _USEFUL_GAP:
        yield f"--eps {10.0 ** math.ceil(math.log10(result.gap)):g}, which this run has proved"
    if result.x is None and settings.feasibility_tol < _LOOSER_TOLERANCE:
        yield (
            f"--feasibility-tol {_LOOSER_TOLERANCE:g}, in case rounded data leave the model "
            "just short of feasible"
        )


def _on_numbers(problem: Problem) -> Iterator[str]:
    A = problem.A
    stored = A.data != 0
    rows, sizes = entry_rows(A)[stored], np.abs(A.data[stored])
    if len(sizes):
        most, least = max_by(rows, sizes, A.shape[0]), -max_by(rows, -sizes, A.shape[0], -np.inf)
        if most[i := int(np.argmax(most / least))] >= _WIDE * least[i]:
            yield (
                f"other units in row {problem.row_name(i)}, whose coefficients have the widest "
                f"range, from {least[i]:.3g} to {most[i]:.3g}"
            )
    costs = np.abs(problem.c[problem.c != 0])
    if len(costs) and costs.max() >= _HUGE * costs.min():
        name = problem.column_name(int(np.argmax(np.abs(problem.c))))
        yield (
            f"a smaller cost on {name}: the objective's coefficients range "
            f"from {costs.min():.3g} to {costs.max():.3g}"
        )
    for kind, name_of, limits in (
        ("row", problem.row_name, (problem.row_lower, problem.row_upper)),
        ("variable", problem.column_name, (problem.lower, problem.upper)),
    ):
        far = np.nan_to_num(np.abs(limits), posinf=0.0).max(axis=0)
        if far.max(initial=0.0) >= _HUGE:
            yield (
                f"no limit in place of the {far.max():.3g} on {kind} "
                f"{name_of(int(np.argmax(far)))}, if it stands for infinity; else larger units"
            )


def _on_the_point(result: Result) -> Iterator[str]:
    problem, x = result.problem, result.x
    assert problem is not None
    if x is not None and len(x):
        j = int(np.argmax(np.abs(x)))
        limit = problem.upper[j] if x[j] > 0 else problem.lower[j]
        if np.isinf(limit) and (abs(x[j]) >= _HUGE or result.bound is None):
            yield (
                f"a bound on {problem.column_name(j)}, which reached {x[j]:.3g}: "
                "the optimum may not be attained"
            )
    if problem.cones or problem.quadratic_rows:
        yield "equations in place of any cone or quadratic row that no point satisfies strictly"
