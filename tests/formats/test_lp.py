from math import inf

import pytest

from radialsolve import InputError
from tests.formats.conftest import optimum


def lp(rows="", rest="", objective="x + y"):
    return f"Minimize\n {objective}\nSubject To\n {rows}\n{rest}\nEnd\n"


@pytest.mark.parametrize(
    ("row", "lower", "coefficients", "upper"),
    [
        ("+-2 x - -y <= +-3", -inf, [-2, 1], -3),
        ("c: 2 * x + .5y == 1e1", 10, [2, 0.5], 10),
        ("end: 9 >= x - 1 >= -2", -1, [1, 0], 10),
        ("1: -inf <= 2 x <= 4", -inf, [2, 0], 4),
        ("c:: -5 < x + y < 5", -5, [1, 1], 5),
        ("c: >= -0", 0, [0, 0], inf),
        ("c: 0 >= -1", -1, [0, 0], inf),
        ("c:\n+1 x \\ remark\n<=\n1e30", -inf, [1, 0], inf),
    ],
)
def test_rows(parse, row, lower, coefficients, upper):
    problem = parse("a.lp", lp(f"{row}\n -1 <= y <= 1"))
    assert problem.A.toarray().tolist() == [coefficients, [0, 1]]
    assert (problem.row_lower.tolist(), problem.row_upper.tolist()) == ([lower, -1], [upper, 1])


@pytest.mark.parametrize(
    ("rest", "lower", "upper"),
    [
        ("bounds\n 5 >= x >= -1", -1, 5),
        ("bounds\n x free\n x <= 2\n x <= -3", -inf, -3),
        ("bounds\n x <= 2\n x free", -inf, 2),
        ("bounds y >= 1 -2 <= x", -2, inf),
        ("bounds\n 3 = x", 3, 3),
        ("bounds\n -4 <= x <= 0.5\nbin\n x", 0, 0.5),
        ("gen\n x\nsos", 0, inf),
    ],
)
def test_bounds(parse, rest, lower, upper):
    problem = parse("a.lp", lp(rest=rest))
    assert (problem.lower[0], problem.upper[0]) == (lower, upper)


@pytest.mark.parametrize(
    "objective",
    ["[ 4 x^2 + 2 x*y ]/2", "o: - [-4x ^ 2 - y * x - x * y] / 2", "[ 2 x * x ] + [ x * y ]"],
)
def test_quadratic_objectives(parse, objective):
    assert parse("a.lp", lp(objective=objective)).Q.toarray().tolist() == [[4, 1], [1, 0]]


@pytest.mark.parametrize(
    "rows", ["[ x^2 + y^2 ] <= 4", "q: [ t^2 - x^2 - y^2 ] >= 0\nLazy Constraints 2\n t <= 2"]
)
def test_quadratic_rows(parse, rows):
    assert optimum(parse("a.lp", lp(rows, objective="-3 x - 4 y"))) == -10


@pytest.mark.parametrize("name", ["gen", "bin", "end", "st", "max", "bounds", "free", "x[a b,-1]"])
def test_a_variable_may_be_spelt_like_a_keyword(parse, name):
    rest = f"Bounds\n {name} free\n {name} <= 7\nGenerals\n {name}\n y"
    rows = f"{name} + y >= 1\n c:\n {name}\n - y >= 0"
    problem = parse("a.lp", lp(rows, rest, f"y +\n {name}"))
    assert (problem.column_names, problem.A.toarray().tolist()) == (["y", name], [[1, 1], [-1, 1]])
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([0, -inf], [inf, 7])


@pytest.mark.parametrize("objective", ["x/2", "2 (x + y)", "x + y;", "x\u2013y"])
def test_arithmetic_that_reads_as_a_name_gets_a_warning(parse, objective):
    (warning,) = parse("a.lp", lp(objective=objective)).warnings
    assert "a.lp:2: a word that looks like arithmetic" in warning


def test_rows_with_one_name_are_both_kept(parse):
    problem = parse("a.lp", lp("c: x >= 1 c: y >= 2\n x <= 5", objective=""))
    assert (problem.row_names, len(problem.warnings)) == (["c", "c", "R3"], 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lp("x y >= 1"), ":4: a sign or a relation is missing before 'y'"),
        (lp("x >= y"), "variables belong on the left"),
        (lp("3 >= x"), "terms on the left"),
        (lp("x >= 2 y\n + x <= 4"), "must end before 'y'"),
        (lp("x >= 2 + 1\n x <= 4"), r"must end before '\+'"),
        (lp("x >= 2,5"), "decimal point"),
        (lp(objective="x + 2,5"), "decimal point"),
        (lp(objective="2,5 x"), "decimal point"),
        (lp("x + y\n c: x >= 1"), "has no relation"),
        (lp("x >= 1\n x + y"), ":5: the row that begins at 'x' has no relation"),
        (lp("x + >= 1"), "a term is missing"),
        (lp("1 <= x >= 0"), "<= twice or >= twice"),
        (lp("x >= inf"), "no value can reach"),
        (lp("c: x = 1 -> y <= 2"), "indicator"),
        (lp(objective="[ x^3 ] / 2"), "exponent must be 2"),
        (lp(objective="[ x*y*x ] / 2"), "must end after"),
        (lp(objective="[ x^2 ] / 4"), "only / 2"),
        (lp(objective="[ x^2 + y ] / 2"), "only products and squares"),
        (lp(objective="[ x^2"), "not closed"),
        (lp(objective="st + x"), "has already"),
        (lp(rest="Bounds\n x"), "does not fit a bound"),
        (lp(rest="Bounds\n 2 x <= 4"), "does not fit a bound"),
        (lp(rest="Bounds\n x <= y"), "does not fit a bound"),
        (lp(rest="Bounds\n 1 <= x >= 4"), "two-sided bound"),
        (lp(rest="Semi-Continuous\n x"), "semi-continuous"),
        (lp(rest="SOS\n s: S1 :: x:1 y:2"), "special ordered sets"),
        (lp().replace("Subject To", "Subject Too\n x >= 1"), "misspelt"),
        (lp().replace("Minimize", "Minimize multi-objectives"), "multiple objectives"),
        (lp("x >= 1").replace("End", ""), "End is missing"),
        (lp() + lp(), "one model"),
        ("max: 3 x;\nx <= 4;", "lp_solve's dialect"),
    ],
)
def test_refusals(parse, text, cause):
    with pytest.raises(InputError, match=cause):
        parse("a.lp", text)
