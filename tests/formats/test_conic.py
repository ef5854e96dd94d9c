"""SDPA and CBF."""

from math import inf, sqrt

import pytest

from radialsolve import InputError, read
from tests.formats.conftest import CASES, numbers_of, optimum

HEAD = "2\n2\n2 -1\n1 1\n"
ENTRIES = "0 1 1 2 -3\n1 1 1 1 1\n2 1 2 2 1\n2 2 1 1 2\n0 2 1 1 5\n"
CBF = "VER\n3\nOBJSENSE\nMIN\n"


def test_diagonal_blocks_become_rows(parse):
    problem = parse("a.dat-s", HEAD + ENTRIES)
    assert (problem.sdpa_blocks, problem.A.toarray().tolist()) == ((2, -1), [[0, 2]])
    assert (problem.row_lower.tolist(), problem.row_upper.tolist()) == ([5], [inf])
    assert problem.semidefinite.slack([7.0, 8.0]).toarray().tolist() == [[7, 3], [3, 8]]


@pytest.mark.parametrize(
    ("name", "text", "warnings"),
    [
        ("a.dat-s", "2=m\n\n2 blocks\n{2,-1}\n1D0\n1\n" + ENTRIES.replace(" ", ", "), 0),
        ("a.dat-s", HEAD + ENTRIES.replace("\n", " * remark 1\n"), 0),
        ("a.dat-s", HEAD + ENTRIES + "0 1 2 1 -3\n", 1),
        ("a.dat-s", HEAD + ENTRIES + "*INTEGER\n*1\n", 1),
        ("a.dat", HEAD + ENTRIES + "1 1 1 2 0\n", 0),
        ("a.dat", HEAD + "0 -3 -3 0 5\n1 0 0 0 0\n0 0 0 1 2\n", 0),
    ],
)
def test_sdpa_spellings(parse, name, text, warnings):
    problem = parse(name, text)
    assert numbers_of(problem) == numbers_of(parse("b.dat-s", HEAD + ENTRIES))
    assert len(problem.warnings) == warnings


def test_a_missing_last_matrix_suggests_a_cut_file(parse):
    assert "cut short" in parse("a.dat-s", HEAD + "1 1 1 1 1\n").warnings[0]


def test_a_rotated_cone_of_variables(parse):
    text = "VAR\n3 1\nQR 3\nCON\n1 1\nL= 1\nOBJACOORD\n2\n0 1\n1 1\nOBJBCOORD\n7 # constant\n"
    problem = parse("a.cbf", CBF + text + "ACOORD\n1\n0 2 1\nBCOORD\n1\n0 -3\n")
    assert optimum(problem) == 7 + 3 * sqrt(2)


def test_matrix_variables_and_constraints_together(parse):
    # The largest eigenvalue of [[2, 1], [1, 2]], plus the largest x with [[1, x], [x, 4]] psd.
    text = (
        "PSDVAR\n2\n1\n2\nVAR\n1 1\nL+ 1\nPSDCON\n1\n2\nCON\n2 2\nF 1\nL- 1\n"
        "OBJFCOORD\n3\n1 0 0 2\n1 1 0 1\n1 1 1 2\nOBJACOORD\n1\n0 1\n"
        "FCOORD\n3\n1 1 0 0 1\n1 1 1 1 1\n1 0 0 0 1\nBCOORD\n2\n0 -9\n1 -1\n"
        "HCOORD\n1\n0 0 1 0 1\nDCOORD\n2\n0 0 0 1\n0 1 1 4\nCHANGE\nOBJBCOORD\n5\n"
    )
    problem = parse("a.cbf", CBF.replace("MIN", "MAX") + text)
    assert (problem.semidefinite.orders.tolist(), optimum(problem)) == ([2, 1, 2], 5)
    assert "only the first problem" in problem.warnings[0]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.lp", "min\n x + y\nst\nbin\n y\nend"),
        ("a.mps", "NAME\nROWS\n N o\nCOLUMNS\n x o 1\n y o 1\nBOUNDS\n UI b y 3\nENDATA"),
        ("a.dat-s", HEAD + ENTRIES + "*INTEGER\n*2\n*\n* a remark"),
        ("a.cbf", CBF + "VAR\n2 1\nF 2\nINT\n1\n1"),
    ],
)
def test_integer_variables_are_marked(parse, name, text):
    assert parse(name, text).integer.tolist() == [False, True]
    assert parse("b.dat-s", HEAD + ENTRIES).integer is None


def test_public_conic_files(shared_problems):
    cones = read(shared_problems / "socp" / "nql30.cbf.gz").second_order
    assert cones.sizes.tolist() == [3] * 900
    assert read(shared_problems / "sdplib" / "arch0.dat-s.gz").sdpa_blocks == (161, -174)


DENSE = (CASES / "sdpa_dense.dat").read_text()


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.dat-s", HEAD + "1 1 1 3 1", ":5: the index '3' is above 2"),
        ("a.dat-s", HEAD + "3 1 1 1 1", "matrix number '3' is above 2"),
        ("a.dat-s", HEAD + "1 0 1 1 1", "block number '0' is below 1"),
        ("a.dat-s", HEAD + "1 1 1.5 1 1", "whole number"),
        ("a.dat-s", HEAD + "1 1 1 1 1,5", "decimal point"),
        ("a.dat-s", HEAD + "1 1 1 1", "five numbers"),
        ("a.dat-s", "1\n1\n-2\n1\n1 1 1 2 1", "diagonal block"),
        ("a.dat-s", "2\n1\n2\n1\n" + ENTRIES, "one number too many"),
        ("a.dat-s", "0\n1\n2\n", "below 1"),
        ("a.dat-s", HEAD, "ends before the matrices"),
        ("a.dat", DENSE.replace("{-2, 0}", "{-1, 0}"), "not symmetric"),
        ("a.dat", DENSE.replace("{4, 0.25}", ""), "needs 18 matrix entries, not 16"),
        ("a.cbf", CBF + "VAR\n4 1\nEXP 4", ":7: the cone 'EXP' needs exactly three"),
        ("a.cbf", CBF + "VAR\n3 1\nGMEAN 3", ":7: the cone 'GMEAN' is not supported"),
        ("a.cbf", CBF + "POWCONES\n1 2\n2\n1\n0", ":9: a power cone's weight must be positive"),
        ("a.cbf", CBF + "POWCONES\n1 2\n2\n1\nnan", ":9: 'nan' is not a number"),
        ("a.cbf", CBF + "POWCONES\n1 2\n2\n1e-20\n1", ":8: the weight '1e-20' is lost"),
        ("a.cbf", CBF + "POWCONES\n1 2\n3\n1\n1", ":7: POWCONES has no room for '3'"),
        ("a.cbf", CBF + "POWCONES\n1 3\n1\n1\n1\n1", ":6: the numbers of weights add up to 2"),
        ("a.cbf", CBF + "POWCONES\n1 1\n1\n1\nVAR\n3 1\n@0:POW* 3", r":11: .* POW\*CONES lists 0"),
        ("a.cbf", CBF + "POWCONES\n1 2\n2\n1\n1\nCON\n1 1\n@0:POW 1", "fewer members than"),
        ("a.cbf", CBF + "VAR\n3 1\nF 2", "add up to 2"),
        ("a.cbf", CBF + "VAR\n1 1\nF 1\nOBJACOORD\n1\n1 1", ":10: the index '1' is above 0"),
        ("a.cbf", CBF + "VAR\n1 1\nF 1\nOBJACOORD\n2\n0 1", "cut short"),
        ("a.cbf", CBF + "VAR\n2 1\nF 2\nOBJACOORD\n1\n0 1\n1 1", "count above too small"),
        ("a.cbf", CBF + "PSDCON\n1\n2\nDCOORD\n2\n0 0 1 1\n0 1 0 1", "one triangle"),
        ("a.cbf", CBF.replace("3", "9"), "newer"),
        ("a.cbf", "VER\n1", "OBJSENSE is missing"),
    ],
)
def test_refusals(parse, name, text, cause):
    with pytest.raises(InputError, match=cause):
        parse(name, text)
