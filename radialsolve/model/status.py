"""How a run can end."""

from enum import StrEnum


class Status(StrEnum):
    """The first three are proved by the verifier; the rest say why a run stopped short."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    INTERRUPTED = "interrupted"
    STALLED = "stalled"
    ERROR = "error"
