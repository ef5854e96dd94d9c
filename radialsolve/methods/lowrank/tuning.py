"""The tuning values of the low-rank path. A *gap* here is a difference in lambda_max."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LowRankTuning:
    # Choosing the phases
    few_constraints: int = 4  # for each row; with more, the optimal dual has a high rank
    dear_eigenpairs_from: int = 1000  # the order of a sparse block that puts them off even so
    rank_per_log: float = 2.5  # times log m: with few constraints that rank is nearly optimal
    rank_power: float = 0.4  # of a separator's size: the rank that random graphs need,
    enough_rank: float = 80.0  # up to this, since the gap of a rank r falls as 1 / r^2
    factored_steps: tuple[int, int] = (
        120,
        800,
    )  # usual inner steps; more if F_i leave the diagonal
    smoothed_steps: int = 200  # usual, for a gap of 1e-3
    factored_shares: tuple[float, float] = (0.75, 0.2)  # of their cost; less if products are dense
    proof_entries: float = 2000.0  # a factor or a Lanczos test, in passes over the slack
    # Structure
    dense_up_to: int = 120  # the order up to which sparse storage and iterations gain nothing
    dense_fill: float = 0.1  # where BLAS overtakes a sparse product
    gathered_fill: float = 0.01  # and where it overtakes gathering the wanted entries
    rank_one: float = 1e-13  # how exactly the entries of uu' must be products
    fit_steps: int = 60  # a centre that exists is well conditioned, and found in far fewer
    linear_weight: float = 0.01  # a linear row need only be positive, so it must not pull the fit
    smallest_target: float = 0.05  # of the mean; scaling a nearly empty row up would add spread
    least_slack: float = 1e-6  # this far below its target, an entry is rounding and not slack
    off_diagonal: float = 1e-9  # what rounding may leave off the centre's diagonal
    least_share: float = 0.1  # of the median guess at W's diagonal; less makes the metric singular
    crowded_position: int = 8  # more variables on one position would fill the Gram matrix
    fill_matters_from: int = 500  # variables; below, even a full Gram matrix is cheap
    gram_operations: float = 1e9  # a factor of it may take these, and so many for each entry of F
    gram_per_entry: float = 2e3
    gram_ridge: float = 1e-9  # dependent F_i make it singular
    # Eigenvalues
    single_precision: float = 1e-5  # of the spread: what float32 resolves
    lanczos_steps: float = 1.5  # times the root of spread / accuracy, as its convergence goes
    lanczos_range: tuple[int, int] = (20, 5000)
    reach: float = 8.0  # eigenvalues so many mu below the largest carry no weight
    spare_columns: int = 8  # beyond those with weight, so that the filter has a gap to work with
    first_columns: int = 40
    most_numbers: float = 2e7  # in a basis, to bound the memory
    filter_degree: float = 3.0  # times the root of spread / gap, for a damping of e^-6
    filter_range: tuple[int, int] = (4, 300)
    cold_degree: int = 10  # a new basis knows its interval badly, so it is updated this often
    low_steps: int = 10  # of Lanczos for the least eigenvalue, and its likely error in spreads
    low_margin: float = 0.06
    # Burer-Monteiro steps
    inner_steps: int = 12  # the multipliers gain more from being updated than from accuracy
    inner_memory: int = 3  # each pair is two whole factors, and more barely help
    penalties: tuple[float, float] = (0.25, 5.0)  # first and largest, in spreads
    balance: float = 4.0  # a step this many times its own error could have been longer
    repair_loss: float = 0.1  # times the spread and the squared residual, as measured
    missed: float = 2.5  # lambda_max so many errors above the mean has an eigenvector that R lacks
    idle_weight: float = 1e-3  # a column this light shows that the rank is enough
    rank_growth: float = 0.6  # new columns for each old one; each widening costs several steps
    new_columns: float = 3e-2  # short, so that they spoil nothing
    look_every: int = 8  # steps between Lanczos runs, which cost about as much as a step
    # The mixing method
    coloured_up_to: int = 300  # a larger dense graph has too many colours
    sweeps: int = 16  # a step; fewer would spend more on finding y and lambda_max than on R
    usual_sweeps: int = 60  # for a gap of 1e-3
    relaxations: tuple[float, float] = (1.85, 1.97)  # best for that gap, and for far smaller ones
    damped_sweeps: float = 12.0  # 2 - relaxation is this over the sweeps, as Nesterov's friction is
    # Smoothed steps
    memory: int = 30  # pairs are short beside an eigenproblem
    boldness: float = 2.5  # the last step's curvature is that of the few stiff directions
    backtracks: int = 6
    first_mu: float = 0.02  # of the spread: smooth enough for long first steps
    sharpen: tuple[float, float] = (1.5, 3.0)  # divides mu; more would waste the curvature pairs
    last_bias: float = 0.6  # of the allowed gap; the rest is for the bound
    window: int = 5  # a round ends once so many steps gain only this share of the bias
    flat: float = 0.03
    too_sharp: float = 4.0  # with this many biases left to gain, mu is too small
    bound_from: float = 3.0  # allowed gaps; an early bound lets the steps end the moment they may
    polished: float = 0.04  # of the allowed gap: what repair should cost after polishing
    polish_effort: float = 0.3  # of the work so far
    # Repair
    settled: float = 1e-14  # a relative residual at the level of rounding
    quick: float = 0.3  # what a Gauss-Newton step leaves of the residual unless it is degenerate
    stuck: float = 0.75  # what three leave of one that will not go away
    unaided_steps: int = 4  # before a dual centre is sought, which is dear
    newton_cg: tuple[float, int] = (0.05, 60)  # tolerance and steps; Newton's own error is as large
    damping: float = 0.03  # times the residual, as Levenberg and Marquardt do
    crowded_row: int = 400  # a row that more F_i use would fill the normal matrix
    normal_entries: float = 5e6  # bounds the memory for forming it
    normal_products: int = 2000  # what factoring it may cost: the steps that it saves
    correction_steps: int = 200
    rooms: tuple[float, ...] = (0.1, 0.02, 0.003)  # shares of a dual centre that stay diagonal
    centre_rank: int = 40
    centre_effort: float = 0.15  # of the work so far, each time that a centre is wanted
    depth_steps: int = 40  # of Lanczos, and its likely error in spreads
    depth_margin: float = 0.05
    repair_share: float = 0.15  # of the gap: what moving towards the dual centre may cost
    # Offers and handing over
    margin: float = 0.03  # of the gap: lambda_max is only an estimate from below
    spare_margin: float = 0.25  # of the room that is left once the gap is closed
    lanczos_from: int = 10_000  # the order from which the proof may be a Lanczos test,
    lanczos_margin: float = 0.15  # whose steps fall as the root of this margin
    widenings: tuple[float, ...] = (1.0, 3.5, 12.0, 43.0, 150.0)  # of a margin that is refused
    offer_waits: tuple[float, float] = (0.1, 2.0)  # the wait doubles within these seconds
    offer_share: float = 0.1  # of the work, at the most
    rough_offer: float = 0.25  # of a final offer's cost: a wide margin needs few Lanczos steps
    grace: tuple[float, float] = (0.3, 3.0)  # for a last offer, after a time limit and otherwise
    aims: tuple[float, float] = (0.9, 0.7)  # of the allowed gap: the first try, and each next one
    most_tries: int = 12
    stall_factor: float = 4.0  # by which the work may grow while the gap does not halve
    stall_floor: float = 2.0  # seconds that any run is given


TUNING = LowRankTuning()
