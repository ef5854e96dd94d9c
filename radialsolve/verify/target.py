"""How near a point and a bound must come before a run may end."""

from __future__ import annotations

from radialsolve.verify.model import CheckedModel

_ZERO = 1e-3  # of eps: a value below this share of its own terms counts as zero


def allowed_gap(model: CheckedModel, value: float, terms: float, eps: float, tol: float) -> float:
    """Eps of ``max(1, |value|)``, and of the value itself with and without its constant.

    ``terms`` is the size of the objective's terms at the point. They may all vanish with it, so
    the model's units have a say in what is zero.
    """
    p, allowed = model.problem, eps * max(1.0, abs(value))
    varying = abs(value - p.sense * p.offset)
    if eps * min(abs(value), varying) >= allowed:
        return allowed
    for size, own in ((abs(value), terms + abs(p.offset)), (varying, terms)):
        zero = max(_ZERO * eps, tol) * max(own, model.objective_unit)
        if zero > 0:
            allowed = min(allowed, zero if size <= zero else max(eps * size, tol * own))
    return allowed
