"""Tuning values of the search for a centre, of its frame, and of the bound computed apart."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class CentreTuning:
    #: The relative residual of a centre: well inside the feasibility tolerance.
    feasible: float = 1e-11
    #: What will do if the search stalls; later corrections remove the rest.
    nearly_feasible: float = 1e-7
    #: A slack this small beside its multiplier is tight at every feasible point.
    vanished: float = 1e-11
    #: Rounds without halving the doubt, after which rounding is what is left ...
    patience: int = 2
    #: ... provided that the doubt is within this factor of its aim.
    tolerable_doubt: float = 1e3
    #: The relative residual of a dual centre, whose error the verifier charges to the bound.
    dual_feasible: float = 1e-9
    #: How much of the allowed gap may be the bound's own error.
    share_of_eps: float = 0.01
    #: A point further from feasible says nothing of how tight a bound is.
    telling: float = 1e-5
    #: A free variable is treated as having a bound this many times its size away.
    free_reach: float = 1e3
    #: Corrections of drift. One or two suffice, unless the problem is very degenerate.
    corrections: int = 40
    #: A correction that changes no slack by more than this share is the last.
    negligible: float = 1e-6
    #: An objective whose projection is this share of its terms is constant on the affine space.
    flat: float = 1e-9


TUNING = CentreTuning()
