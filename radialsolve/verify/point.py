"""Is a point feasible? Is a direction one of unbounded improvement?"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, largest, max_by
from radialsolve.linalg.definite import SemidefiniteTest, shortfall_of
from radialsolve.model.constraints import SemidefiniteBlocks
from radialsolve.model.problem import Problem
from radialsolve.verify.magnitudes import SCALE_CAP, Magnitudes, cone_excess

_LEAST_MARGIN = 1e-15  # an eigenvalue below this share of its block is zero but for rounding


@dataclass(frozen=True)
class PointCheck:
    """``objective`` is in the problem's own sense; ``violation`` is the largest scaled one."""

    feasible: bool
    objective: float
    violation: float


@dataclass(frozen=True)
class Violation:
    """One constraint, by how much it is broken, and that amount over the constraint's scale."""

    constraint: str
    amount: float
    scaled: float


class PointChecker:
    """Holds points and directions against one problem's constraints."""

    def __init__(self, problem: Problem, sizes: Magnitudes, tol: float) -> None:
        self._problem, self._sizes, self._tol = problem, sizes, tol
        self._cap = SCALE_CAP * (1 + sizes.largest_constant)

    def check(self, x: Floats) -> PointCheck:
        if x.shape != self._problem.c.shape or not np.isfinite(x).all():
            return PointCheck(False, np.nan, np.inf)
        worst = {
            kind: float(np.nan_to_num((excess / scale).max(initial=0.0), nan=np.inf))
            for kind, excess, scale in self._excesses(x)
        }
        violation, objective = max(worst.values()), self._problem.objective(x)
        feasible = worst["bound"] == 0 and violation <= self._tol and np.isfinite(objective)
        return PointCheck(bool(feasible), objective, violation)

    def worst(self, x: Floats, count: int) -> list[Violation]:
        """The constraints that x breaks by more than they allow, the worst first."""
        found = []
        for kind, excess, scale in self._excesses(x):
            scaled = excess / scale
            broken = np.flatnonzero(~(scaled <= (0.0 if kind == "bound" else self._tol)))
            for k in broken[np.argsort(-scaled[broken], kind="stable")[:count]].tolist():
                found.append(Violation(self._name(kind, k), float(excess[k]), float(scaled[k])))
        return sorted(found, key=lambda violation: -violation.scaled)[:count]

    def tight_constraint(self, x: Floats) -> str | None:
        """The name of an inequality or cone that a feasible x does not satisfy strictly."""
        p = self._problem
        loose = {"bound": p.lower < p.upper, "row": p.row_lower < p.row_upper}
        for kind, excess, scale in self._excesses(x):
            if kind == "block":  # its excess is never negative, so test the block less a margin
                assert p.semidefinite is not None
                blocks = p.semidefinite
                margin = sp.diags_array(_LEAST_MARGIN * scale[blocks.block_of])
                inside = sp.csr_array(blocks.slack(x) - margin)
                tight = blocks.block_of[shortfall_of(inside, np.zeros(blocks.order)) > 0]
            else:
                tight = np.flatnonzero(loose.get(kind, True) & (excess >= 0))
            if len(tight):
                return self._name(kind, int(tight[0]))
        return None

    def is_improving_ray(self, d: Floats) -> bool:
        """Whether moving along d keeps every constraint and improves without limit.

        Each constraint is judged against its own terms alone, with no constant added: a ray has
        no length, so nothing absolute is small beside it.
        """
        p, sizes, tol = self._problem, self._sizes, self._tol
        if d.shape != p.c.shape or not np.isfinite(d).all():
            return False
        size = np.abs(d)
        if not -p.sense * (p.c @ d) > 100 * tol * (np.abs(p.c) @ size):
            return False
        if (d[np.isfinite(p.lower)] < 0).any() or (d[np.isfinite(p.upper)] > 0).any():
            return False
        holds = [self.broken_rows(d) == 0]
        for Q in [p.Q, *(term.Q for term in p.quadratic_rows)]:
            if Q is not None:
                holds.append(np.abs(Q @ d) <= tol * (abs(Q) @ size))
        if (cones := p.second_order) is not None:
            scale = np.maximum.reduceat(sizes.G @ size, cones.heads)
            holds.append(cone_excess(cones, cones.G @ d) <= tol * scale)
        if (blocks := p.semidefinite) is not None:
            scale = _block_max(blocks, blocks.rows, sizes.F @ size)
            holds.append(self._block_excess(blocks, blocks.F @ d, scale) <= tol * scale)
        return all(each.all() for each in holds)

    def broken_rows(self, d: Floats) -> Floats:
        """The change along d of each row that d would in the end break; 0 elsewhere."""
        p = self._problem
        change, allowed = p.A @ d, self._tol * (self._sizes.A @ np.abs(d))
        limit = np.where(change < 0, p.row_lower, p.row_upper)
        return np.where((np.abs(change) <= allowed) | np.isinf(limit), 0.0, change)

    def _excesses(self, x: Floats) -> Iterator[tuple[str, Floats, Floats]]:
        """For each kind of constraint, by how much each one is broken, and its scale."""
        p, sizes, size = self._problem, self._sizes, np.abs(x)
        yield "bound", np.maximum(p.lower - x, x - p.upper), 1 + size

        activity, terms = p.A @ x, sizes.A @ size
        for term in p.quadratic_rows:
            activity[term.row] += x @ (term.Q @ x) / 2
            terms[term.row] += size @ (abs(term.Q) @ size) / 2
        below, above = p.row_lower - activity, activity - p.row_upper
        side = np.where(below > above, sizes.row_lower, sizes.row_upper)
        yield "row", np.maximum(below, above), np.minimum(1 + side + terms, self._cap)

        if (cones := p.second_order) is not None:
            terms = np.maximum.reduceat(np.abs(cones.h) + sizes.G @ size, cones.heads)
            excess = cone_excess(cones, cones.G @ x + cones.h)
            yield "cone", excess, np.minimum(1 + terms, self._cap)

        if (blocks := p.semidefinite) is not None:
            terms = _block_max(blocks, blocks.rows, np.abs(blocks.F0) + sizes.F @ size)
            scale = np.minimum(1 + terms, self._cap)
            yield "block", self._block_excess(blocks, blocks.F @ x - blocks.F0, scale), scale

    def _block_excess(self, blocks: SemidefiniteBlocks, entries: Floats, scale: Floats) -> Floats:
        if not np.isfinite(largest(entries)):
            return np.full(len(scale), np.inf)
        # A shade under the limit, so that dividing by the scale again cannot round above it.
        allowed = 0.999 * self._tol * scale[blocks.block_of]
        shortfall = self._semidefinite_test.shortfall(entries, allowed)
        return max_by(blocks.block_of, shortfall, len(scale))

    @cached_property
    def _semidefinite_test(self) -> SemidefiniteTest:
        blocks = self._problem.semidefinite
        assert blocks is not None
        return SemidefiniteTest(blocks.rows, blocks.cols, blocks.order)

    def _name(self, kind: str, k: int) -> str:
        if kind == "bound":
            return f"bound on {self._problem.column_name(k)}"
        if kind == "row":
            return f"row {self._problem.row_name(k)}"
        if kind == "cone":
            return f"second-order cone {k + 1}"
        layout = self._problem.sdpa_blocks
        number = k if layout is None else np.flatnonzero(np.array(layout) > 0)[k]
        return f"semidefinite block {number + 1}"


def _block_max(blocks: SemidefiniteBlocks, indices: Ints, values: Floats) -> Floats:
    return max_by(blocks.block_of[indices], values, len(blocks.orders))
