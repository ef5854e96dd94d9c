"""Hold each claim of a stored solution against the verifier, and say what was found."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from radialsolve.formats.draft import RELAXED
from radialsolve.model.settings import DEFAULT_EPS
from radialsolve.model.status import Status
from radialsolve.report.text import error_text, value_text
from radialsolve.verify import Evidence, Verifier, Violation

if TYPE_CHECKING:
    from radialsolve.arrays import Floats
    from radialsolve.formats.solutions import StoredSolution
    from radialsolve.model.dual import Dual
    from radialsolve.model.problem import Problem

_ROUNDING = 1e-6  # relative; solvers write their stated values with as few as seven digits
_OTHER_MACHINE = 1e-14  # relative; another BLAS rounds the same proof differently
_INTEGRALITY = 1e-5  # the loosest default among the common integer solvers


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
    #: Whether the bound, or the proof of infeasibility, was shown to hold in exact arithmetic.
    rigorous: bool = False
    worst: list[Violation] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@np.errstate(all="ignore")  # a file may hold any numbers at all
def audit(
    verifier: Verifier, stored: StoredSolution, eps: float | None, *, relax: bool = False
) -> Audit:
    """``eps``, where given, is a gap that the file must prove whatever it claims."""
    relax = relax or stored.relaxed
    warnings = [w for w in verifier.problem.warnings if relax or RELAXED not in w]
    found = Audit(stated_objective=stored.objective, warnings=[*warnings, *stored.warnings])
    required = eps or _claimed_gap(found, stored)
    evidence = Evidence(verifier, required or DEFAULT_EPS, exacting=False)
    if stored.farkas is not None or stored.status == Status.INFEASIBLE:
        _audit_farkas(found, evidence, stored.farkas)
    elif stored.x is not None:
        _audit_point(found, evidence, stored.x)
        if not relax:
            _audit_integrality(found, verifier.problem, stored.x)
    elif stored.direction is None or stored.status is not None:  # CSDP claims a ray and no more
        found.faults.append("the file holds no point")
    if stored.direction is not None or stored.status == Status.UNBOUNDED:
        _audit_direction(found, evidence, stored.direction)
    elif stored.x is not None and stored.dual is not None:
        _audit_dual(found, evidence, stored, stored.dual)
        _audit_gap(found, required, asked=eps is not None)
    elif eps is not None and found.feasible:
        found.faults.append("the file holds no dual point, so it proves no gap")
    if stored.rigorous and not found.rigorous and not found.faults:
        found.faults.append("the file says rigorous, but no proof holds in exact arithmetic")
    ray_alone = None if evidence.direction is None else "no_optimum"
    status = None if found.feasible is False else evidence.status
    found.proves = status or ("feasible" if found.feasible else ray_alone)
    return found


def _claimed_gap(found: Audit, stored: StoredSolution) -> float | None:
    """The gap that "optimal" stands for in this file, if it claims that a dual point proves one."""
    if stored.status != Status.OPTIMAL:
        return None
    if stored.bound_source == "optimal_value" or stored.gap_relative_to == "centre":
        return None
    if (gap := stored.gap or 0.0) >= 1:
        found.faults.append(f"the file says optimal at a gap of {gap:g}, which no run can ask for")
        return DEFAULT_EPS
    return max(DEFAULT_EPS, gap + _ROUNDING)


def _audit_point(found: Audit, evidence: Evidence, x: Floats) -> None:
    found.feasible = evidence.add_point(x)
    if found.feasible:
        found.objective = evidence.verifier.problem.sense * evidence.objective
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


def _audit_integrality(found: Audit, problem: Problem, x: Floats) -> None:
    if problem.integer is None:
        return
    fraction = np.abs(x - np.round(x)) * problem.integer
    if count := int((fraction > _INTEGRALITY).sum()):
        j, found.feasible = int(fraction.argmax()), False
        others = f", and {count - 1:,} more are fractional" if count > 1 else ""
        found.faults.append(
            f"the integer variable {problem.column_name(j)} is {value_text(x[j])}{others}; "
            "--relax accepts that"
        )


def _audit_dual(found: Audit, evidence: Evidence, stored: StoredSolution, dual: Dual) -> None:
    verifier, had_point = evidence.verifier, evidence.x is not None
    verifier.require_convex()
    evidence.add_dual(dual)
    evidence.repair()
    if evidence.dual is None:
        if (residual := verifier.check_dual(dual).violation) == float("inf"):
            fault = "a multiplier of the dual point has the wrong sign or leaves its cone"
        else:
            fault = f"the dual point has a scaled residual of {error_text(residual)}, past repair"
        return found.faults.append(fault)
    if had_point and evidence.x is None:
        return found.faults.append("the objective lies beyond the bound that the dual point proves")
    checked, claimed = evidence.bound, None
    if stored.rigorous and stored.bound is not None:
        claimed = verifier.problem.sense * stored.bound - _OTHER_MACHINE * abs(stored.bound)
    evidence.settle(thoroughly=stored.rigorous, claimed=claimed)
    found.bound, found.rigorous = verifier.problem.sense * evidence.bound, evidence.rigorous
    found.gap = evidence.gap if found.feasible else None
    if stored.bound is not None and stored.bound_source != "optimal_value":
        proved = evidence.bound if stored.rigorous else max(checked, evidence.bound)
        _audit_stated_bound(found, verifier, stored, proved)
    return None


def _audit_stated_bound(
    found: Audit, verifier: Verifier, stored: StoredSolution, proved: float
) -> None:
    """A file whose dual point needed a repair is judged by the repaired bound."""
    assert stored.bound is not None and stored.dual is not None
    sense, rounding = verifier.problem.sense, _ROUNDING * max(1.0, abs(proved))
    stated = sense * stored.bound
    if stated - proved > rounding:
        words = (
            f"the file states the bound {value_text(stored.bound)}, "
            f"but its dual point proves {value_text(sense * proved)}"
        )
        rough = verifier.check_dual(stored.dual)
        hoped = rough.hope + sense * verifier.problem.offset
        if rough.is_nearly_feasible and stated - hoped <= rounding and not stored.rigorous:
            found.warnings.append(f"{words} once it is repaired")
        else:
            found.faults.append(words)
    elif stored.rigorous and stated - proved > _OTHER_MACHINE * abs(proved):
        found.faults.append(
            f"the file calls the bound {stored.bound!r} rigorous, "
            f"but its dual point proves {float(sense * proved)!r}"
        )


def _audit_gap(found: Audit, required: float | None, asked: bool) -> None:
    if found.gap is None or required is None:
        return
    if found.gap > required:
        found.faults.append(f"the gap is {error_text(found.gap)}, more than {required:.3g}")
    elif found.gap > DEFAULT_EPS and not asked:
        found.warnings.append(
            f"the proved gap is {error_text(found.gap)}, which is looser than the usual "
            f"{DEFAULT_EPS:g}; --eps requires a gap of your own"
        )


def _audit_farkas(found: Audit, evidence: Evidence, ray: Dual | None) -> None:
    if ray is None:
        found.faults.append("the file says infeasible, but holds no ray to prove it")
        return
    evidence.verifier.require_convex()
    if evidence.add_farkas(ray):
        evidence.settle(thoroughly=True)
        found.rigorous = evidence.rigorous
    else:
        found.faults.append("the Farkas ray does not prove infeasibility")


def _audit_direction(found: Audit, evidence: Evidence, direction: Floats | None) -> None:
    if direction is None:
        found.faults.append("the file says unbounded, but holds no ray to prove it")
    elif not evidence.add_direction(direction):
        found.faults.append("the ray does not stay feasible and improve")
