"""What either smoothing knows after a step."""

from __future__ import annotations

from dataclasses import dataclass

from radialsolve.arrays import Floats
from radialsolve.linalg.extreme import Reals
from radialsolve.methods.spectral.factors import FactorSpace


@dataclass(frozen=True, eq=False)
class Iterate:
    """A point y of the level set, and weights ``W = RR'`` on its top eigenvectors."""

    space: FactorSpace
    R: Reals
    y: Floats
    #: An estimate of the largest eigenvalue, and the mean eigenvalue under W.
    top: float
    level: float
    #: About what repairing W would cost the bound.
    loss: float = 0.0

    @property
    def gap(self) -> float:
        """What is likely to lie between the projection of y and the bound from W, in top."""
        return self.top - self.level + self.loss

    @property
    def value(self) -> float:
        """The objective at the radial projection of y."""
        return self.space.radial.value(self.y, self.top)
