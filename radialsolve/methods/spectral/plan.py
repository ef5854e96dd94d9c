"""Size the path for one problem, and set it going."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.linalg.definite import proof_seconds
from radialsolve.methods.referee import Referee, RunOver
from radialsolve.methods.spectral.centre import Centre, find_centre
from radialsolve.methods.spectral.cost import (
    CALL,
    ENTRY,
    NUMERICAL_FAULTS,
    RATE,
    Meter,
    eigh_seconds,
    ritz_seconds,
)
from radialsolve.methods.spectral.face import without_face
from radialsolve.methods.spectral.ledger import Ledger
from radialsolve.methods.spectral.pace import Costs, GiveUp, Pace
from radialsolve.methods.spectral.parts import BATCHED_UP_TO, split
from radialsolve.methods.spectral.path import Path
from radialsolve.methods.spectral.radial import RadialProblem, Structure
from radialsolve.methods.spectral.sides import Side, side_of
from radialsolve.model.problem import Problem

METHOD = "Algorithm 2, smoothed, on extreme eigenpairs"

_FEW_CONSTRAINTS = 4  # for each row of the matrix; with more, the optimal dual's rank is high
_ALWAYS_PROXIMAL_FROM = 1000  # the order at which eigenpairs are dear enough to put off
_ANALYSED_FROM = 2000  # the order below which even a dense factor is cheap
_LAST_OFFER_SECONDS = 3.0  # nominal; what a run that is told to stop may still spend


@dataclass(frozen=True, eq=False)
class SpectralPlan:
    """The path, sized for one problem."""

    side: Side
    structure: Structure
    centre: Centre

    @property
    def reason(self) -> str:
        """Why the path suits the problem."""
        size = self.structure.parts[-1].size
        return f"a block of order {size:,} has a centre with a diagonal slack {self.side.where}"

    def seconds(self, eps: float) -> float:
        """The likely cost in nominal seconds."""
        steps = self._proximal_seconds(eps) if self._low_rank else self._softmax_seconds(eps)
        return steps + 2 * self._rough_proof_seconds

    def run(self, referee: Referee, start: Floats | None, budget: float) -> str:
        """Run until the referee ends the run, or say why not. ``budget`` is in nominal seconds.

        A start is of no use as a centre here, since its slack is not diagonal.
        """
        referee.announce(METHOD, self.reason)
        try:
            self._follow(referee, budget)
        except GiveUp as cause:
            return str(cause)
        except NUMERICAL_FAULTS:
            pass
        return "its numbers left the range of floating point"

    def _follow(self, referee: Referee, budget: float) -> None:
        meter, eps = Meter(referee.checkpoint), referee.settings.eps
        ledger = Ledger(referee, self.side, RadialProblem(self.structure, self.centre, meter))
        costs = Costs(
            budget, self.seconds(eps), self._rough_proof_seconds, lambda: self._proof_seconds
        )
        pace = Pace(meter, eps, costs)
        path = Path(referee, ledger, pace, self._rank)
        # Proximal steps get about the work that the softmax would need, and less if they are dense.
        share = self._low_rank * (0.2 if self.structure.parts[-1].dense else 0.75)
        try:
            path.run(share * self._softmax_seconds(eps))
        except (RunOver, GiveUp):
            # The steps since the last offer are worth keeping, whoever ended them.
            unproved = referee.evidence.status is None
            if unproved and path.latest is not None and self._proof_seconds < _LAST_OFFER_SECONDS:
                ledger.reporting = False
                with meter.last(_LAST_OFFER_SECONDS):
                    ledger.offer_both(path.latest)
            raise

    @property
    def _rank(self) -> int:
        """The first rank of the weights; with few constraints, a multiple of log m is enough."""
        return math.ceil(2.5 * math.log(2 + len(self.structure.pencil.c)))

    @property
    def _low_rank(self) -> bool:
        """Whether to begin with proximal steps."""
        parts, variables = self.structure.parts, len(self.structure.pencil.c)
        few = variables <= _FEW_CONSTRAINTS * sum(p.nodes.size for p in parts if p.size > 1)
        return parts[-1].size > (BATCHED_UP_TO if few else _ALWAYS_PROXIMAL_FROM)

    def _proximal_seconds(self, eps: float) -> float:
        pencil, parts = self.structure.pencil, self.structure.parts
        products = sum(p.product_seconds(self._rank) + 10 * CALL for p in parts)
        inner = 6 * products + 8 * ENTRY * pencil.blocks.F.nnz + 40 * CALL
        # Constraints off the diagonal are often degenerate, which costs steps and repair.
        diagonal = not (pencil.adjoint @ (1 - pencil.identity)).any()
        return (120 if diagonal else 800) * _effort(eps) * inner

    def _softmax_seconds(self, eps: float) -> float:
        step = 10 * ENTRY * self.structure.pencil.blocks.F.nnz + 100 * CALL
        for part in self.structure.parts:
            columns = 40 + part.size // 30
            filtered = 40 * part.product_seconds(columns) + ritz_seconds(part.size, columns)
            step += min(part.count * eigh_seconds(part.size), filtered) + 10 * CALL
        return 200 * _effort(eps) * step

    @property
    def _rough_proof_seconds(self) -> float:
        """The cost of verifying a point, if a sparse matrix fills in about as a grid does."""
        dense = sum(part.count * part.size**3 / 3 for part in self.structure.parts) / RATE
        return min(dense, 400 * ENTRY * len(self.side.pencil.blocks.rows)) + 50 * CALL

    @cached_property
    def _proof_seconds(self) -> float:
        """The same from the fill itself, which is worth finding only in a long run."""
        blocks, size = self.side.pencil.blocks, self.structure.parts[-1].size
        if size < _ANALYSED_FROM or 20 * len(blocks.rows) > size**2:
            return self._rough_proof_seconds
        return proof_seconds(blocks.rows, blocks.cols, blocks.order)


def make_plan(problem: Problem) -> SpectralPlan | None:
    """The plan for a problem in minimisation form, if it has a cheap centre."""
    side = side_of(problem)
    if side is None or not side.pencil.c.any():
        return None
    pencil, face = without_face(side.pencil, BATCHED_UP_TO + 1)
    if (centre := find_centre(pencil)) is None:
        return None
    joined = np.flatnonzero([] if face is None else face.u)
    return SpectralPlan(side, Structure(pencil, split(pencil.blocks, joined), face), centre)


def _effort(eps: float) -> float:
    """The work for this gap, beside that for 1e-3."""
    return math.sqrt(1e-3 / eps)
