"""A strictly feasible centre: a cheap guess, or a few rounds that lead from the guess to one."""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats, largest
from radialsolve.driver.events import Round, Yielding
from radialsolve.methods.dense.cost import Allowance
from radialsolve.methods.dense.model import DenseModel
from radialsolve.methods.dense.rounds import DenseDescent
from radialsolve.methods.dense.tuning import TUNING


def cheap_guess(lower: Floats, upper: Floats) -> Floats:
    """The origin, moved inside the bounds."""
    return _inside(np.zeros(len(lower)), lower, upper, 1.0)


def is_centre(model: DenseModel, x: Floats) -> bool:
    inside = model.slack(x) > TUNING.clear * np.abs(model.h)
    on_equations = np.abs(model.E @ x - model.f) <= TUNING.clear * (1 + np.abs(model.f))
    return bool(inside.all() and on_equations.all())


def find_centre(model: DenseModel, guess: Floats, allowance: Allowance) -> Yielding[Floats | None]:
    """Minimise t in a model that the guess satisfies strictly at t = 1, and is this one at t = 0.

    Two centres on either side of t = 0 have a centre of this model between them.
    """
    descent = DenseDescent(_relaxed(model, guess), np.r_[guess, 1.0], allowance)
    for _ in range(TUNING.rounds_to_a_centre):
        yield Round()
        descent.factor(drop_far_rows=False)
        before = descent.centre.e
        fault = yield from descent.descend()
        after = descent.centre.e
        if after[-1] <= 0:
            crossing: Floats = before + (after - before) * before[-1] / (before[-1] - after[-1])
            return crossing[:-1]
        # Either the least t is clearly positive, or it is 0 and the model has no interior.
        if (
            fault
            or (descent.settled and after[-1] > 4 * descent.height)
            or after[-1] < TUNING.clear
        ):
            break
    return None


def _relaxed(model: DenseModel, guess: Floats) -> DenseModel:
    rows, activity = len(model.A), model.A @ guess
    lower, upper = model.lower[:rows], model.upper[:rows]
    norms = np.sqrt(np.einsum("ij,ij->i", model.A, model.A))
    distance = largest((np.clip(activity, lower, upper) - activity) / norms) or 1.0
    shift = _inside(activity, lower, upper, distance * norms) - activity
    return DenseModel(
        c=np.r_[np.zeros(len(guess)), 1.0],
        Q=None,
        A=np.c_[model.A, shift],
        lower=np.r_[model.lower, -1.0],
        upper=np.r_[model.upper, np.inf],
        E=np.c_[model.E, model.f - model.E @ guess],
        f=model.f,
        cores=model.cores,
    )


def _inside(values: Floats, lower: Floats, upper: Floats, margin: Floats | float) -> Floats:
    """The nearest values that clear both limits by the margin, or else their middle."""
    room = np.minimum(margin, (upper - lower) / 2)
    return np.clip(values, lower + room, upper - room)
