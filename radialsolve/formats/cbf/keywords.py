"""The keywords of a CBF file, and the lists under them."""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats, Ints
from radialsolve.formats.source import Source
from radialsolve.formats.tokens import Lines, Tokens, repeats

WEIGHT_LISTS = (b"POWCONES", b"POW*CONES")
_NEWEST_VERSION = 4
_SINGLE = (b"VER", b"OBJSENSE", b"OBJBCOORD")
# The fields in each line of a keyword's list.
_WIDTHS = {
    **dict.fromkeys((*_SINGLE, b"PSDVAR", b"PSDCON", b"INT", *WEIGHT_LISTS), 1),
    **dict.fromkeys((b"VAR", b"CON", b"OBJACOORD", b"BCOORD"), 2),
    b"ACOORD": 3,
    **dict.fromkeys((b"OBJFCOORD", b"DCOORD"), 4),
    **dict.fromkeys((b"FCOORD", b"HCOORD"), 5),
}
_NONE = np.zeros(0, dtype=np.int64)


class Keywords:
    """The first token of each line under each keyword."""

    def __init__(self, source: Source) -> None:
        self.tokens = tokens = Tokens.split(source)
        self._lists: dict[bytes, Ints] = {}
        self._totals: dict[bytes, int] = {}
        lines = _without_comments(tokens)
        while len(lines):
            keyword = tokens.word(lines.first[0]).upper()
            if keyword == b"CHANGE":
                tokens.warn(lines.first[:1], "only the first problem of the sequence is read")
                break
            lines = self._take(keyword, lines)
        for keyword in (b"VER", b"OBJSENSE"):
            if keyword not in self._lists:
                raise source.error_at_end(f"the keyword {keyword.decode()} is missing")
        tokens.indices(self[b"VER"], "version", 1)
        newer = tokens.numbers(self[b"VER"]) > _NEWEST_VERSION
        tokens.refuse(self[b"VER"], newer, f"version {{}} is newer than {_NEWEST_VERSION}")

    def __getitem__(self, keyword: bytes) -> Ints:
        return self._lists.get(keyword, _NONE)

    def require_total(self, keyword: bytes, size: int, what: str) -> None:
        """The line under the keyword must give this sum."""
        if keyword in self._totals:
            tokens, token = self.tokens, self._totals[keyword]
            if tokens.indices(np.array([token]), "total")[0] != size:
                raise tokens.error(token, f"the {what} add up to {size:,}, not to {{}}")
            tokens.source.require_dimension(tokens.start[token], "the total size", size)

    def orders(self, keyword: bytes) -> Ints:
        """The orders of the matrix variables or constraints."""
        orders = self.tokens.indices(self[keyword], "matrix order", 1)
        if len(orders):
            sizes = (k * (k + 1) // 2 if keyword == b"PSDVAR" else k for k in orders.tolist())
            position = self.tokens.start[self[keyword][0]]
            self.tokens.source.require_dimension(position, "the matrices' total size", sum(sizes))
        return orders

    def coordinates(self, keyword: bytes, *counts: int) -> tuple[list[Ints], Floats]:
        """Indices below the given counts, and values."""
        first = self[keyword]
        indices = [self.tokens.indices(first + k, "index", 0, n - 1) for k, n in enumerate(counts)]
        key = indices[0] if len(counts) == 1 else indices[0] * counts[1] + indices[1]
        self.tokens.warn(first[repeats(key)[0]], "a repeated coordinate's values are summed")
        return indices, self.tokens.numbers(first + len(counts))

    def matrix_entries(
        self, keyword: bytes, orders: Ints, block_field: int
    ) -> tuple[Ints, Ints, Ints, Floats]:
        """The block, the row and column in its lower triangle, and the value."""
        tokens, first = self.tokens, self[keyword]
        last = first + _WIDTHS[keyword] - 1
        block = tokens.indices(first + block_field, "matrix number", 0, len(orders) - 1)
        i, j = (tokens.indices(last - k, "index", 0, orders[block] - 1) for k in (2, 1))
        row, column = np.maximum(i, j), np.minimum(i, j)
        owners = [tokens.indices(first + k, "index") for k in range(_WIDTHS[keyword] - 3)]
        keys = np.array([*owners, row, column])
        order = np.lexsort(keys)
        same = (np.diff(keys[:, order]) == 0).all(axis=0)
        later, earlier = order[1:][same], order[:-1][same]
        cause = "this entry's mirror image was given before; give one triangle only"
        tokens.refuse(first[later], i[later] != i[earlier], cause)
        tokens.warn(first[later], "a repeated coordinate's values are summed")
        return block, row, column, tokens.numbers(last)

    def _take(self, keyword: bytes, lines: Lines) -> Lines:
        tokens, title = self.tokens, lines.first[0]
        if keyword not in _WIDTHS or lines.count[0] != 1:
            cause = "expected a keyword alone on its line, not {}; is the count above too small?"
            raise tokens.error(title, cause)
        if keyword in self._lists:
            raise tokens.error(title, "the keyword {} comes a second time")
        name, count, lines = keyword.decode(), 1, lines[1:]
        if keyword not in _SINGLE and len(lines):
            fields = 2 if keyword in (b"VAR", b"CON", *WEIGHT_LISTS) else 1
            head = lines[:1]
            tokens.refuse(head.first, head.count != fields, f"{name} needs {fields} count(s) here")
            count = int(tokens.indices(head.first + fields - 1, "count")[0])
            self._totals[keyword], lines = int(head.first[0]), lines[1:]
            if keyword in WEIGHT_LISTS:  # the count of cones comes first, and each takes a line
                count += int(tokens.indices(head.first, "count")[0])
                self._totals[keyword] += 1
        body, width = lines[:count], _WIDTHS[keyword]
        cause = f"{name} needs {count:,} line(s) of {width} field(s), and this is not one"
        tokens.refuse(body.first, body.count != width, cause)
        if len(body) < count:
            raise tokens.source.error_at_end(f"the file ends inside {name}, so it may be cut short")
        self._lists[keyword] = body.first
        return lines[count:]


def _without_comments(tokens: Tokens) -> Lines:
    lines = tokens.lines.cut_at(np.flatnonzero(tokens.initial == ord("#")))
    return lines[lines.count > 0]
