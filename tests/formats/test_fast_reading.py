"""The array operations that large files go through agree with the plain definitions."""

import random
from decimal import Context, Decimal

import numpy as np
import pytest

from radialsolve import Problem, read, write
from radialsolve.formats import Limits
from radialsolve.formats.decimals import decimal_values
from radialsolve.formats.lp.scanning import by_classes, by_pattern
from radialsolve.formats.source import Source
from radialsolve.formats.tokens import Names, Tokens, number_or_nan
from tests.formats.conftest import numbers_of


def source_of(text):
    return Source("test", text.encode(), Limits())


def tokens_of(words):
    return Tokens.split(source_of(" ".join(words))), np.arange(len(words))


def quickly(words):
    letters = np.array(words, dtype="S32").view(np.uint8).reshape(-1, 32)
    return decimal_values(letters, np.array(list(map(len, words))))


@pytest.mark.parametrize("form", ["{!r}", "{:+.17g}", "{:.6E}", "{:.9f}", "{:.0f}"])
def test_decimals_are_rounded_as_float_rounds_them(form):
    rng = np.random.default_rng(0)
    values = rng.standard_normal(5000) * 10.0 ** rng.integers(-30, 9, 5000)
    words = list(map(form.format, values.tolist()))
    assert quickly(words).tobytes() == np.array(list(map(float, words))).tobytes()


def test_decimals_beside_a_tie():
    rng, words = np.random.default_rng(0), []
    for value in np.r_[rng.random(1000), 2.0 ** rng.uniform(50, 64, 1000), 2.0 ** np.r_[-60:66]]:
        for side in (0, np.inf):
            tie = (Decimal(value) + Decimal(np.nextafter(value, side))) / 2
            words += [str(Context(digits).plus(tie)) for digits in (17, 19, 25)]
    tokens, every = tokens_of(words)
    assert tokens.numbers(every).tolist() == list(map(float, words))


def test_what_is_no_number_is_never_read_as_one():
    rng = random.Random(0)
    words = [
        "".join(rng.choices("00123456789..eE+-d_x", k=rng.randint(1, 7))) for _ in range(20000)
    ]
    words += [
        "1" * 40,
        "1e" + "0" * 25 + "1",
        "1e18446744073709551617",
        "inf",
        "nan",
        "1e256",
    ] * 200
    tokens, every = tokens_of(words)
    expected = [number_or_nan(word.encode()) for word in words]
    np.testing.assert_array_equal(tokens.numbers_or_nan(every), expected)


@pytest.mark.parametrize("stem", ["", "flow_of_", "é" * 31, "n" * 300])
def test_names_are_numbered_as_they_first_appear(stem):
    rng, names, plain = random.Random(0), Names(), {}
    words = [stem * rng.randint(0, 1) + str(rng.randrange(1500)) for _ in range(4000)]
    tokens, every = tokens_of(words)
    expected = [plain.setdefault(word, len(plain)) for word in words]
    assert tokens.number_names(every, names).tolist() == expected
    assert names.decoded() == list(plain)


def test_classes_of_bytes_cut_as_the_pattern_does():
    parts = [*"xxe12.+-*^<>=:[]/\\\n", *[" "] * 9, "x[1,a b]", "1e-5", "2.E+", "<=", " 3 "]
    rng, answered = random.Random(0), 0
    for _ in range(1200):
        source = source_of(f"\n{''.join(rng.choices(parts, k=rng.randint(0, 9)))}\n")
        if (cuts := by_classes(source)) is not None:
            answered, expected = answered + 1, by_pattern(source.data)
            assert np.array_equal(cuts[:2], expected[:2]), source.data
    assert answered > 600


def test_a_file_of_several_pieces_of_which_one_is_irregular(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "a.lp"
    A = rng.standard_normal((60, 400)) * 10.0 ** rng.integers(-9, 9, 400)
    problem = Problem.from_arrays(np.full(400, 3.0), A, row_lower=-1, row_upper=rng.random(60))
    write(problem, path)
    path.write_text(path.read_text().replace(" 3 x", " 3x"))
    assert numbers_of(read(path)) == numbers_of(problem)
