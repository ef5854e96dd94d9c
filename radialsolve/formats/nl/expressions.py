"""The expressions of an NL file, which are in prefix notation, as quadratic functions."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import chain
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats, Ints, Sparse
from radialsolve.formats.draft import Products
from radialsolve.formats.tokens import Lines, Tokens, number_or_nan

_Linear: TypeAlias = dict[int, float]

_PLUS, _MINUS, _TIMES, _OVER, _POWER, _NEGATIVE, _SUM = b"o0 o1 o2 o3 o5 o16 o54".split()
_OPERANDS = {_PLUS: 2, _MINUS: 2, _TIMES: 2, _OVER: 2, _POWER: 2, _NEGATIVE: 1}
_FUNCTIONS = {
    **{b"o11": "min", b"o12": "max", b"o13": "floor", b"o14": "ceil", b"o15": "abs"},
    **{b"o35": "if", b"o37": "tanh", b"o38": "tan", b"o39": "sqrt", b"o41": "sin"},
    **{b"o42": "log10", b"o43": "log", b"o44": "exp", b"o46": "cos"},
}
_BEYOND = {
    _TIMES: "a product of degree above 2",
    _OVER: "a division by a variable or by 0",
    _POWER: "a power other than the square of a linear expression",
}
_ONLY = "is not supported: the model must be linear or quadratic"


@dataclass(slots=True)
class Quadratic:
    """A constant, linear terms, and weighted products of two linear forms.

    Products stay as they are until all are known, since one sparse product expands them at once.
    Nothing changes a function once it is made, so parts are shared freely.
    """

    constant: float = 0.0
    linear: _Linear = field(default_factory=dict)
    products: list[tuple[float, _Linear, _Linear]] = field(default_factory=list)

    @property
    def degree(self) -> int:
        """As written, whatever may cancel."""
        return 2 if self.products else 1 if self.linear else 0

    def linear_entries(self) -> tuple[Ints, Floats]:
        """The variables and their coefficients."""
        return np.fromiter(self.linear, np.int64), np.fromiter(self.linear.values(), float)

    def expanded(self) -> Products:
        """The terms of degree 2."""
        weights, left, right = zip(*self.products, strict=True)
        terms = sp.coo_array(_stacked(left).T @ (sp.diags_array(weights) @ _stacked(right)))
        return Products(terms.row, terms.col, terms.data)


class Expressions:
    """Reads expressions, and keeps the common ones that later ones use as variables."""

    def __init__(self, tokens: Tokens, variables: int) -> None:
        self._tokens, self._variables = tokens, variables
        self._common: dict[int, Quadratic] = {}

    def define(self, head: int, number: int, body: Lines) -> None:
        """A common expression is some linear terms, and then an expression."""
        tokens, terms = self._tokens, body[body.count == 2]
        columns = tokens.indices(terms.first, "variable").tolist()
        parts = map(self._variable, terms.first.tolist(), columns)
        weighted = zip(tokens.numbers(terms.first + 1).tolist(), parts, strict=True)
        self._common[number] = _sum(*weighted, (1.0, self.read(head, body[len(terms) :])))

    def read(self, head: int, body: Lines) -> Quadratic:
        """From the end backwards, so that each operator finds its operands on a stack."""
        tokens, places, count = self._tokens, body.first[::-1], 0
        stack: list[Quadratic] = []
        for k, word in zip(places.tolist(), tokens.words(places), strict=True):
            if word.isdigit():  # the length of the sum that the line above opens
                count = int(word[:18])
            elif word[:1] == b"v" and word[1:].isdigit():
                stack.append(self._variable(k, int(word[1:18])))
            elif word[:1] in b"nsl" and math.isfinite(value := number_or_nan(word[1:])):
                stack.append(Quadratic(value))
            elif word != _SUM and word not in _OPERANDS:
                name = f"the function {_FUNCTIONS[word]}" if word in _FUNCTIONS else "the term {}"
                raise tokens.error(k, f"{name} {_ONLY}")
            elif (needed := _OPERANDS.get(word, count)) > len(stack):
                raise tokens.error(k, "the operator {} lacks an operand")
            elif (result := _applied(word, [stack.pop() for _ in range(needed)])) is None:
                raise tokens.error(k, f"{_BEYOND[word]} {_ONLY}")
            else:
                stack.append(result)
        if len(stack) != 1:
            raise tokens.error(head, "{} must hold exactly one expression")
        return stack[0]

    def _variable(self, token: int, j: int) -> Quadratic:
        if j < self._variables:
            return Quadratic(linear={j: 1.0})
        if j not in self._common:
            raise self._tokens.error(token, "the variable {} is not declared")
        return self._common[j]


def _applied(operator: bytes, operands: list[Quadratic]) -> Quadratic | None:
    """None if the result is no quadratic function."""
    if operator in (_PLUS, _SUM, _NEGATIVE):
        return _sum(*((-1.0 if operator == _NEGATIVE else 1.0, part) for part in operands))
    left, right = operands
    if operator == _MINUS:
        return _sum((1.0, left), (-1.0, right))
    if operator == _TIMES:
        return _product(left, right)
    if right.degree:
        return None
    if operator == _OVER:
        return _sum((1 / right.constant, left)) if right.constant else None
    if right.constant == 2:
        return _product(left, left)
    return {0.0: Quadratic(1.0), 1.0: left}.get(right.constant)


def _sum(*weighted: tuple[float, Quadratic]) -> Quadratic:
    total = Quadratic()
    for weight, part in weighted:
        if weight:
            total.constant += weight * part.constant
            for j, value in part.linear.items():
                total.linear[j] = total.linear.get(j, 0.0) + weight * value
            total.products += [(weight * scale, u, v) for scale, u, v in part.products]
    return total


def _product(left: Quadratic, right: Quadratic) -> Quadratic | None:
    if left.degree + right.degree > 2:
        return None
    varying = Quadratic(0.0, left.linear, left.products)
    total = _sum((left.constant, right), (right.constant, varying))
    if left.linear and right.linear:
        total.products.append((1.0, left.linear, right.linear))
    return total


def _stacked(forms: tuple[_Linear, ...]) -> Sparse:
    """A row for each form."""
    columns = np.fromiter(chain.from_iterable(forms), np.int64)
    values = np.fromiter(chain.from_iterable(map(dict.values, forms)), float)
    ends = np.cumsum([0, *map(len, forms)])
    return sp.csr_array((values, columns, ends), (len(forms), columns.max() + 1))
