"""The path for large SDPs, which factors nothing but its proofs; see docs/fast-path.md."""

from __future__ import annotations

from typing import TYPE_CHECKING

from radialsolve.model.problem import Problem

if TYPE_CHECKING:
    from radialsolve.methods.spectral.plan import SpectralPlan

__all__ = ["plan_spectral"]

_LEAST_ORDER = 30  # of the largest block; below it a factorisation costs next to nothing


def plan_spectral(problem: Problem) -> SpectralPlan | None:
    """A plan for an SDP with a large block and a centre whose slack is diagonal."""
    if problem.semidefinite is None or problem.semidefinite.orders.max() < _LEAST_ORDER:
        return None
    from radialsolve.methods.spectral.plan import make_plan

    return make_plan(problem.as_minimisation())
