"""The tuning values of the method."""

from dataclasses import dataclass


@dataclass(frozen=True)
class HkmTuning:
    #: Below this order, or above this fill, a block gains nothing from being treated as sparse.
    least_order: int = 60
    most_fill: float = 0.2
    #: Blocks are handled one by one, where the default method has them in batches.
    most_blocks: int = 100
    #: The first slack and Y, beside the usual guess from the data's norms. Iterates that must
    #: outgrow their start crawl, while each factor of ten too much costs one round.
    first_sizes: tuple[float, float] = (10.0, 3.0)
    #: The share of the way to the boundary that a step goes, after a blocked step and a full one.
    boundary_shares: tuple[float, float] = (0.9, 0.99)
    #: Lanczos steps for the way to the boundary. The predictor's only sets the centring.
    predictor_steps: int = 6
    corrector_steps: int = 14
    #: What is kept of a step whose end proves to lie outside the cone, and how often.
    backtrack: float = 0.8
    most_backtracks: int = 20
    #: Of the Schur complement's diagonal, since dependent F_i make it singular.
    ridge: float = 1e-13
    #: The share of a first residual below which a side counts as feasible.
    nearly_feasible: float = 1e-9
    #: Y is offered each time that the gap has fallen so far; an offer costs half of a round.
    offer_every: float = 30.0
    #: This share of the wanted gap, unproved, shows that more rounds would not prove it.
    overshoot: float = 1e-3
    #: Dense matrices of a block's order that a round holds at once.
    matrices: int = 10
    #: Rounds in which the mean complementarity must halve, or the residuals; else it hands over.
    patience: int = 10
    #: The rounds that a run takes to a gap of 1e-3, and for each further digit.
    usual_rounds: float = 16.0
    rounds_a_digit: float = 3.0


TUNING = HkmTuning()
