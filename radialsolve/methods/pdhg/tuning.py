"""The tuning values of PDHG and of its repairs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PdhgTuning:
    #: Ruiz's passes before that of Pock and Chambolle; the program comes roughly scaled.
    ruiz_passes: int = 4
    #: Lanczos steps for the norm of A, and the allowance for their falling short of it.
    norm_steps: int = 30
    norm_allowance: float = 1.04
    #: A band of rows has about this much work, where a nonzero is 1 and a row is the second:
    #: enough to hide the interpreter, with vectors that fit a core's own cache.
    band_work: float = 4e5
    row_work: int = 6
    #: A longer vector than this does not fit the cache. A band is then stored by columns, so that
    #: it reads the vector in order, and has as many rows as do fit.
    cached_columns: int = 300_000
    cached_rows: int = 64_000
    #: From this density, BLAS multiplies a band faster than the sparse loop.
    dense_from: float = 0.3
    #: Restarts are considered this often, since that takes a third product.
    restart_every: int = 16
    #: Restart when the fixed-point residual has fallen to the first share; or to the second,
    #: and rises; or when the epoch is that share of all steps. These are PDLP's three rules.
    sufficient: float = 0.2
    necessary: float = 0.6
    artificial: float = 0.36
    #: How far a restart moves the primal weight toward the ratio of the distances travelled.
    weight_gain: float = 0.8

    #: Iterates are first repaired after this many steps, and then whenever the steps have doubled.
    first_repair: int = 32
    #: With a point and a bound in hand, repairs wait until they have cost only this share of the
    #: steps, or until the steps have grown by the second factor.
    repair_share: float = 0.2
    rarest: float = 8
    #: One more repair begins when the time that is left is this many times what the last took.
    last_call: float = 2
    #: A repair that should close the gap comes sooner, once the steps have grown by this factor.
    early_repair: float = 1.15
    #: Until the error has reached its target, a repair is expected to lose at most this factor.
    usual_loss: float = 3
    #: Each side's repairs may take this many steps, and this many more for each of PDHG's.
    first_credit: int = 400
    credit_share: float = 1.0
    #: One polish may take this share of the credit that the equations are not likely to need:
    #: before there is a centre, and after.
    polish_share: tuple[float, float] = 0.3, 0.8
    #: A repair that ran out of credit is expected to need this many times as much.
    more_credit: float = 1.5
    #: The share of the gap that a side's margin may cost.
    margin_share: float = 0.04
    #: A polish ends when no violation of the moved limits is above this share of the margin.
    reached: float = 0.5
    #: Small violations can add up, in a cone or along a path. Then the share falls by this factor.
    tighter: float = 4
    #: A would-be first centre meets its equations to this share of its room before it is judged.
    rough: float = 0.3
    #: Equations at an angle with a smaller sine than this get help in a polish.
    parallel: float = 0.4
    #: The margin is too deep when a step of the polish is this small beside the violation.
    stuck: float = 3e-3
    #: The search for a centre tries these margins, beside entries of about 1, and then no more.
    first_margin: float = 0.1
    shallower: float = 8
    least_margin: float = 1e-7
    #: Unlike the dual's, a point's equations need not hold to rounding.
    primal_accuracy: float = 1e-13
    #: With no margin, a polish goes on to this violation, which is well within the verifier's.
    on_boundary: float = 1e-12
    #: A radial projection goes this much further in, so that rounding cannot undo it.
    inside: float = 0.02
    #: A ray is repaired when it gains this many times what its violations could be worth.
    ray_lead: float = 3

    #: The steps to a gap of 1e-3 that are reckoned with, in general and where a step is mostly
    #: eigenvalues. Most large LPs from practice do not suit PDHG, and most such SDPs do.
    typical_steps: tuple[float, float] = 4000, 600
    #: It may spend this share of what the method that it would hand over to is expected to cost.
    rival_share: float = 0.6
    #: Once this share of a budget is used, the run gives up unless the error would reach its
    #: target in time by falling as this power of the steps, which is the best that is seen.
    #: It also gives up then if it has not found both a point and a bound.
    judged_from: float = 0.15
    best_rate: float = 3
    #: The run has stalled when the steps have grown by this factor since the gap last halved,
    patience: float = 8
    #: and are at least this many.
    least_steps: int = 20_000


TUNING = PdhgTuning()
