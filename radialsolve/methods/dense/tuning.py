"""The dense path's tuning values."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DenseTuning:
    #: Below this share of nonzeros, sparse products are quicker than dense ones.
    least_density: float = 0.15
    #: With more equations, their dense projection outweighs the steps.
    equations_per_variable: float = 0.2

    #: mu log(sides), the most that smoothing can add to a gauge of 1; and a cap for few sides.
    bias: float = 0.7
    largest_mu: float = 0.1
    #: Beyond this many steps, a new metric gains more than another step.
    step_limit: int = 40
    #: A round is settled when a step gains less than this times mu.
    settled: float = 1e-3
    #: A line search ends when its slope has fallen to this share; L-BFGS needs no better.
    search_slope: float = 0.05
    search_steps: int = 30
    #: How far the centre moves toward the radial projection; less where that may be off centre.
    recentre_settled: float = 0.9
    recentre_unsettled: float = 0.5

    #: The least weight of a near side in the metric, beside a typical active one.
    floor: float = 0.03
    #: The share of its diagonal that keeps the metric definite along a free direction.
    ridge: float = 1e-12
    #: An equation this close to the span of the others is taken to lie in it.
    dependent: float = 1e-12
    #: The passes of a dual repair, and the residual above which it is not worth verifying.
    repairs: int = 12
    hopeless: float = 1e-5

    #: A row is far when rounds move it by less than this share of its slack.
    far: float = 0.25
    #: How much of a row's movement in one round still counts in the next.
    memory: float = 0.2
    #: A far row returns when its gauge passes this share of the largest, looked at this often.
    widen_from: float = 0.4
    widen_every: int = 8

    #: A smaller slack, or a larger residual, beside its limit is no use in a centre.
    clear: float = 1e-9
    #: About twice what hard models need.
    rounds_to_a_centre: int = 15
    rounds_to_a_bound: int = 16
    #: This many rounds in a row may fail to narrow the gap to that share.
    patience: int = 4
    narrowed: float = 0.7


TUNING = DenseTuning()
