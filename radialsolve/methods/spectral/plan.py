"""Size the path for one problem, and set it going."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.methods.referee import Referee
from radialsolve.methods.spectral.centre import Centre, find_centre
from radialsolve.methods.spectral.cost import ENTRY, RATE, Meter, eigh_seconds
from radialsolve.methods.spectral.ledger import Ledger
from radialsolve.methods.spectral.pace import GiveUp, Pace
from radialsolve.methods.spectral.parts import Part, split
from radialsolve.methods.spectral.path import Path
from radialsolve.methods.spectral.radial import RadialProblem
from radialsolve.methods.spectral.sides import Side, side_of
from radialsolve.model.problem import Problem

METHOD = "Algorithm 2, smoothed, on extreme eigenpairs"


@dataclass(frozen=True, eq=False)
class SpectralPlan:
    """The path, sized for one problem."""

    side: Side
    centre: Centre
    parts: list[Part]

    @property
    def reason(self) -> str:
        """Why the path suits the problem."""
        return f"a block of order {self.parts[-1].size:,} has a centre with a diagonal slack"

    @property
    def rank(self) -> int | None:
        """The first rank for proximal steps, or None where the dual's is unlikely to be low."""
        largest, variables = self.parts[-1], len(self.side.pencil.c)
        if largest.dense or os.environ.get("SOFT"):
            return None
        return math.ceil(2.5 * math.log(2 + variables))

    def seconds(self, eps: float) -> float:
        """The likely cost in nominal seconds."""
        sharper = math.sqrt(1e-3 / eps)
        entries = ENTRY * self.side.pencil.blocks.F.nnz
        if (rank := self.rank) is not None:
            product = sum(part.product_seconds(rank) for part in self.parts) + entries
            return 100 * sharper * (12 * product + 5e-4)
        step = sum(part.count * eigh_seconds(part.size) for part in self.parts) + 4 * entries
        return 150 * sharper * (step + 5e-4)

    def run(self, referee: Referee, start: Floats | None, budget: float) -> str:
        """Run until the referee ends the run, or say why not. ``budget`` is in nominal seconds."""
        referee.announce(METHOD, self.reason)
        referee.count_round()
        meter = Meter(referee.checkpoint)
        radial = RadialProblem(self.side.pencil, self.centre, self.parts, meter)
        proof = sum(p.count * min(p.size**3 / 3 / RATE, 1e-5 * p.size) for p in self.parts)
        ledger = Ledger(referee, self.side, radial, proof)
        try:
            Path(referee, radial, ledger, Pace(meter, budget, proof)).run(self.rank)
        except GiveUp as cause:
            return f"the spectral path ended because {cause}"
        except (FloatingPointError, np.linalg.LinAlgError):
            pass
        return "the spectral path ended because its numbers left the range of floating point"


def make_plan(problem: Problem) -> SpectralPlan | None:
    """The plan for a problem in minimisation form, if it has a cheap centre."""
    side = side_of(problem)
    if side is None or not side.pencil.c.any() or (centre := find_centre(side.pencil)) is None:
        return None
    return SpectralPlan(side, centre, split(side.pencil.blocks))
