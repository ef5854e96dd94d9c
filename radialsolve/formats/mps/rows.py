"""The rows that an MPS file declares."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import compress

import numpy as np

from radialsolve.arrays import Ints
from radialsolve.formats.mps.layout import ROW_LISTS, Outline, without_remarks
from radialsolve.formats.tokens import Names, Tokens

FREE, AT_MOST, AT_LEAST, EQUAL = range(4)
_TYPES = {b"N": FREE, b"L": AT_MOST, b"G": AT_LEAST, b"E": EQUAL}


@dataclass(frozen=True)
class Rows:
    """All declared rows. ``place`` is each one's row in A, or -1; so is an absent ``objective``."""

    tokens: Tokens
    names: Names
    types: Ints
    place: Ints
    objective: int

    def find(self, which: Ints) -> Ints:
        """The rows that these tokens name."""
        found = self.tokens.find(which, self.names)
        self.tokens.refuse(which, found < 0, "the row {} is not declared in ROWS")
        return found

    def constraint_names(self) -> list[str]:
        """The names of the rows of A."""
        return list(compress(self.names.decoded(), (self.place >= 0).tolist()))


def read_rows(layout: Outline) -> Rows:
    """Lazy constraints are ordinary rows. User cuts hold only for integer points, and go."""
    tokens, names, firsts, cuts = layout.tokens, Names(), [], []
    for section in layout.named(*ROW_LISTS):
        lines = without_remarks(tokens, section.lines, 2, {})
        weighted = (lines.count == 6) & tokens.begins_with(lines.first, b"N")
        tokens.refuse(lines.first, weighted, "multiple objectives are not supported")
        tokens.refuse(lines.first, lines.count != 2, "the line must hold a row's type and name")
        firsts.append(lines.first)
        cuts.append(np.full(len(lines), section.name == b"USERCUTS"))
    first, is_cut = np.concatenate(firsts), np.concatenate(cuts)
    types = tokens.find(first, _TYPES, any_case=True)
    tokens.refuse(first, types < 0, "{} is no row type; use N, L, G or E")
    numbers = tokens.number_names(first + 1, names)
    tokens.refuse(first + 1, numbers != np.arange(len(first)), "the row {} is declared twice")

    free = np.flatnonzero(types == FREE)
    objective = int(free[0]) if len(free) else -1
    if (chosen := layout.value_of(b"OBJNAME")) is not None:
        objective = names.get(tokens.word(chosen), -1)
        if objective not in free:
            raise tokens.error(chosen, "OBJNAME names {}, which is no N row")
    tokens.warn(first[free[free != objective]] + 1, "N rows besides the objective are dropped")
    tokens.warn(first[is_cut] + 1, "user cuts are dropped")
    kept = (types != FREE) & ~is_cut
    return Rows(tokens, names, types, np.where(kept, np.cumsum(kept) - 1, -1), objective)
