"""Expected results: reading them, pairing them with files, and judging by them."""

from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from radialsolve import InputError, Status
from radialsolve.batch.expected import Expectation, read_expected
from radialsolve.batch.job import Row
from radialsolve.batch.selection import select
from radialsolve.batch.verdict import judge
from radialsolve.report.cells import csv_line, unguarded

SOLVED = Row(file="a", status=Status.OPTIMAL, objective=100.1, bound=100.0, fingerprint="f")
STOPPED = replace(SOLVED, status=Status.TIME_LIMIT, bound=None, sense="min")


@pytest.mark.parametrize(
    ("row", "expected", "word"),
    [
        (SOLVED, Expectation(Status.OPTIMAL, 100.05), "matched"),
        (SOLVED, Expectation(Status.OPTIMAL, 99.99995), "matched"),
        (SOLVED, Expectation(Status.OPTIMAL, 99.99), "mismatch"),
        (SOLVED, Expectation(Status.OPTIMAL, 100.11), "mismatch"),
        (SOLVED, Expectation(Status.OPTIMAL), "matched"),
        (SOLVED, Expectation(Status.OPTIMAL, 105, 99, "min"), "matched"),
        (SOLVED, Expectation(Status.OPTIMAL, 105, 101, "min"), "mismatch"),
        (SOLVED, Expectation(Status.INFEASIBLE), "mismatch"),
        (SOLVED, Expectation(Status.ERROR), "mismatch"),
        (SOLVED, Expectation(Status.TIME_LIMIT, 120, None, "min"), "improved"),
        (SOLVED, Expectation(Status.TIME_LIMIT, 90, None, "min"), "mismatch"),
        (SOLVED, Expectation(Status.TIME_LIMIT, 90, None, "max"), "improved"),
        (replace(SOLVED, status=Status.INFEASIBLE), Expectation(Status.STALLED, 1), "mismatch"),
        (STOPPED, Expectation(Status.OPTIMAL, 100.1), "mismatch"),
        (STOPPED, Expectation(Status.TIME_LIMIT, 130), "matched"),
        (STOPPED, None, "failed"),
        (SOLVED, None, "solved"),
        (Row(file="a", status=Status.ERROR, message="died"), Expectation(Status.ERROR), "failed"),
    ],
)
def test_verdicts(row, expected, word):
    assert judge(row, expected, 1e-6).word == word


@pytest.mark.parametrize(
    "content",
    [
        b"file,status,objective\na.lp,optimal,-1.5\n",
        b"\xef\xbb\xbfNote, Objective ,File,Status\r\n\r\n,-15E-1, ./a.lp ,Optimal\r\n,,,\r\n",
        "file\tstatus\tobjective\na.lp\toptimal\t\N{MINUS SIGN}1.5".encode("utf-16"),
        b"sep=;\nOur models\nfile;status;objective\na.lp;optimal;-1,5\n",
        b"file,status,objective,bound\n# a remark\na.lp,optimal,-1.5,ours\n",
    ],
)
def test_expected_as_people_save_it(content):
    Path("e.csv").write_bytes(content)
    assert read_expected(Path("e.csv")) == {"a.lp": Expectation(Status.OPTIMAL, -1.5)}


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ("a.lp,optimum,1", "e.csv:2: the status 'optimum'"),
        ('a.lp,optimal,"1,234"', "e.csv:2: cannot read the number '1,234'"),
        ("a.lp,optimal,1,5", "e.csv:2: 4 cells under 3 headings"),
        ("a.lp,optimal,1\na.lp,optimal,2", "e.csv:3: a.lp is listed twice"),
        ('a.lp,optimal,"1\nb.lp,optimal,2', "e.csv:3: "),
        ("", "lists no files"),
    ],
)
def test_doubtful_expectations_are_refused(rows, complaint):
    Path("e.csv").write_text(f"file,status,objective\n{rows}\n")
    with pytest.raises(InputError, match=complaint):
        read_expected(Path("e.csv"))


def test_files_pair_with_their_own_entries(folder):
    for name in ("set/x.lp", "set/deep/x.lp", "set/model.txt", "set/.hidden.lp", "set/notes.md"):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).touch()
    expected = folder / "set/expected.csv"
    entries = "x.lp,optimal,1\ndeep\\x.lp,optimal,2\nmodel.txt,optimal,3\n"
    expected.write_text(f"file,status,objective\n{entries}")

    def values(*paths):
        chosen = select([Path(path) for path in paths], expected)
        return {name: chosen.expected[name].objective for name in chosen.files}, chosen.missing

    assert values("set") == ({"x.lp": 1, "deep/x.lp": 2, "model.txt": 3}, ())
    assert values("set/deep") == ({"x.lp": 2}, ())
    (folder / "set/x.lp").unlink()
    assert values("set") == ({"deep/x.lp": 2, "model.txt": 3}, ("x.lp",))
    assert values("set/deep/x.lp") == ({"x.lp": 2}, ())


@settings(derandomize=True, database=None)
@given(st.text("'=+-@ a", min_size=1))
def test_the_formula_guard_is_reversible(text):
    cell = csv_line([text]).removesuffix("\n")
    assert not cell.lstrip().startswith(("=", "+", "-", "@"))
    assert unguarded(cell) == text
