"""Sets of rows and bounds that the verifier has found infeasible on their own."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from radialsolve.arrays import Floats, Mask, entry_rows, max_by, select, sum_by
from radialsolve.model.constraints import QuadraticRow
from radialsolve.model.dual import Dual
from radialsolve.model.problem import Problem
from radialsolve.model.settings import Settings
from radialsolve.model.tables import reduced_costs
from radialsolve.verify import Evidence, Verifier


@dataclass(frozen=True, eq=False)
class Conflict:
    """With the problem's cones, these members have no point in common."""

    #: Over the rows, and then the variables. A member counts with both of its limits.
    members: Mask
    #: The proof, numbered as the whole problem is.
    ray: Dual
    #: Whether the members' normals are dependent, and without any one of them independent.
    is_circuit: bool = False


class Conflicts:
    """Makes and tests the conflicts of one problem."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        costs = np.zeros(len(problem.c))
        self.problem = replace(problem, c=costs, Q=None, offset=0.0, maximize=False, warnings=())
        self.rows, self._settings = len(problem.row_lower), settings
        self.lower = np.concatenate((problem.row_lower, problem.lower))
        self.upper = np.concatenate((problem.row_upper, problem.upper))
        self.has_limit: Mask = np.isfinite(self.lower) | np.isfinite(self.upper)
        sizes = max_by(entry_rows(problem.A), np.abs(problem.A.data), self.rows)
        #: The largest coefficient of each member.
        self.sizes = np.concatenate((np.where(sizes > 0, sizes, 1.0), np.ones(len(costs))))

    def behind(self, ray: Dual, within: Mask | None = None) -> Conflict:
        """What a ray uses of the members ``within`` which it is known to hold, by default all."""
        within = self.has_limit if within is None else within
        if len(crossed := np.flatnonzero(self.lower > self.upper)):
            return Conflict(np.arange(len(within)) == crossed[0], ray)
        y, A = self.multipliers(ray), self.problem.A
        used = within & (y != 0) & np.isfinite(np.where(y > 0, self.lower, self.upper))
        # The verifier may have charged a residual to a bound, or to one that other rows imply.
        touched = sum_by(A.indices, np.repeat(ray.rows != 0, np.diff(A.indptr)), A.shape[1]) > 0
        for members in (used, used | within & np.concatenate((used[: self.rows], touched))):
            if np.array_equal(members, within) or self.holds(members, ray):
                return Conflict(members, ray)
        return Conflict(within, ray)

    def multipliers(self, ray: Dual) -> Floats:
        """Those of the rows, and then those that they leave to the variables' bounds."""
        return np.concatenate((ray.rows, reduced_costs(self.problem, ray)))

    def holds(self, members: Mask, ray: Dual) -> bool:
        """Whether the ray proves that these members alone are infeasible."""
        kept = [members[term.row] for term in self.problem.quadratic_rows]
        tangents = tuple(w for w, keep in zip(ray.row_tangents, kept, strict=False) if keep)
        own = replace(ray, rows=ray.rows[members[: self.rows]], row_tangents=tangents)
        return Evidence(self._verifier(members), self._settings.eps).add_farkas(own)

    def needed_rows(self, members: Mask, points: Iterable[tuple[int, Floats]]) -> Iterator[int]:
        """The rows whose point meets every other member."""
        verifier, place = self._verifier(members), np.cumsum(members) - 1
        for row, x in points:
            own = f"row {verifier.problem.row_name(int(place[row]))}"
            if all(broken.constraint == own for broken in verifier.worst_constraints(x, 2)):
                yield row

    def part(self, members: Mask) -> Problem:
        """The problem with only these members, and no objective."""
        p, rows, bounds = self.problem, members[: self.rows], members[self.rows :]
        place = np.cumsum(rows) - 1
        return replace(
            p,
            A=select(p.A, rows),
            row_lower=p.row_lower[rows],
            row_upper=p.row_upper[rows],
            lower=np.where(bounds, p.lower, -np.inf),
            upper=np.where(bounds, p.upper, np.inf),
            quadratic_rows=tuple(
                QuadraticRow(int(place[t.row]), t.Q) for t in p.quadratic_rows if rows[t.row]
            ),
            row_names=None,
            sdpa_blocks=None,
        )

    def lifted(self, members: Mask, ray: Dual) -> Dual:
        """A ray of that part, numbered as the whole problem is."""
        y, own, origin = np.zeros(self.rows), iter(ray.row_tangents), self.problem.c
        y[members[: self.rows]] = ray.rows
        terms = self.problem.quadratic_rows
        tangents = tuple(next(own, origin) if members[t.row] else origin for t in terms)
        return replace(ray, rows=y, row_tangents=tangents)

    def row_count(self, conflict: Conflict) -> int:
        """How many of its members are rows."""
        return int(conflict.members[: self.rows].sum())

    def shares(self, conflict: Conflict) -> Floats:
        """How much each member weighs in the proof, whatever a row's unit."""
        return np.abs(self.multipliers(conflict.ray)) * self.sizes

    def names(self, conflict: Conflict) -> dict[str, list[str]]:
        """The members of a circuit in the problem's order; else the weightiest first."""
        order = np.flatnonzero(conflict.members)
        if not conflict.is_circuit:
            order = order[np.argsort(-self.shares(conflict)[order], kind="stable")]
        rows, bounds = order[order < self.rows], order[order >= self.rows] - self.rows
        return {
            "rows": list(map(self.problem.row_name, rows.tolist())),
            "bounds": list(map(self.problem.column_name, bounds.tolist())),
        }

    def _verifier(self, members: Mask) -> Verifier:
        return Verifier(self.part(members), self._settings.feasibility_tol)
