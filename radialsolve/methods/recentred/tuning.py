"""Tuning values of the recentred Algorithm 2."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class RecentredTuning:
    #: The most steps in a round; a better centre then gains more than further steps.
    steps: int = 20
    #: A step that gains less than this has found the level's smoothed maximiser.
    settled: float = 0.02
    #: Of the way to a curved boundary. Any nearer, and later rounds crawl along it.
    curved_reach: float = 0.9
    #: A projection shorter than this share of the supgradient is noise.
    rounding: float = 1e-6
    #: A slack of the scaled program beyond this is no longer worth enlarging.
    huge: float = 1e3
    #: Rho over the cone's degree: short moves below this range, and poor centres above it.
    push_range: tuple[float, float] = (0.1, 10.0)
    #: Several times what the slowest solvable problems take.
    most_rounds: int = 300
    #: With no bound after this many rounds, ask whether there is one.
    doubtful: int = 40
    #: Ask too once the objective has fallen by this many times its first size.
    runaway: float = 1e4
    #: Rounds in which the objective must gain the share ``idle`` of the allowed gap.
    patience: int = 10
    idle: float = 0.01


TUNING = RecentredTuning()
