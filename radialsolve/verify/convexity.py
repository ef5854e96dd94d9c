"""A dual point proves nothing about a nonconvex problem, so those are refused."""

import numpy as np

from radialsolve.errors import InputError
from radialsolve.verify.model import CheckedModel


def refuse_nonconvex(model: CheckedModel) -> None:
    """Raise an InputError that names the first nonconvex quadratic term.

    A term that misses by the rounding of a file's digits passes if its variables have limits,
    over which the bound then pays for it.
    """
    p, terms = model.problem, model.quadratics
    if terms is None or not terms.deficits.any():
        return
    lower, upper = model.limits
    unlimited = np.isinf(upper - lower)[terms.columns]
    faults = np.flatnonzero(np.isinf(terms.deficits) | ((terms.deficits > 0) & unlimited))
    if not len(faults):
        return
    k, note = terms.term[faults[0]], ""
    if np.isfinite(terms.deficits[terms.term == k]).all():
        name = p.column_name(int(terms.columns[faults[0]]))
        note = f"; it misses by very little, so write it with more digits, or bound {name}"
    if k == len(terms.rows):
        goal, sign = ("maximising", "negative") if p.maximize else ("minimising", "positive")
        raise InputError(
            f"the quadratic objective is nonconvex: {goal} needs a {sign} semidefinite Q{note}"
        )
    raise InputError(
        f"quadratic row {p.row_name(int(terms.rows[k]))} is nonconvex: it needs a "
        f"positive semidefinite matrix with <=, or a negative semidefinite one with >={note}"
    )
