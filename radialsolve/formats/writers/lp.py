"""CPLEX LP, kept to the part of it that CPLEX and HiGHS both read."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from radialsolve.arrays import Floats, Ints
from radialsolve.formats.draft import Products
from radialsolve.formats.lp.sections import OPENERS
from radialsolve.formats.writers.curved_rows import products_of, with_curved_rows
from radialsolve.formats.writers.reshape import two_sided, with_rows_halved
from radialsolve.formats.writers.spelling import (
    Words,
    lines,
    number,
    printable,
    spelt,
    with_legal_names,
    words,
)
from radialsolve.formats.writers.target import Target
from radialsolve.model.problem import Problem

_TERMS_IN_A_LINE = 6
_NO_LIMIT = -1e30  # not every reader takes -inf in a row
_SUBSTITUTES = str.maketrans("[]-+*/^<>=:\\;", "()___________")
_RESERVED = {word.decode() for word in OPENERS} | {"FREE", "INF", "INFINITY", "NAN"}
_NOT_FOR_CPLEX = re.compile(r"[eE](?:[0-9.eE]|$)|.*\||.{256}")
_LIKE_A_NUMBER = re.compile(r"[0-9.]")


def lp_text(problem: Problem, target: Target) -> str:
    """The whole file. A row with two limits is written as two, which reading joins again."""
    target.require_room(problem)
    problem = with_legal_names(problem, target, _legal)
    refused = sum(bool(_NOT_FOR_CPLEX.match(name)) for name in problem.column_names or ())
    target.warn(refused, "keeps {} name(s) that CPLEX refuses: like e or e1, with |, or too long")
    halved = with_rows_halved(problem, two_sided(problem))
    return "".join(_sections(*with_curved_rows(halved, target)))


def _legal(name: str) -> str:
    word = printable(name).translate(_SUBSTITUTES)
    return f"_{word}" if _LIKE_A_NUMBER.match(word) or word.upper() in _RESERVED else word


def _sections(problem: Problem, curved: dict[int, Products]) -> Iterator[str]:
    columns, linear = words(problem.column_names), problem.Q is None and not curved
    listed = _in_objective(problem) if linear else np.arange(len(columns))
    yield "Maximize\n" if problem.maximize else "Minimize\n"
    label = "" if "obj" in (problem.row_names or ()) else " obj:"
    yield label + _sum(_terms(problem.c[listed], columns[listed]).tolist())
    if problem.Q is not None:
        yield f"\n  {_bracket(products_of(problem.Q), 2.0, columns)} / 2"
    yield _signed(problem.offset) if problem.offset else ""
    yield "\nSubject To\n" + _rows(problem, curved, columns)
    if bounds := _bounds(problem.lower, problem.upper, columns):
        yield "Bounds\n" + bounds
    if problem.integer is not None and problem.integer.any():
        yield "General\n" + lines(" {}", columns[problem.integer])
    yield "End\n"


def _in_objective(problem: Problem) -> Ints:
    """Variables are numbered as they first appear, so some may have to appear with a cost of 0."""
    n = len(problem.c)
    costed = np.union1d([0], np.flatnonzero(problem.c))
    appearances = np.r_[costed, problem.A.indices]
    present, first = np.unique(appearances, return_index=True)
    return costed if len(present) == n and (np.diff(first) > 0).all() else np.arange(n)


def _rows(problem: Problem, curved: dict[int, Products], columns: Words) -> str:
    A, lower, upper = problem.A, problem.row_lower, problem.row_upper
    terms = _terms(A.data, columns[A.indices]).tolist()
    sums = words([_sum(terms[begin:end]) for begin, end in pairwise(A.indptr.tolist())])
    for row, products in curved.items():
        bracket = _bracket(products, 1.0, columns)
        sums[row] += bracket if sums[row] else bracket.removeprefix(" +")
    sums[sums == ""] = f" 0 {columns[0]}"
    relations = np.where(lower == upper, "=", np.where(np.isinf(upper), ">=", "<="))
    sides = np.maximum(np.where(np.isinf(upper), lower, upper), _NO_LIMIT)
    return lines(" {}:{} {} {}", words(problem.row_names), sums, relations, sides)


def _bounds(lower: Floats, upper: Floats, columns: Words) -> str:
    which = (lower != 0) | np.isfinite(upper)
    lower, upper, names = lower[which], upper[which], columns[which]
    low, high = spelt(lower), spelt(upper)
    forms = np.select(
        [lower == upper, np.isfinite(upper), np.isfinite(lower)],
        [names + " = " + low, low + " <= " + names + " <= " + high, names + " >= " + low],
        names + " free",
    )
    return lines(" {}", forms)


def _bracket(terms: Products, scale: float, columns: Words) -> str:
    products = columns[terms.i] + np.where(terms.i == terms.j, "^2", " * " + columns[terms.j])
    return f" + [{_sum(_terms(scale * terms.values, products).tolist())} ]"


def _terms(weights: Floats, names: Words) -> Words:
    terms: Words = spelt(weights, lambda w: f"{_signed(w).removesuffix(' 1')} ") + names
    return terms


def _signed(value: float) -> str:
    return f" {'-' if value < 0 else '+'} {number(abs(value))}"


def _sum(terms: list[str]) -> str:
    parts = (terms[k : k + _TERMS_IN_A_LINE] for k in range(0, len(terms), _TERMS_IN_A_LINE))
    return "\n  ".join(map("".join, parts)).removeprefix(" +")
