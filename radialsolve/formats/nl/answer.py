"""AMPL's solution file, from which Pyomo loads the status, the values and the duals."""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.formats.nl import NlModel
from radialsolve.model.result import Result
from radialsolve.model.status import Status

# AMPL's "solved, but an error is likely" would read as optimal in Pyomo, so it is never given.
_PROVED = {Status.OPTIMAL: 0, Status.INFEASIBLE: 200, Status.UNBOUNDED: 300}
_STOPPED_WITH_POINT, _STOPPED_WITHOUT_POINT, _FAILED = 400, 470, 500
_OPTIONS = "Options", 3, 1, 1, 0
_REAL_VARIABLE_SUFFIX = 4


def answer_text(model: NlModel, result: Result, message: str) -> str:
    """The reduced costs are the suffix ``rc``."""
    m, n = model.problem.A.shape
    x, y = _listed(result.x), _listed(_row_duals(model, result))
    lines = [message, "", *_OPTIONS, m, len(y), n, len(x), *y, *x, f"objno 0 {_code(result)}"]
    if (costs := result.reduced_costs) is not None:
        lines += [f"suffix {_REAL_VARIABLE_SUFFIX} {n} 3 0 0", "rc"]
        lines += map("{} {!r}".format, range(n), _listed(costs))
    return "".join(map("{}\n".format, lines))


def _listed(values: Floats | None) -> list[float]:
    return [] if values is None else list((values + 0.0).tolist())


def _code(result: Result) -> int:
    if result.status in _PROVED:
        return _PROVED[result.status]
    if result.x is not None:
        return _STOPPED_WITH_POINT
    return _FAILED if result.status is Status.STALLED else _STOPPED_WITHOUT_POINT


def _row_duals(model: NlModel, result: Result) -> Floats | None:
    """A row ``x'x <= t^2`` has the multiplier of its cone's head, divided by 2t."""
    if result.dual is None or result.x is None:
        return None
    y, cones, z = result.dual.rows.copy(), model.problem.second_order, result.dual.second_order
    if cones is not None and z is not None:
        t = (cones.G @ result.x)[cones.heads]
        rates = np.divide(z[cones.heads], 2 * t, out=np.zeros(len(t)), where=t > 0)
        y[model.cone_rows] = -model.problem.sense * model.cone_signs * rates
    return y
