"""All the reductions in order, from a problem to a scaled conic program and back."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.model.dual import Dual
from radialsolve.model.problem import Problem
from radialsolve.reductions.blocks import SplitBlocks
from radialsolve.reductions.conic import ConicProgram
from radialsolve.reductions.defined import DefinedColumns
from radialsolve.reductions.presolve import Presolved
from radialsolve.reductions.quadratic import Lifted
from radialsolve.reductions.scaling import Scaled
from radialsolve.reductions.stacking import Stacked


class Reduction:
    """``program`` is a minimisation problem in the form that the methods take."""

    def __init__(
        self,
        problem: Problem,
        *,
        presolve: bool = True,
        near: Floats | None = None,
        keep_Q: bool = False,
        like: Reduction | None = None,
    ) -> None:
        """``near`` is a point of about the solution's size, by which quadratic terms are scaled.

        They become cones; with ``keep_Q``, that of the objective stays as it is.
        """
        self._problem, self._lifted = problem, Lifted(problem, near, objective=not keep_Q)
        self._split = SplitBlocks(self._lifted.problem)
        self._defined = DefinedColumns(self._split.problem, reduce=presolve)
        self._presolved = Presolved(self._defined.problem, reduce=presolve)
        self._stacked = Stacked(self._presolved.problem)
        #: Whether the program has the pattern of ``like``'s, and has been given its scales.
        self.is_alike = like is not None and self._stacked.program.has_pattern_of(like.program)
        if like is not None and self.is_alike:
            self._scaled: Scaled = like._scaled.applied_to(self._stacked.program)
        else:
            self._scaled = Scaled(self._stacked.program, self._stacked.group_sizes)
        self.program: ConicProgram = self._scaled.program
        #: A value z of ``program`` is ``objective_scale * z + objective_offset`` in the problem.
        self.objective_scale = self._scaled.objective_scale
        self.objective_offset = self._presolved.problem.offset
        rows = self._split.problem
        self._least_multiplier = np.where(np.isinf(rows.row_upper), 0.0, -np.inf)
        self._most_multiplier = np.where(np.isinf(rows.row_lower), 0.0, np.inf)

    def lift_point(self, x: Floats) -> Floats:
        """The program's point for a point of the problem; this needs ``presolve=False``."""
        return self._scaled.lift_point(self._stacked.lift_point(self._lifted.lift_point(x)))

    def objective(self, x: Floats) -> float:
        """The problem's objective, or more where it was lifted, for a point of the program."""
        return self.objective_scale * self.program.objective(x) + self.objective_offset

    def point(self, x: Floats) -> Floats:
        """The problem's point for a point of the program."""
        return self._lifted.point(self._undo_linear(x, 1.0))

    def direction(self, x: Floats) -> Floats:
        """The problem's direction for a ray of the program."""
        return self._lifted.direction(self._undo_linear(x, 0.0))

    def dual(self, z: Floats, weight: float = 1.0, tangent: Floats | None = None) -> Dual:
        """The problem's dual point for one of the program; with weight 0, its Farkas ray.

        ``tangent`` is the program's w, if it has a Q.
        """
        dual, slope = self._stacked.dual(self._scaled.multipliers(z))
        if tangent is not None and (Q := self._presolved.problem.Q) is not None:
            w = self._stacked.point(self._scaled.point(tangent))
            slope += Q @ w
            dual = replace(dual, objective_tangent=self._presolved.point(w))
        return self._undo_dual(dual, slope, weight)

    def contradiction(self) -> Dual | None:
        """The Farkas ray that presolve ran into, if any."""
        if (rows := self._presolved.contradiction) is None:
            return None
        nothing, slope = self._stacked.dual(np.zeros(len(self.program.b)))
        return self._undo_dual(replace(nothing, rows=rows), slope, 0.0)

    def _undo_linear(self, x: Floats, weight: float) -> Floats:
        x = self._presolved.point(self._stacked.point(self._scaled.point(x)), weight)
        return self._defined.point(x, weight)

    def _undo_dual(self, dual: Dual, slope: Floats, weight: float) -> Dual:
        y = self._presolved.row_multipliers(dual.rows, slope, weight)
        y = np.clip(y, self._least_multiplier, self._most_multiplier)
        dual = self._defined.dual(replace(dual, rows=y), weight)
        return self._lifted.dual(self._split.dual(dual), weight)
