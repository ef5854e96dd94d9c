"""Hold each claim of a stored solution against the verifier, and say what was found."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from radialsolve.model.settings import DEFAULT_EPS
from radialsolve.model.status import Status
from radialsolve.report.text import error_text, value_text
from radialsolve.verify import Evidence, Verifier, Violation, require_convex

if TYPE_CHECKING:
    from radialsolve.arrays import Floats
    from radialsolve.formats.solutions import StoredSolution
    from radialsolve.model.dual import Dual

_ROUNDING = 1e-6  # relative; solvers write their stated values with as few as seven digits


@dataclass
class Audit:
    """The fields are the keys of ``check --json``. The solution holds if there are no faults."""

    #: What the file proves: "optimal", "feasible", "infeasible", "unbounded" or "no_optimum".
    proves: str | None = None
    feasible: bool | None = None
    objective: float | None = None
    stated_objective: float | None = None
    violation: float | None = None
    bound: float | None = None
    gap: float | None = None
    worst: list[Violation] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@np.errstate(all="ignore")  # a file may hold any numbers at all
def audit(verifier: Verifier, stored: StoredSolution, eps: float | None) -> Audit:
    """``eps``, where given, is a gap that the file must prove whatever it claims."""
    warnings = [*verifier.problem.warnings, *stored.warnings]
    found = Audit(stated_objective=stored.objective, warnings=warnings)
    required = eps or _claimed_gap(stored)
    evidence = Evidence(verifier, required or DEFAULT_EPS)
    if stored.farkas is not None or stored.status == Status.INFEASIBLE:
        _audit_farkas(found, evidence, stored.farkas)
    elif stored.x is not None:
        _audit_point(found, evidence, stored.x)
    elif stored.direction is None or stored.status is not None:  # CSDP claims a ray and no more
        found.faults.append("the file holds no point")
    if stored.direction is not None or stored.status == Status.UNBOUNDED:
        _audit_direction(found, evidence, stored.direction)
    elif stored.x is not None and stored.dual is not None:
        _audit_dual(found, evidence, stored.dual)
        _audit_gap(found, evidence, stored, required)
    elif eps is not None and found.feasible:
        found.faults.append("the file holds no dual point, so it proves no gap")
    ray_alone = None if evidence.direction is None else "no_optimum"
    found.proves = evidence.status or ("feasible" if found.feasible else ray_alone)
    return found


def _claimed_gap(stored: StoredSolution) -> float | None:
    """The gap that "optimal" stands for in this file, if it claims that a dual point proves one."""
    if stored.status != Status.OPTIMAL:
        return None
    if stored.bound_source == "optimal_value" or stored.gap_relative_to == "centre":
        return None
    return max(DEFAULT_EPS, (stored.gap or 0.0) * (1 + _ROUNDING))


def _audit_point(found: Audit, evidence: Evidence, x: Floats) -> None:
    found.feasible = evidence.add_point(x)
    if found.feasible:
        found.objective = evidence.verifier.problem.objective(x)
        found.violation = evidence.violation
    else:
        check = evidence.verifier.check_point(x)
        found.objective, found.violation = check.objective, check.violation
        found.worst = evidence.verifier.worst_constraints(x)
        found.faults.append("the point is not feasible")
    stated, actual = found.stated_objective, found.objective
    if stated is not None and not abs(stated - actual) <= _ROUNDING * max(1.0, abs(actual)):
        found.faults.append(
            f"the file states the objective {value_text(stated)}, "
            f"but its point gives {value_text(actual)}"
        )


def _audit_dual(found: Audit, evidence: Evidence, dual: Dual) -> None:
    verifier = evidence.verifier
    require_convex(verifier.problem)
    if evidence.add_dual(dual):
        found.bound = verifier.problem.sense * evidence.bound
        found.gap = evidence.gap if found.feasible else None
        return
    residual = verifier.check_dual(dual).violation
    if residual == float("inf"):
        found.faults.append("a multiplier of the dual point has the wrong sign or leaves its cone")
    else:
        found.faults.append(f"the dual point has a scaled residual of {error_text(residual)}")


def _audit_gap(
    found: Audit, evidence: Evidence, stored: StoredSolution, required: float | None
) -> None:
    if found.bound is None or found.gap is None:
        return
    if required is not None and found.gap > required:
        found.faults.append(f"the gap is {error_text(found.gap)}, more than {required:.3g}")
    if stored.bound is not None and stored.bound_source != "optimal_value":
        excess = evidence.verifier.problem.sense * (stored.bound - found.bound)
        if excess > _ROUNDING * max(1.0, abs(found.bound)):
            found.faults.append(
                f"the file states the bound {value_text(stored.bound)}, "
                f"but its dual point proves {value_text(found.bound)}"
            )


def _audit_farkas(found: Audit, evidence: Evidence, ray: Dual | None) -> None:
    if ray is None:
        found.faults.append("the file says infeasible, but holds no ray to prove it")
        return
    require_convex(evidence.verifier.problem)
    if not evidence.add_farkas(ray):
        found.faults.append("the Farkas ray does not prove infeasibility")


def _audit_direction(found: Audit, evidence: Evidence, direction: Floats | None) -> None:
    if direction is None:
        found.faults.append("the file says unbounded, but holds no ray to prove it")
    elif not evidence.add_direction(direction):
        found.faults.append("the ray does not stay feasible and improve")
