"""Numbers and names as text."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from radialsolve.arrays import Floats
from radialsolve.formats.source import quoted
from radialsolve.formats.writers.target import Target
from radialsolve.model.problem import Problem

Words: TypeAlias = NDArray[Any]

# Readers take the first for white space or a line's end, and the second for a minus sign.
_UNSAFE = re.compile(r"[ \u2212]")


def number(value: float) -> str:
    """The shortest text that reads back as this value."""
    return repr(float(value) + 0.0).removesuffix(".0")


def spelt(values: Floats, spell: Callable[[float], str] = number) -> Words:
    """Many numbers. Models repeat theirs, so each is spelt once."""
    distinct, place = np.unique(values, return_inverse=True)
    return words(list(map(spell, distinct.tolist())))[place]


def words(texts: Sequence[str] | None) -> Words:
    """Strings that can be indexed and added like an array."""
    return np.array(texts, dtype=object)


def lines(template: str, *columns: NDArray[Any]) -> str:
    """A line for each element of the columns."""
    fields = (spelt(column) if column.dtype == float else column for column in columns)
    return "".join(map(f"{template}\n".format, *(field.tolist() for field in fields)))


def printable(name: str) -> str:
    """The name as one word that the text layer leaves alone."""
    if not name.isprintable():
        name = "".join(letter if letter.isprintable() else "_" for letter in name)
    return _UNSAFE.sub("_", name) or "_"


def unused(name: str, taken: set[str]) -> str:
    """The name, numbered if it is taken. It is taken afterwards."""
    if name in taken:
        name = next(new for k in range(len(taken), 2**62) if (new := f"{name}_{k}") not in taken)
    taken.add(name)
    return name


def with_legal_names(problem: Problem, target: Target, legal: Callable[[str], str]) -> Problem:
    """The problem with distinct names that ``legal`` leaves alone. Those that are so stay."""
    m, n = problem.A.shape
    columns, rows = problem.column_names, problem.row_names
    if columns is None:  # then any rows' names are only their numbers in a CBF file
        columns, rows = [f"x{j}" for j in range(n)], None
    rows = [f"r{i}" for i in range(m)] if rows is None else rows
    new_columns, new_rows = _made_legal(columns, legal), _made_legal(rows, legal)
    pairs = zip([*columns, *rows], new_columns + new_rows, strict=True)
    if changed := [(old, new) for old, new in pairs if old != new]:
        example = " becomes ".join(map(quoted, changed[0]))
        target.warn(len(changed), f"does not allow {{}} of the names, so {example}, and so on")
    return replace(problem, column_names=new_columns, row_names=new_rows)


def warn_of_names(problem: Problem, target: Target) -> None:
    """For the formats that only number things."""
    target.warn(problem.column_names is not None, "has no names; the variables keep their order")


def _made_legal(names: Sequence[str], legal: Callable[[str], str]) -> list[str]:
    wanted = list(map(legal, names))
    unclaimed = {name for name, new in zip(names, wanted, strict=True) if name == new}
    taken = set(unclaimed)
    for k, name in enumerate(names):
        if name in unclaimed:
            unclaimed.remove(name)
        else:
            wanted[k] = unused(wanted[k], taken)
    return wanted
