from math import inf

import pytest

from radialsolve import InputError
from tests.formats.conftest import CASES, numbers_of, optimum


def mps(rest="", columns="", rows="", head=""):
    return (
        f"NAME t\n{head}ROWS\n N cost\n L cap\n{rows}"
        f"COLUMNS\n x cost -1 cap 1\n y cost -2 cap 1\n{columns}{rest}ENDATA\n"
    )


@pytest.mark.parametrize(
    ("bounds", "lower", "upper", "warning"),
    [
        (" UP b x 0", 0, 0, None),
        (" UP b x -1", -inf, -1, "negative upper bound"),
        (" UP b x -1\n LO b x 0", 0, -1, None),
        (" UP b x 3\n MI b x", -inf, 3, None),
        (" UP b x 3\n UP b x 4", 0, 4, "given twice"),
        (" lo x -Infinity\n up x 1e20", -inf, inf, None),
        (" FR x", -inf, inf, None),
        (" FR b x 0.0", -inf, inf, None),
        (" BV x 1", 0, 1, "relaxed"),
        (" UP b x 2 $ at most two", 0, 2, None),
        (" UP b z 2", 0, inf, "is created ('z')"),
    ],
)
def test_bounds(parse, bounds, lower, upper, warning):
    problem = parse("a.mps", mps(f"BOUNDS\n{bounds}\n"))
    assert (problem.lower[0], problem.upper[0]) == (lower, upper)
    assert [warning in line for line in problem.warnings] == [True] * (warning is not None)


@pytest.mark.parametrize(
    ("head", "maximize"),
    [
        ("objsense\nmax\n", True),
        ("OBJSENSE Maximize\n", True),
        ("*SENSE:Maximize\nOBJSENSE\n MIN\n", False),
        ("*SENSE:Minimize\n", False),
    ],
)
def test_senses(parse, head, maximize):
    assert parse("a.mps", head + mps()).maximize == maximize


def test_repeated_warnings_are_counted(parse):
    problem = parse("a.mps", mps(columns=" x cost -4\n x cap 2\n x cap 2\n"))
    assert (problem.c[0], problem.A[0, 0]) == (-5, 5)
    assert len(problem.warnings) == 2
    assert problem.warnings[1].endswith("are summed ('cost' and 2 more)")
    assert all("a.mps:8: " in line for line in problem.warnings)


def test_free_rows_and_user_cuts_go_and_lazy_rows_stay(parse):
    rows = " N other\nLAZYCONS\n G lazy\nUSERCUTS\n L cut\n"
    rest = "RHS\n r other 3 lazy 2\n r cut 1\nRANGES\n r cost 1 other 1\n"
    problem = parse("a.mps", mps(rest, " y other 1 lazy 1\n y cut 1\n", rows))
    assert (problem.row_names, problem.row_lower.tolist()) == (["cap", "lazy"], [-inf, 2])
    assert (problem.offset, len(problem.warnings)) == (0, 3)


def test_names_may_look_like_anything(parse):
    long = "n" * 999
    problem = parse(
        "a.mps", mps("", f" RHS $r 1 1e5 2 $ remark\n {long} $r 3\n", " E $r\n E 1e5\n")
    )
    assert problem.column_names[2:] == ["RHS", long]
    assert problem.A.toarray()[1:, 2:].tolist() == [[1, 3], [2, 0]]


def test_fixed_columns_count_characters_and_continue_a_blank_name(parse):
    text = (CASES / "mps_fixed_spaces.mps").read_text()
    changed = text.replace("OAK A     HRS KILN", "          HRS KILN").replace("OAK B", "ÖÄÜ B")
    assert numbers_of(parse("a.mps", changed)) == numbers_of(parse("a.mps", text))
    by_bytes = text.replace("OAK B   ", "ÖÄÜ B")
    assert parse("a.mps", by_bytes).column_names == ["OAK A", "ÖÄÜ B"]
    with pytest.raises(InputError, match=r"a\.mps:12: '1x\.' is not a number"):
        parse("a.mps", text.replace("14.", "1x."))


@pytest.mark.parametrize(
    "section",
    [
        "QUADOBJ\n x x 2\n x y 1\n y y 4\n",
        "QMATRIX\n x x 2\n x y 1\n y x 1\n y y 4\n",
        "QSECTION cost\n x x 2 y 1\n y y 4\n",
        "QCMATRIX cost\n x x 1\n x y 0.5\n y x 0.5\n y y 2\n",
        "ENDATA\nNAME t\nQUADOBJ\n x x 2\n y x 1\n y y 4\n",
    ],
)
def test_quadratic_objectives(parse, section):
    assert parse("a.mps", mps(section)).Q.toarray().tolist() == [[2, 1], [1, 4]]


def test_both_triangles_of_quadobj_add_up_with_a_warning(parse):
    problem = parse("a.mps", mps("QUADOBJ\n x y 1\n y x 1\n"))
    assert (problem.Q[0, 1], "has both" in problem.warnings[0]) == (2, True)


DISC = "NAME\nROWS\n N c\n L q\nCOLUMNS\n x c -3\n y c -4\n t c 0\n u c 0\n"
FIXED = "BOUNDS\n FX b t 2\n FX b u 1\n"


@pytest.mark.parametrize(
    ("rest", "kind"),
    [
        ("RHS\n r q 4\nQCMATRIX q\n x x 1\n y y 1\n", "QCQP"),
        ("RHS\n r q 4\nQSECTION q\n x x 2\n y y 2\n", "QCQP"),
        (FIXED + "CSECTION k 0.0 QUAD\n t\n x\n y\n", "SOCP"),
        (FIXED + "CSECTION k 0.0 RQUAD\n t\n u\n x\n y\n", "SOCP"),
        (FIXED + "QCMATRIX q\n x x 9\n y y 9\n t t -9\n", "SOCP"),
        (FIXED + "QCMATRIX q\n x x 1\n y y 1\n t u -1\n u t -1\n", "SOCP"),
    ],
)
def test_every_way_to_write_a_disc_of_radius_two(parse, rest, kind):
    problem = parse("a.mps", f"{DISC}{rest}ENDATA")
    assert (problem.kind, optimum(problem)) == (kind, -10)


def test_a_cone_with_a_free_head_is_nonconvex(parse):
    with pytest.raises(InputError, match="row q is nonconvex"):
        optimum(parse("a.mps", f"{DISC}BOUNDS\n FR b t\nQCMATRIX q\n x x 1\n t t -1\nENDATA"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (mps(columns=" z cap 2,75\n"), ":8: '2,75' is not a number; write a decimal point"),
        (mps(columns=" z cap 1_0\n"), "'1_0' is not a number"),
        (mps(columns=" z cap inf\n"), "'inf' is infinite"),
        (mps(columns=" z cap 1e308 cap 1e308\n"), "more than floating point"),
        (mps(columns=" z cap\n"), ":8: the line must hold"),
        (mps(columns="z cap 1\n"), ":8: 'z' is no MPS section"),
        (mps(columns=" m 'MARKER' 'SOSORG'\n"), "SOSORG.* is not supported"),
        (mps(rows=" G cap\n"), ":5: the row 'cap' is declared twice"),
        (mps(rows=" X other\n"), "no row type"),
        (mps(rows=" N second 2 1 0 0\n"), "multiple objectives"),
        (mps(head="OBJNAME cap\n"), "no N row"),
        (mps(head="OBJSENSE\n UP\n"), "MAX or MIN"),
        (mps("RHS\n r cap NaN\n"), "'NaN' is not a number"),
        (mps("RHS\n r cap -1e30\n"), "no value can reach"),
        (mps("RHS\nRHS cap 1\n"), "second 'RHS' section"),
        (mps("BOUNDS\n LO b x 1e30\n"), "no value can reach"),
        (mps("BOUNDS\n UP b x\n"), "must hold a bound's type"),
        (mps("BOUNDS\n SC b x 4\n"), "semi-continuous"),
        (mps("INDICATORS\n IF cap x 1\n"), "indicator constraints"),
        (mps("CSECTION k 0 PEXP\n x\n"), "'PEXP' is not supported"),
        (mps("QCMATRIX other\n x x 1\n"), "'other' is not declared"),
        (mps() + mps(), "second 'ROWS' section"),
    ],
)
def test_refusals(parse, text, cause):
    with pytest.raises(InputError, match=cause):
        parse("a.mps", text)
