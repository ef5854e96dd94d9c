"""MPS, free or fixed, with its quadratic and conic sections."""

from radialsolve.formats.mps.layout import fixed_fields
from radialsolve.formats.mps.model import read_model
from radialsolve.formats.source import LocatedError, Source
from radialsolve.formats.tokens import Tokens
from radialsolve.model.problem import Problem


def read_mps(source: Source) -> Problem:
    """Read as free format, and failing that by fixed columns, where names may hold spaces."""
    tokens = Tokens.split(source.copy())
    try:
        return read_model(tokens)
    except LocatedError as free_error:
        fields = fixed_fields(tokens, source)
        if len(fields) == len(tokens):
            raise
        source.warn(free_error.position, "names hold spaces, so fields are read by fixed columns")
        try:
            return read_model(fields)
        except LocatedError as fixed_error:
            raise max(free_error, fixed_error, key=lambda error: error.position) from None
