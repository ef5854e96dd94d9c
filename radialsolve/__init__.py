"""A radial solver for LP, QP, SOCP and SDP: feasible whenever it stops, with a proved gap.

The public API is the names in ``__all__``, ``radialsolve.convex``, and ``CvxpySolver`` and
``PulpSolver``, which need those libraries. Names load on first use, so that ``--help`` does not
wait for NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from radialsolve.errors import InputError
    from radialsolve.formats import read, write
    from radialsolve.interfaces.cvxpy_solver import CvxpySolver as CvxpySolver
    from radialsolve.interfaces.pulp_solver import PulpSolver as PulpSolver
    from radialsolve.interfaces.scipy_linprog import linprog
    from radialsolve.model.constraints import (
        ExponentialCones,
        PowerCones,
        QuadraticRow,
        SecondOrderCones,
        SemidefiniteBlocks,
    )
    from radialsolve.model.dual import Dual
    from radialsolve.model.problem import Problem
    from radialsolve.model.result import Progress, Result
    from radialsolve.model.status import Status
    from radialsolve.repeated import Solver
    from radialsolve.solver import solve

__version__ = "0.2.0"

__all__ = [
    "Dual",
    "ExponentialCones",
    "InputError",
    "PowerCones",
    "Problem",
    "Progress",
    "QuadraticRow",
    "Result",
    "SecondOrderCones",
    "SemidefiniteBlocks",
    "Solver",
    "Status",
    "linprog",
    "read",
    "solve",
    "write",
]

_HOMES = {
    "CvxpySolver": "interfaces.cvxpy_solver",
    "Dual": "model.dual",
    "ExponentialCones": "model.constraints",
    "InputError": "errors",
    "PowerCones": "model.constraints",
    "Problem": "model.problem",
    "Progress": "model.result",
    "PulpSolver": "interfaces.pulp_solver",
    "QuadraticRow": "model.constraints",
    "Result": "model.result",
    "SecondOrderCones": "model.constraints",
    "SemidefiniteBlocks": "model.constraints",
    "Solver": "repeated",
    "Status": "model.status",
    "linprog": "interfaces.scipy_linprog",
    "read": "formats",
    "solve": "solver",
    "write": "formats",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
