"""Size the path for one problem, and set it going."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.methods.referee import Referee
from radialsolve.methods.spectral.centre import Centre, find_centre
from radialsolve.methods.spectral.cost import ENTRY, RATE, Meter, eigh_seconds, ritz_seconds
from radialsolve.methods.spectral.ledger import Ledger
from radialsolve.methods.spectral.pace import GiveUp, Pace
from radialsolve.methods.spectral.parts import BATCHED_UP_TO, Part, split
from radialsolve.methods.spectral.path import Path
from radialsolve.methods.spectral.radial import RadialProblem, Structure
from radialsolve.methods.spectral.face import without_face
from radialsolve.methods.spectral.sides import Side, side_of
from radialsolve.model.problem import Problem

METHOD = "Algorithm 2, smoothed, on extreme eigenpairs"


@dataclass(frozen=True, eq=False)
class SpectralPlan:
    """The path, sized for one problem."""

    side: Side
    structure: Structure
    centre: Centre

    @property
    def parts(self) -> list[Part]:
        return self.structure.parts

    @property
    def reason(self) -> str:
        """Why the path suits the problem."""
        return f"a block of order {self.parts[-1].size:,} has a centre with a diagonal slack"

    @property
    def rank(self) -> int:
        """The first rank of the weights. Optimal ones rarely need more than a multiple of log m."""
        return math.ceil(2.5 * math.log(2 + len(self.structure.pencil.c)))

    @property
    def low_rank(self) -> bool:
        """Whether to begin with proximal steps."""
        size, nodes = self.parts[-1].size, sum(p.nodes.size for p in self.parts if p.size > 1)
        if os.environ.get("LOW"): return os.environ["LOW"]=="1"
        return size > BATCHED_UP_TO and (len(self.structure.pencil.c) <= 4 * nodes or size > 1500)

    def seconds(self, eps: float) -> float:
        """The likely cost in nominal seconds."""
        return self._proximal_seconds(eps) if self.low_rank else self._softmax_seconds(eps)

    def _proximal_seconds(self, eps: float) -> float:
        product = sum(part.product_seconds(self.rank) for part in self.parts)
        return 100 * math.sqrt(1e-3 / eps) * (8 * product + 8 * ENTRY * self.structure.pencil.blocks.F.nnz + 5e-4)

    def _softmax_seconds(self, eps: float) -> float:
        step = 4 * ENTRY * self.structure.pencil.blocks.F.nnz + 5e-4
        for part in self.parts:
            columns = 40 + part.size // 30
            filtered = 40 * part.product_seconds(columns) + 2 * ritz_seconds(part.size, columns)
            step += min(part.count * eigh_seconds(part.size), filtered)
        return 150 * math.sqrt(1e-3 / eps) * step

    def run(self, referee: Referee, start: Floats | None, budget: float) -> str:
        """Run until the referee ends the run, or say why not. ``budget`` is in nominal seconds."""
        referee.announce(METHOD, self.reason)
        meter = Meter(referee.checkpoint)
        radial = RadialProblem(self.structure, self.centre, meter)
        proof = sum(p.count * min(p.size**3 / 3 / RATE, 1e-5 * p.size) for p in self.parts)
        ledger = Ledger(referee, self.side, radial, proof)
        try:
            path = Path(referee, ledger, Pace(meter, referee.settings.eps, budget, proof), self.rank)
            path.run(self.low_rank * self._softmax_seconds(referee.settings.eps) / 2)
        except GiveUp as cause:
            return f"the spectral path ended because {cause}"
        except (FloatingPointError, np.linalg.LinAlgError):
            pass
        return "the spectral path ended because its numbers left the range of floating point"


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
