"""What each format can hold, and what its writer had to change."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from radialsolve.errors import InputError
from radialsolve.model.coerce import INFINITE_FROM
from radialsolve.model.problem import Problem

_EXTENSIONS = {"mps": ".mps", "lp": ".lp", "cbf": ".cbf", "sdpa": ".dat-s"}


def _has_huge_limit(problem: Problem) -> bool:
    sides = problem.row_lower, problem.row_upper, problem.lower, problem.upper, [problem.offset]
    sizes = np.abs(np.concatenate(sides))
    return bool(((sizes >= INFINITE_FROM) & (sizes < np.inf)).any())


def _is_constrained(problem: Problem) -> bool:
    sides = problem.row_lower, problem.row_upper, problem.lower, problem.upper
    return bool(problem.cones or np.isfinite(np.concatenate(sides)).any())


# Each feature, how to tell it, and the formats that hold it.
_FEATURES: list[tuple[str, Callable[[Problem], object], tuple[str, ...]]] = [
    ("semidefinite blocks", lambda p: p.semidefinite, ("cbf", "sdpa")),
    ("exponential cones", lambda p: p.exponential, ("cbf",)),
    ("power cones", lambda p: p.power, ("cbf",)),
    ("second-order cones", lambda p: p.second_order, ("mps", "lp", "cbf")),
    ("a quadratic objective", lambda p: p.Q is not None, ("mps", "lp")),
    ("quadratic rows", lambda p: p.quadratic_rows, ("mps", "lp")),
    ("a maximised objective", lambda p: p.maximize, ("mps", "lp", "cbf")),
    ("a constant in the objective", lambda p: p.offset, ("mps", "lp", "cbf")),
    ("a finite limit or constant of 1e20 or more", _has_huge_limit, ("cbf", "sdpa")),
    ("a problem without constraints", lambda p: not _is_constrained(p), ("mps", "lp", "cbf")),
]


@dataclass
class Target:
    """The format that is being written."""

    format: str
    warnings: list[str] = field(default_factory=list)

    def require_room(self, problem: Problem) -> None:
        """Refuse by name whatever the format lacks, and say which formats have it all."""
        needs = {feature: formats for feature, has, formats in _FEATURES if has(problem)}
        if lacking := [feature for feature, formats in needs.items() if self.format not in formats]:
            fits = [end for f, end in _EXTENSIONS.items() if all(f in fs for fs in needs.values())]
            cure = f"; write {' or '.join(fits)} instead" if fits else ""
            raise InputError(f"{self._title} cannot hold {' or '.join(lacking)}{cure}")

    def warn(self, count: int | np.integer, change: str) -> None:
        """Record a change of form, if it happened at all. The count replaces ``{}``."""
        if count:
            self.warnings.append(f"{self._title} {change.replace('{}', f'{count:,}', 1)}")

    @property
    def _title(self) -> str:
        return f"the {self.format.upper()} format"
