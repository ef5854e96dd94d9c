"""Encodings, compression, standard input, detection and limits."""

import bz2
import gzip
import io
import lzma
import subprocess
import sys
import tracemalloc

import pytest

from radialsolve import InputError, read
from radialsolve.formats import Limits
from radialsolve.formats.options import format_from_name
from radialsolve.formats.text import read_text
from tests.formats.conftest import CASES, SAMPLES, numbers_of

FILES = [SAMPLES / name for name in ("transport.mps", "bakery.lp", "pentagon.dat-s", "depot.cbf")]
FILES += [CASES / "sdpa_dense.dat"]
SAVINGS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "old Mac": lambda text: text.replace("\n", "\r"),
    "DOS": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "tabs": lambda text: text.replace(" ", "\t"),
    "web page": lambda text: text.replace(" ", "\u00a0").replace("-", "\u2212"),
    "code page": lambda text: text.replace(" ", "\u00a0").encode("cp1252"),
    "loose": lambda text: "\n" + text.replace("\n", "  \n\n"),
    "indented": lambda text: "".join(f"    {line}\n" for line in text.splitlines()),
    "coloured": lambda text: "\x1b[1;32m" + text.replace("\n", "\x1b[0m\n"),
    "unterminated": str.rstrip,
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzip twice": lambda text: gzip.compress(gzip.compress(text.encode())),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode("utf-16")),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("path", FILES, ids=lambda path: path.suffix)
def test_however_it_was_saved_and_named(parse, monkeypatch, saved, path, saving):
    content, clean = SAVINGS[saving](path.read_text()), numbers_of(read(path))
    assert numbers_of(parse(path.name.upper(), content)) == clean
    piped = io.TextIOWrapper(io.BytesIO(saved("piped", content).read_bytes()))
    monkeypatch.setattr(sys, "stdin", piped)
    assert numbers_of(read("-")) == clean


@pytest.mark.parametrize(("encoding", "warnings"), [("utf-8", 0), ("utf-16", 0), ("cp1252", 1)])
def test_names_keep_their_letters(parse, encoding, warnings):
    problem = parse("a.lp", "min\n Öl + café\nst\n größe: Öl >= 1\nend".encode(encoding))
    assert (problem.column_names, problem.row_names) == (["Öl", "café"], ["größe"])
    assert len(problem.warnings) == warnings


def test_plain_text_has_line_feeds(saved):
    assert read_text(saved("a.csv", "é,b\r\nc\r".encode("utf-16"))) == "é,b\nc\n"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.mps", " \n", "it is empty"),
        ("a.mps", b"NAME\n\x00\x01\x02 binary", "a.mps:2: it holds binary data"),
        ("a.mps", b"PK\x03\x04", "zip archive"),
        ("a.mps.gz", gzip.compress(b"NAME\n" * 99)[:-9], "damaged or cut short"),
        ("a.mps.bz2", b"BZh9 not really", "damaged or cut short"),
        ("a.mps", "NAME".encode("utf-16")[:-1], "UTF-16 text, but is damaged"),
        ("a.lp", "min\n é é\nend".encode("cp850"), "not UTF-8"),
        ("a.txt", "Dear all,", "a.txt:1: this is not the start of an MPS, LP, SDPA or CBF"),
        ("a.mps", "min\n x\nend", "looks like --format lp"),
        ("a.lp", "min\n x \x1b[2J\nend", r"\\x1b"),
    ],
)
def test_the_cause_is_named(parse, name, content, cause):
    with pytest.raises(InputError, match=cause):
        parse(name, content)


def test_a_path_that_is_no_file(tmp_path):
    for path in (tmp_path, tmp_path / "absent.mps"):
        with pytest.raises(InputError, match=path.name):
            read(path)


def test_options_override_the_file(parse):
    problem = parse("a.mps", "min\n x\nend", format="lp", maximize=True)
    assert (problem.maximize, problem.c.tolist(), problem.name) == (True, [1], "a")
    with pytest.raises(InputError, match="is not a format"):
        parse("a.lp", "min\n x\nend", format="nl")


def test_extensions():
    names = ["a.QPS.GZ", "b.c.dat-s.xz", "a.dat", "a.gz", "expected.csv"]
    assert list(map(format_from_name, names)) == ["mps", "sdpa", "sdpa-dense", None, None]


@pytest.mark.parametrize(
    ("name", "content", "limits", "option"),
    [
        ("a.mps", lambda: gzip.compress(b"\n" * 2**20) * 300, {"max_megabytes": 200}, "megabytes"),
        ("a.mps", lambda: b"\n" * 2**21, {"max_megabytes": 1}, "megabytes"),
        ("a.lp", lambda: gzip.compress(b"x" * 2**20) * 9000, {}, "line-length"),
        ("a.dat-s", lambda: "2000000000\n1\n2\n", {}, "dimension"),
        ("a.dat-s", lambda: "1\n1\n-2000000000\n1\n1 1 1 1 1", {}, "dimension"),
        ("a.cbf", lambda: "VER\n1\nOBJSENSE\nMIN\nVAR\n900000000 1\nF 900000000", {}, "dimension"),
        ("a.cbf", lambda: "VER\n1\nOBJSENSE\nMIN\nPSDVAR\n1\n50000", {}, "dimension"),
    ],
)
def test_limits_refuse_in_little_memory(saved, name, content, limits, option):
    path = saved(name, content())
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=f"raise it with --max-{option}"):
            read(path, limits=Limits(**limits))
        assert tracemalloc.get_traced_memory()[1] < 120e6
    finally:
        tracemalloc.stop()


def test_the_line_limit_is_exact(parse):
    text = "min\n x + yyyyy\nend\n"
    assert len(parse("a.lp", text, limits=Limits(max_line_length=10)).c) == 2
    with pytest.raises(InputError, match=r"a\.lp:2: the line's length"):
        parse("a.lp", text, limits=Limits(max_line_length=9))


def test_text_that_expands_unusually_is_still_read(saved):
    assert read_text(saved("a", gzip.compress(b"\n" * 2**20) * 25)) == "\n" * 25 * 2**20


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_files_longer_than_any_batch(parse, suffix):
    columns = range(70_000)
    entries = "".join(f" column{j} cost {j} row 1\n" for j in columns)
    terms = "".join(f" + {j} column{j}\n" for j in columns)
    texts = {"mps": f"ROWS\n N cost\n L row\nCOLUMNS\n{entries}ENDATA", "lp": f"min\n{terms}end"}
    problem = parse(f"a.{suffix}", texts[suffix])
    assert problem.c.tolist() == list(columns)
    assert problem.column_names == [f"column{j}" for j in columns]


def test_options_and_result_fields_load_no_numpy():
    code = "import sys, radialsolve.formats.solutions; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
