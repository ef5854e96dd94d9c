"""The default method's tuning values."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class PairTuning:
    # The level. Sigma is the share of the gap that it keeps.
    #: Sigma is this power of what the affine-scaling direction leaves, as in Mehrotra's rule.
    #: Large problems gain from 4, and a feasible point comes sooner with 3.
    sigma_power: float = 3.5
    #: A lower level outruns the accuracy of the solves, and a higher one gains nothing.
    sigma_range: tuple[float, float] = (1e-4, 0.9)

    # The radial steps.
    #: The projection should keep each eigenvalue above this times sqrt(sigma), its central value.
    margin: float = 0.25
    #: From the share a, the smoothing aims at ``1.1 a + 0.5``: far, so that many eigenvalues count.
    aim: tuple[float, float] = (1.1, 0.5)
    #: Newton steps over the span of the directions; the set that falls short has settled by then.
    span_steps: int = 3
    #: One that leaves more than this share of the shortfall is the last.
    span_gain: float = 0.9
    #: Each may be shortened this often, where it makes new eigenvalues fall short.
    span_halvings: int = 6
    #: A move that stays inside for this share needs no more steps.
    nearly_all: float = 0.95
    #: The steps of a round where a new centre costs little: on the orthant, and on curved cones,
    #: where Mehrotra's start has done the work of one or two.
    fewest_steps: tuple[int, int] = (4, 2)
    #: The steps where a new centre costs much. The span gains little beyond this.
    most_steps: int = 16
    #: A step that raises the sum of the two shares by less than this factor is idle.
    least_gain: float = 1.005
    #: Idle steps in a row that end a round. The smoothing often rises a step before the shares.
    idle_steps: int = 3

    # The next centre.
    #: The fraction of the way to the boundary, and how fast it nears 1 as sigma falls: on the
    #: orthant, and on curved cones, along which later rounds would crawl.
    to_boundary: tuple[tuple[float, float], ...] = ((0.98, 3.0), (0.9, 10.0))
    #: What an eigenvalue may lose to a feasibility direction taken whole, and to a part of one.
    whole_loss: float = 0.9
    partial_loss: float = 0.5
    #: Relative residuals, primal and dual, that are not worth a solve.
    rounded: tuple[float, float] = (1e-14, 1e-12)
    #: Of refinement, each of which removes about one direction that regularisation has spoilt.
    stubborn_sweeps: int = 4
    #: A free variable is treated as having a bound this many times its size away.
    free_reach: float = 1e3
    #: Past this size of x and z, sides with no interior lose their residuals only with the gap.
    drifted: float = 1e3
    #: With larger residuals than this, x and z may only be on their way to a large solution.
    drifts_below: float = 1e-7

    # A start from the last run's centre. Its change is its residual, over that of a cold start.
    #: The limits on the first centre's share of the mix, which is otherwise the change.
    drawn_back: tuple[float, float] = (1e-3, 0.3)
    #: Beyond this change the old scales and the old centre only mislead.
    too_changed: float = 3.0

    # Giving up.
    #: Rounds in which mu must halve. On the way to a large solution, it can hold for over 15.
    patience: int = 40
    #: Of the first mu: the square of what double precision resolves, and a little more.
    exhausted: float = 1e-36
    #: Mu may shrink by this much while the verifier sees no better point or bound.
    fruitless: float = 1e-14

    # Candidates.
    #: With no callback, checks wait while the centre's gap is this many times too wide ...
    far_from_closed: float = 3.0
    #: ... if a round takes less than these nominal seconds, so that Ctrl-C loses little.
    brief_round: float = 0.1
    #: In tolerances. A larger scaled residual cannot pass, and checks cost time.
    worth_checking: float = 1e4
    #: Near a ray, a model may be infeasible by less than the tolerance, so a point must do better.
    beyond_doubt: float = 1e-3
    #: A ray is near once tau is this share of its highest value.
    collapse: float = 1e-2
    #: Unless kappa is this share of tau: then it is an optimum that is only approached.
    settled: float = 1e-3
    #: A side is nearly a ray if its equations hold, without constants, to this share of its gain.
    nearly_a_ray: float = 1e-6
    #: Entries of a ray below each of these shares of the largest are dropped as noise, in turn.
    noise_levels: tuple[float, ...] = (1e-12, 1e-8, 1e-5)

    # The projection on the identified face.
    #: The gap at which a first feasible point is worth a factorisation.
    first_point_by: float = 1e-2
    #: Each pass costs a factorisation, and holds the slacks that the last one used up.
    face_passes: int = 3
    #: A slack that restoring feasibility takes below this share of itself is held at zero.
    used_up: float = 0.3
    #: One that it takes below this share shows that the face is not yet known.
    hopeless: float = -5.0
    #: The weight of a held slack: heavy enough that a few solves hold it, and no heavier.
    held_weight: float = 1e4


TUNING = PairTuning()
