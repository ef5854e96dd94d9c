"""Call the user's functions, and check what they return."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from radialsolve.arrays import Floats
from radialsolve.errors import InputError
from radialsolve.model.coerce import as_vector

ScalarFunction: TypeAlias = Callable[[Floats], float]
VectorFunction: TypeAlias = Callable[[Floats], ArrayLike]


class BrokenAssumption(InputError):
    """A callable, or the start, proved not to be what the algorithms assume."""


def value_of(name: str, function: ScalarFunction, x: Floats) -> float:
    """A number or +inf. The function gets a copy, so it cannot disturb an iterate."""
    returned = function(x.copy())
    try:
        value = float(np.asarray(returned, dtype=np.float64).item())
    except (TypeError, ValueError):
        raise BrokenAssumption(f"{name} must return one number, not {returned!r}") from None
    if math.isnan(value):
        raise BrokenAssumption(f"{name} returned NaN at {_show(x)}; return inf outside its domain")
    if value == -math.inf:
        raise BrokenAssumption(f"{name} returned -inf at {_show(x)}")
    return value


def vector_of(name: str, function: VectorFunction, x: Floats) -> Floats:
    """A finite vector as long as x."""
    returned = function(x.copy())
    try:
        return as_vector(f"the value of {name} at", np.ravel(returned), len(x))
    except InputError as error:
        raise BrokenAssumption(str(error).replace(" at", f" at {_show(x)}", 1)) from None


def _show(x: Floats) -> str:
    return "x = " + np.array2string(x, precision=6, threshold=6, separator=", ")
