"""The options of a run, validated once. Importing this does not import NumPy."""

import math
from dataclasses import dataclass

from radialsolve.errors import InputError

DEFAULT_EPS = 1e-3
DEFAULT_FEASIBILITY_TOL = 1e-9
POLISH_BELOW = 1000  # nonzeros; people read the numbers of such models
ALGORITHMS = ("auto", "1", "2", "pdhg")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keyword arguments of :func:`radialsolve.solve` that are plain values."""

    eps: float = DEFAULT_EPS
    feasibility_tol: float = DEFAULT_FEASIBILITY_TOL
    algorithm: str = "auto"
    plain: bool = False
    optimal_value: float | None = None
    time_limit: float | None = None
    max_iterations: int | None = None
    threads: int | None = None
    rigorous: bool = False
    #: A looser gap, which counts as optimal once an attempt has ended short of ``eps``.
    acceptable_eps: float | None = None
    #: None polishes small models only.
    polish: bool | None = None
    explain: bool = False

    def __post_init__(self) -> None:
        rules = (
            (0 < self.eps < 1, "eps must lie strictly between 0 and 1"),
            (
                self.acceptable_eps is None or self.eps <= self.acceptable_eps < 1,
                "the acceptable eps must lie between eps and 1",
            ),
            (0 < self.feasibility_tol < 1, "the feasibility tolerance must lie between 0 and 1"),
            (self.algorithm in ALGORITHMS, "the algorithm must be auto, 1, 2 or pdhg"),
            (not self.plain or self.algorithm in ("1", "2"), "plain needs algorithm 1 or 2"),
            (
                self.optimal_value is None or math.isfinite(self.optimal_value),
                "the optimal value must be finite",
            ),
            (self.time_limit is None or self.time_limit >= 0, "the time limit must be 0 or more"),
            (
                self.max_iterations is None or self.max_iterations >= 0,
                "the iteration limit must be 0 or more",
            ),
            (self.threads is None or self.threads >= 1, "threads must be 1 or more"),
        )
        for holds, complaint in rules:
            if not holds:
                raise InputError(complaint)
