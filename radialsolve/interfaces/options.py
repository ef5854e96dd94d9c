"""The options that a modelling tool passes on, and the accuracy that it gets by default."""

import inspect
from collections.abc import Mapping
from typing import Any

from radialsolve.errors import InputError
from radialsolve.solver import solve

# These users read x and the duals, which on a curved cone are only as accurate as the square
# root of the gap. So a run aims at the first gap, and the verifier accepts the second.
_DEFAULT_GAPS = {"eps": 1e-10, "acceptable_eps": 1e-7}
# A start would have to be given in the tool's own numbering of the variables.
_KNOWN = sorted(set(inspect.signature(solve).parameters) - {"problem", "start"})


def solve_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords for :func:`radialsolve.solve`. None leaves the default."""
    if unknown := sorted(set(options) - set(_KNOWN)):
        raise InputError(f"unknown option {unknown[0]}; choose from {', '.join(_KNOWN)}")
    given = {name: value for name, value in options.items() if value is not None}
    return given if "eps" in given else _DEFAULT_GAPS | given
