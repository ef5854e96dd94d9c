"""Shrink a conflict until every row of it is needed, and prove that with a point for each row."""

from __future__ import annotations

from contextlib import suppress
from typing import Protocol

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Sparse, largest, sparse_from
from radialsolve.diagnosis.circuit import QUICK_ROWS, circuit_within, witnesses
from radialsolve.diagnosis.conflict import Conflict, Conflicts
from radialsolve.methods.active_set.system import is_polyhedral
from radialsolve.model.dual import Dual
from radialsolve.model.problem import Problem
from radialsolve.model.result import Result

_FEW_ROWS = 10  # a conflict that can be read at a glance is not worth another solve
_MOST_STALLS = 4  # parts that are neither feasible nor infeasible lie within rounding of both
_LIGHTEST_GAP = 1e-6
_BOUND_WEIGHT = 1e-2  # beside a row, since it is the rows that people must read
_NOISE_LEVELS = (1e-5, 1e-8, 1e-12)  # of the largest weighted multiplier, tried in turn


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

    def run(self) -> bool:
        """Whether the conflict ends up proved irreducible."""
        with suppress(KeyboardInterrupt, MemoryError, np.linalg.LinAlgError):
            if self._is_linear and self.conflict.members.sum() > 1:
                self._shrink_to_a_circuit()
                self._take(self.conflict)
            self._deletion_filter()
        return not (self.conflict.members & ~self._needed)[: self._conflicts.rows].any()

    def _shrink_to_a_circuit(self) -> None:
        """Take the smaller of the one within the conflict and that of the lightest ray."""
        conflicts, first = self._conflicts, self.conflict
        if conflicts.row_count(first) <= QUICK_ROWS:
            self.conflict = circuit_within(conflicts, first.ray) or first
        if conflicts.row_count(self.conflict) > _FEW_ROWS and (other := self._lightest_circuit()):
            fewer = conflicts.row_count(other) < conflicts.row_count(self.conflict)
            self.conflict = other if fewer or not self.conflict.is_circuit else self.conflict

    def _lightest_circuit(self) -> Conflict | None:
        """The ray of least weighted 1-norm has few rows. Unequal weights make it a vertex."""
        conflicts, m = self._conflicts, self._conflicts.rows
        weights = conflicts.sizes * np.random.default_rng(0).uniform(1, 2, len(conflicts.sizes))
        weights[m:] *= _BOUND_WEIGHT
        rays, fold = _all_rays(conflicts, weights)
        if (parts := self._subsolver.solve(rays, _LIGHTEST_GAP).x) is None:
            return None
        y, weights = (fold @ parts)[:m], weights[:m]
        for level in _NOISE_LEVELS:
            clean = np.where(np.abs(weights * y) > level * largest(weights * y), y, 0.0)
            if circuit := circuit_within(conflicts, Dual(clean)):
                return circuit
        return None

    def _take(self, conflict: Conflict) -> None:
        """Go on from this conflict, or from a circuit in it, whose rows need no solve to test."""
        conflicts, self.conflict = self._conflicts, conflict
        if self._is_linear and not conflict.is_circuit:
            self.conflict = conflict = circuit_within(conflicts, conflict.ray) or conflict
        if conflict.is_circuit and not self._subsolver.is_over():
            self._needed[conflicts.rows :] = conflict.members[conflicts.rows :]
            for row in conflicts.needed_rows(conflict.members, witnesses(conflicts, conflict)):
                self._needed[row] = True

    def _deletion_filter(self) -> None:
        """Leave members out, lightest first and many at a time, while the rest is infeasible."""
        conflicts, undecided = self._conflicts, np.zeros(len(self._needed), dtype=bool)
        count, stalls = len(undecided), 0
        while stalls < _MOST_STALLS and not self._subsolver.is_over():
            members = self.conflict.members
            if not len(waiting := np.flatnonzero(members & ~self._needed & ~undecided)):
                return
            weights = conflicts.shares(self.conflict)[waiting]
            count = max(1, min(count, len(waiting) // 2))
            left_out = waiting[np.argsort(weights, kind="stable")[:count]]
            rest = members.copy()
            rest[left_out] = False
            result = self._subsolver.solve(conflicts.part(rest))
            stalls += result.farkas is None and result.x is None
            if result.farkas is not None:
                self._take(conflicts.behind(conflicts.lifted(rest, result.farkas), rest))
                count *= 2
            elif count > 1:
                count //= 2
            else:
                (undecided if result.x is None else self._needed)[left_out] = True


def _all_rays(conflicts: Conflicts, weights: Floats) -> tuple[Problem, Sparse]:
    """The LP whose points are the Farkas rays, with a variable for each finite limit.

    The matrix that is returned too maps those variables to the members' multipliers.
    """
    A, lower, upper = conflicts.problem.A, conflicts.lower, conflicts.upper
    below, above = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
    members, signs = np.r_[below, above], np.r_[np.ones(len(below)), -np.ones(len(above))]
    fold = sparse_from(signs, members, np.arange(len(members)), (len(weights), len(members)))
    normals = sp.hstack([A.T, sp.eye_array(A.shape[1])], format="csr") @ fold
    gains, sides = np.r_[lower[below], -upper[above]], np.append(np.zeros(A.shape[1]), 1.0)
    matrix = sp.vstack([normals, sp.csr_array(gains[None])])
    rays = Problem.from_arrays(weights[members], matrix, row_lower=sides, row_upper=sides, lower=0)
    return rays, fold
