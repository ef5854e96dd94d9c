"""Find the relations of rows and bounds, and the signed numbers beside them."""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats, Ints, Mask
from radialsolve.formats.lp.lexer import Kind, Lexed


class Statements:
    """One section's tokens. A place counts within ``which``; those out of range hold NOTHING."""

    def __init__(self, text: Lexed, which: Ints) -> None:
        self.text, self.which = text, which
        self.kind = np.append(text.kind[which], np.full(3, Kind.NOTHING, dtype=np.uint8))
        self.kind[np.searchsorted(which, text.infinities(which))] = Kind.NUMBER
        self.relations: Ints = np.flatnonzero(self.kind == Kind.RELATION)

    def past_signs(self, places: Ints) -> Ints:
        """The first place from each one on that holds no sign."""
        return self._skipping_signs(places, 1)

    def first_sign(self, places: Ints) -> Ints:
        """Where the signs directly before each place begin."""
        return self._skipping_signs(places - 1, -1) + 1

    def values(self, numbers: Ints) -> Floats:
        """The limits at these places, with the signs before them."""
        last = self.which[numbers]
        return self.text.signs(last) * self.text.limits(last)

    def refuse(self, places: Ints, wrong: Mask, cause: str) -> None:
        """Raise an error at the first wrong place; one past the end is the next keyword."""
        if wrong.any():
            raise self.text.error(
                np.append(self.which, self.which[-1] + 1)[places[wrong].min()], cause
            )

    def _skipping_signs(self, places: Ints, step: int) -> Ints:
        places, moving = places.copy(), np.arange(len(places))
        while len(moving := moving[self.kind[places[moving]] == Kind.SIGN]):
            places[moving] += step
        return places
