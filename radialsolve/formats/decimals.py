"""Many decimal numbers at once, several times faster than ``float`` and with the same result.

The digits make an exact integer, which is multiplied by a power of ten in twice the precision
(Dekker's product). A number too near a tie for that to settle its rounding is left to the caller.
"""

from __future__ import annotations

from fractions import Fraction
from functools import cache

import numpy as np
from numpy.typing import NDArray

from radialsolve.arrays import Floats, Ints, Mask

LONGEST_DECIMAL = 32
_LARGEST_POWER = 64
_LARGEST_MANTISSA = 9e18  # within an int64
_DOUBT = 2.0**-95  # the product's relative error is below 2^-102
_SPLITTER = 2.0**27 + 1


def decimal_values(letters: NDArray[np.uint8], lengths: Ints) -> Floats:
    """The value of each row, which is a word padded with zeros; NaN where that is not sure."""
    text = np.zeros((-(-letters.shape[1] // 4) * 4, len(letters)), dtype=np.uint8)
    text[: letters.shape[1]] = letters.T
    place, length = np.arange(len(text), dtype=np.uint8)[:, None], lengths.astype(np.uint8)
    digits, is_dot, is_e = text - np.uint8(ord("0")), text == ord("."), text | 32 == ord("e")
    dots, marks, dot = _total(is_dot), _total(is_e), _total(is_dot * place)
    stop = np.where(marks, _total(is_e * place), length)
    in_mantissa = (digits < 10) & (place < stop)
    known = (count := _total(in_mantissa)) + dots + ((text[0] == ord("-")) | (text[0] == ord("+")))
    mantissa, size = _integers(digits, in_mantissa)
    sure = (known == stop) & (count > 0) & (dots <= 1) & (size < _LARGEST_MANTISSA)
    power = np.where(dots, dot + 1.0 - stop, 0.0)
    if marks.any():
        in_exponent, sign = (digits < 10) & (place > stop), _total(text * (place == stop + 1))
        known = (count := _total(in_exponent)) + ((sign == ord("-")) | (sign == ord("+")))
        sure &= (marks == 0) | ((marks == 1) & (count > 0) & (stop + 1 + known == length))
        power += np.where(sign == ord("-"), -1, 1) * _integers(digits, in_exponent)[1]
    sure &= (np.abs(power) <= _LARGEST_POWER) & (dot <= stop)
    values = _rounded_product(mantissa * sure, (power * sure).astype(np.intp))
    return np.where(sure, np.where(text[0] == ord("-"), -values, values), np.nan)


def _total(columns: Mask | NDArray[np.uint8]) -> NDArray[np.uint8]:
    total: NDArray[np.uint8] = columns.view(np.uint8).sum(axis=0, dtype=np.uint8)
    return total


def _integers(digits: NDArray[np.uint8], used: Mask) -> tuple[Ints, Floats]:
    """The number that each column's used digits spell: modulo 2^64, and roughly."""
    values: Ints = digits * used
    shifts: Ints = used * np.uint8(9) + np.uint8(1)
    for width in (np.uint8, np.uint16):  # two digits fit the one, and four the other
        values = np.multiply(values[::2], shifts[1::2], dtype=width) + values[1::2]
        shifts = np.multiply(shifts[::2], shifts[1::2], dtype=width)
    exact, rough = values[0].astype(np.int64), values[0].astype(np.float64)
    for value, shift in zip(values[1:], shifts[1:], strict=True):
        exact, rough = exact * shift + value, rough * shift + value
    return exact, rough


def _rounded_product(mantissa: Ints, power: Ints) -> Floats:
    ten, ten_rest = (part.take(power + _LARGEST_POWER) for part in _powers_of_ten())
    whole = mantissa.astype(np.float64)
    if not ten_rest.any() and mantissa.max() <= 2**53:  # both factors are exact
        return whole * ten
    product, rest = whole * ten, mantissa - whole.astype(np.int64)
    (a, b), (c, d) = _halves(whole), _halves(ten)
    error = a * c - product + a * d + b * c + b * d + (whole * ten_rest + rest * ten)
    below, above = product + (error - _DOUBT * product), product + (error + _DOUBT * product)
    return np.where(below == above, below, np.nan)


def _halves(values: Floats) -> tuple[Floats, Floats]:
    """Two parts of 26 bits each, whose products are exact."""
    scaled = _SPLITTER * values
    high = scaled - (scaled - values)
    return high, values - high


@cache
def _powers_of_ten() -> tuple[Floats, Floats]:
    """Each as the nearest double, and what that leaves."""
    powers = [Fraction(10) ** k for k in range(-_LARGEST_POWER, _LARGEST_POWER + 1)]
    rests = [power - Fraction(float(power)) for power in powers]
    return np.array(powers, dtype=float), np.array(rests, dtype=float)
