"""Shrink a conflict until every row of it is needed, and prove that with a point for each row."""

from __future__ import annotations

from contextlib import suppress
from typing import Protocol

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Mask, entry_rows, largest, max_by
from radialsolve.diagnosis.circuit import circuit_within, witnesses
from radialsolve.diagnosis.conflict import Conflict, Conflicts
from radialsolve.methods.active_set.system import is_polyhedral
from radialsolve.model.dual import Dual
from radialsolve.model.problem import Problem
from radialsolve.model.result import Result

_FEW_ROWS = 10  # a conflict that can be read at a glance is not worth another solve
_ELASTIC_GAP = 1e-8
_NOISE_LEVELS = (1e-6, 1e-9, 1e-12)  # of the largest weighted multiplier, tried in turn


class Subsolver(Protocol):
    """Solves other problems within the limits of the run that is being explained."""

    def solve(self, problem: Problem, eps: float | None = None) -> Result: ...
    def is_over(self) -> bool: ...


class Explanation:
    """``conflict`` is a verified one at every moment, so a limit or Ctrl-C loses nothing."""

    def __init__(self, conflicts: Conflicts, conflict: Conflict, subsolver: Subsolver) -> None:
        self._conflicts, self.conflict, self._subsolver = conflicts, conflict, subsolver
        self._is_linear = is_polyhedral(conflicts.problem)
        #: Members without which the rest is feasible. They stay so in every smaller conflict.
        self._needed = np.zeros(len(conflict.members), dtype=bool)
        A = conflicts.problem.A
        sizes = max_by(entry_rows(A), np.abs(A.data), conflicts.rows)
        self._sizes = np.concatenate((np.where(sizes > 0, sizes, 1.0), np.ones(A.shape[1])))

    def run(self) -> bool:
        """Whether the conflict ends up proved irreducible."""
        with suppress(KeyboardInterrupt):
            if self._is_linear and self.conflict.members.sum() > 1:
                if self.conflict.members[: self._conflicts.rows].sum() > _FEW_ROWS:
                    self._take_lightest_ray()
                self._take(self.conflict)
            self._deletion_filter()
        return not (self.conflict.members & ~self._needed)[: self._conflicts.rows].any()

    def _take(self, conflict: Conflict) -> None:
        """Go on from this conflict, or from a circuit in it, whose rows need no solve to test."""
        conflicts, self.conflict = self._conflicts, conflict
        if self._is_linear and not conflict.is_circuit:
            self.conflict = conflict = circuit_within(conflicts, conflict.ray) or conflict
        if conflict.is_circuit:
            self._needed[conflicts.rows :] = conflict.members[conflicts.rows :]
            for row, x in witnesses(conflicts, conflict):
                if self._subsolver.is_over():
                    return
                self._needed[row] |= conflicts.is_feasible(_without(conflict.members, row), x)

    def _take_lightest_ray(self) -> None:
        """The ray of least weighted 1-norm has few rows. Unequal weights make it a vertex."""
        conflicts, members = self._conflicts, self.conflict.members
        rows = members[: conflicts.rows]
        weights = self._sizes[: conflicts.rows][rows]
        weights = weights * np.random.default_rng(0).uniform(1, 2, len(weights))
        elastic, fold = _elastic(conflicts.part(members), weights)
        if (dual := self._subsolver.solve(elastic, _ELASTIC_GAP).dual) is None:
            return
        y = fold @ dual.rows
        for level in _NOISE_LEVELS:
            clean = np.where(np.abs(weights * y) > level * largest(weights * y), y, 0.0)
            if circuit := circuit_within(conflicts, conflicts.lifted(members, Dual(clean))):
                self.conflict = circuit
                return

    def _deletion_filter(self) -> None:
        """Leave members out, lightest first and many at a time, while the rest is infeasible."""
        conflicts, undecided = self._conflicts, np.zeros(len(self._needed), dtype=bool)
        count = len(undecided)
        while not self._subsolver.is_over():
            members = self.conflict.members
            if not len(waiting := np.flatnonzero(members & ~self._needed & ~undecided)):
                return
            weights = np.abs(conflicts.multipliers(self.conflict.ray) * self._sizes)[waiting]
            count = max(1, min(count, len(waiting) // 2))
            left_out = waiting[np.argsort(weights, kind="stable")[:count]]
            rest = _without(members, left_out)
            result = self._subsolver.solve(conflicts.part(rest))
            if result.farkas is not None:
                self._take(conflicts.behind(conflicts.lifted(rest, result.farkas), rest))
                count *= 2
            elif count > 1:
                count //= 2
            else:
                (undecided if result.x is None else self._needed)[left_out] = True


def _without(members: Mask, left_out: object) -> Mask:
    rest = members.copy()
    rest[np.asarray(left_out)] = False
    return rest


def _elastic(problem: Problem, weights: Floats) -> tuple[Problem, sp.csr_array]:
    """Minimise t, where each row may miss its limits by t times its weight.

    The matrix that is returned too maps this problem's multipliers to those of the rows.
    """
    below, above = (np.flatnonzero(np.isfinite(s)) for s in (problem.row_lower, problem.row_upper))
    rows, signs = np.r_[below, above], np.r_[np.ones(len(below)), -np.ones(len(above))]
    fold = sp.csr_array((signs, (rows, np.arange(len(rows)))), (len(weights), len(rows)))
    return Problem.from_arrays(
        np.append(problem.c, 1.0),
        sp.hstack([fold.T @ problem.A, sp.csr_array(weights[rows, None])]),
        row_lower=np.r_[problem.row_lower[below], -problem.row_upper[above]],
        lower=np.append(problem.lower, 0.0),
        upper=np.append(problem.upper, np.inf),
    ), fold
