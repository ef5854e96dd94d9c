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
    except LocatedError as error:
        errors = [error]
    source.warn(errors[0].position, "names hold spaces, so fields are read by fixed columns")
    # Editors line up characters, and programs line up bytes.
    for in_bytes in (True,) if source.data.isascii() else (False, True):
        fields = fixed_fields(tokens, source.copy(), in_bytes=in_bytes)
        try:
            if len(fields) < len(tokens):
                return read_model(fields)
        except LocatedError as error:
            errors.append(error)
    raise max(errors, key=lambda error: error.position)
