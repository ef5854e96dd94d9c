"""What Gurobi, CBC, GLPK and PuLP mean by the LP files that they write."""

from math import inf

import pytest

from radialsolve import InputError, read
from radialsolve.formats.solutions import read_solution
from tests.formats.conftest import CASES
from tests.formats.test_lp import lp

GUROBI = "\\ Model a\n\\ LP format - for model browsing. Use MPS format to capture full detail.\n"


def test_gurobis_header_after_a_word_processor(parse):
    text = GUROBI.replace("-", "\u2013") + lp("r: plant-A >= 2", "", "plant-A")
    assert parse("a.lp", text).column_names == ["plant-A"]


@pytest.mark.parametrize("name", ["plant-A", "1st", "2e", "a+b", "7-11", ".x", "t12:30", "a*b[1]"])
def test_under_gurobis_header_only_spaces_part_words(parse, name):
    objective = f"3 {name} - y + [ 2 {name} ^2 + 4 y^2 ] / 2"
    rest = f"Bounds\n -infinity <= {name} <= 1e+02\nSemi-Continuous"
    problem = parse("a.lp", GUROBI + lp(f"r-1: {name} - 1e-05 y >= -2", rest, objective))
    assert (problem.column_names, problem.row_names) == ([name, "y"], ["r-1"])
    assert (problem.c.tolist(), problem.A.toarray().tolist()) == ([3, -1], [[1, -1e-5]])
    assert (problem.lower[0], problem.upper[0], problem.row_lower[0]) == (-inf, 100, -2)
    assert (problem.Q.diagonal().tolist(), problem.warnings) == ([2, 4], ())


@pytest.mark.parametrize("edit", ["x+y", "3x"])
def test_a_hand_edit_under_gurobis_header_gets_a_warning(parse, edit):
    (warning,) = parse("a.lp", GUROBI + lp(f"c: {edit} >= 1")).warnings
    assert "a.lp:6: under Gurobi's header" in warning


def test_without_the_header_a_hyphen_is_a_minus(parse):
    problem = parse("a.lp", lp("plant-A + plant-B >= 4", objective="2 plant-A + 5 plant-B"))
    assert problem.column_names == ["plant", "A", "B"]
    assert "a.lp:2: a hyphen is read as a minus" in problem.warnings[0]
    assert parse("a.lp", lp("x-y >= 4")).warnings == ()


@pytest.mark.parametrize("name", ["total_==_2", "a<=b", "2>=x", "day:1", "-x"])
def test_a_first_word_that_ends_in_a_colon_is_a_name(parse, name):
    problem = parse("a.lp", lp(f"{name}: x >= 1\n c:y>=2"))
    assert (problem.row_names, problem.row_lower.tolist()) == ([name, "c"], [1, 2])


def test_free_after_an_upper_bound_keeps_it_and_says_so(parse):
    problem = parse("a.lp", lp(rest="Bounds\n x <= -1\n x Free\n y Free\n y <= 3"))
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([-inf, -inf], [-1, 3])
    (warning,) = problem.warnings
    assert "a.lp:7: Free clears only the lower bound" in warning


def test_glpks_commented_constant(parse):
    problem = parse("a.lp", lp(objective="x\n\\* constant term = -2.5 *\\"))
    assert problem.offset == -2.5
    assert "a.lp:3: only a comment" in problem.warnings[0]
    with pytest.raises(InputError, match=":3: the constant term is not a number"):
        parse("a.lp", lp(objective="x\n\\* constant term = 2,5 *\\"))


def test_a_fixed_variable_that_a_solution_leaves_out_is_filled_in():
    path = CASES / "lp_gurobi_constant_check.lp"
    stored = read_solution(path.with_suffix(".sol"), read(path))
    assert (stored.x.tolist(), len(stored.warnings)) == ([2, 1], 1)


def test_a_subscript_that_swallows_a_sum_gets_a_warning(parse):
    problem = parse("a.lp", lp("r: a[ + 2 b] >= 1", "", "x"))
    assert "looks like arithmetic" in problem.warnings[0]
