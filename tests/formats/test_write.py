"""What is written reads back exactly, here and in other solvers."""

import shutil
import subprocess
from dataclasses import replace

import highspy
import numpy as np
import pytest
import scipy.sparse as sp

from radialsolve import (
    ExponentialCones,
    InputError,
    PowerCones,
    Problem,
    QuadraticRow,
    SecondOrderCones,
    read,
    write,
)
from radialsolve.cli.entry import run
from tests.formats.conftest import CASES, SAMPLES, numbers_of, optimum

NAMED = [
    path
    for path in sorted([*CASES.iterdir(), *SAMPLES.iterdir()])
    if path.suffix in (".mps", ".qps", ".lp") and not path.name.startswith("bad_")
]


@pytest.fixture
def again(tmp_path):
    """Write a problem and read it back."""

    def round_trip(problem, suffix):
        write(problem, tmp_path / f"again{suffix}")
        return read(tmp_path / f"again{suffix}")

    return round_trip


def awkward(seed, *, quadratic=False):
    """Every kind of limit, with numbers that need all their digits."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 14, 2)

    def numbers(*shape):
        sizes = 10.0 ** rng.choice([0, 0, 0, -7, 9], shape)
        return rng.standard_normal(shape) * sizes * (rng.random(shape) < 0.7)

    def limits(count):
        low, high = np.sort(numbers(2, count), axis=0)
        kind = rng.integers(7, size=count)
        high = np.select([kind == 0, (kind == 1) | (kind == 2)], [low, np.inf], high)
        return np.where((kind == 2) | (kind == 3), -np.inf, low), high

    def symmetric():
        half = numbers(n, n)
        return half + half.T

    (row_lower, row_upper), (lower, upper) = limits(m), limits(n)
    problem = Problem.from_arrays(
        numbers(n),
        numbers(m, n),
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=upper,
        offset=numbers(1)[0],
        maximize=bool(seed % 2),
        Q=symmetric() if quadratic else None,
    )
    return replace(problem, integer=np.arange(n) % 3 != 1 if seed % 3 == 0 else None)


def in_highs(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("small_matrix_value", 1e-12)
    assert highs.readModel(str(path)).name != "kError"
    return highs


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_random_numbers_come_back_exactly(again, suffix):
    for seed in range(40):
        problem = awkward(seed, quadratic=seed % 4 == 0)
        back = again(problem, suffix)
        assert numbers_of(back) == numbers_of(problem)
        assert np.array_equal(back.integer, problem.integer)
        assert all("integer" in warning for warning in back.warnings)


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("path", NAMED, ids=lambda path: path.name)
def test_files_come_back_with_their_names(tmp_path, path, suffix):
    problem, copy = read(path), tmp_path / f"copy{suffix}"
    warnings, back = write(problem, copy), read(copy)
    assert numbers_of(back) == numbers_of(problem)
    kept = (back.column_names, back.row_names) == (problem.column_names, problem.row_names)
    assert kept != any("of the names" in warning for warning in warnings)


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_highs_reads_the_same_numbers(tmp_path, suffix):
    for seed in range(20):
        problem, path = awkward(seed, quadratic=seed % 4 == 1), tmp_path / f"a{suffix}"
        write(problem, path)
        model = in_highs(path).getModel()
        lp, Q, A = model.lp_, model.hessian_, model.lp_.a_matrix_
        ours = [problem.c, problem.lower, problem.upper, [problem.offset, problem.sense]]
        theirs = [lp.col_cost_, lp.col_lower_, lp.col_upper_, [lp.offset_, int(lp.sense_)]]
        assert np.array_equal(np.concatenate(ours), np.concatenate(theirs))
        second = np.char.endswith(lp.row_names_, "~upper")
        matrix = sp.csc_array((A.value_, A.index_, A.start_), (lp.num_row_, lp.num_col_))
        assert np.array_equal(matrix.toarray()[~second], problem.A.toarray())
        lower, upper = np.array(lp.row_lower_)[~second], np.array(lp.row_upper_)
        np.testing.assert_allclose(lower, problem.row_lower, rtol=1e-15)
        np.testing.assert_allclose(upper[~np.roll(second, -1)], problem.row_upper, rtol=1e-15)
        if problem.Q is not None:
            triangle = sp.csc_array((Q.value_, Q.index_, Q.start_), problem.Q.shape).toarray()
            np.testing.assert_allclose(triangle, np.tril(problem.Q.toarray()), 0, 1e-12)


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_hostile_names_are_read_by_both(tmp_path, suffix):
    names = "end ST free inf Infinity nan inflow nanny e1 E 1 .5 2x obj RHS BND RNG NAME MARKER"
    names += " 'MARKER' ROWS OBJSENSE QCMATRIX ENDATA max Bounds subject to é x[1,2] x(1,2) a_b"
    signs = "!\"#$%&'()*+,-./:;<=>?@[\\]^`{|}~ \t\n\x00\x1b\u2212\u00a0\u200b"
    names = [*names.split(), "", "twice", "twice"]
    names += [form.format(sign) for sign in signs for form in ("{}", "{}a", "a{}b")]
    n, path = len(names), tmp_path / f"a{suffix}"
    c = np.arange(1.0, n + 1)
    plain = Problem.from_arrays(c, np.diag(c), row_lower=c, row_upper=2 * c, lower=-c)
    problem = replace(plain, column_names=names, row_names=names, integer=c % 2 == 0)
    renamed, *others = write(problem, path)
    assert "of the names" in renamed and ("CPLEX refuses" in str(others)) == (suffix == ".lp")
    back, highs = read(path), in_highs(path)
    assert numbers_of(back) == numbers_of(problem)
    assert back.column_names == list(highs.getLp().col_names_)
    assert {"é", "x(1,2)", "a_b", "twice", "obj", "RHS"} <= {*back.column_names} & {*back.row_names}
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(c.sum())


@pytest.mark.parametrize("limits", [(3.0, 1.0), (-9e19, 9e19)])
def test_limits_that_no_range_gives_become_two_rows(again, limits):
    problem = Problem.from_arrays([1.0], [[2.0]], row_lower=limits[0], row_upper=limits[1])
    back = again(problem, ".mps")
    assert (back.row_lower[0], back.row_upper[1], back.A.sum()) == (*limits, 4)


@pytest.mark.parametrize("suffix", [".mps", ".lp", ".cbf"])
def test_a_problem_with_nothing_in_it(again, suffix):
    problem = Problem.from_arrays([0.0, 0.0], lower=[0, -np.inf])
    assert numbers_of(again(problem, suffix)) == numbers_of(problem)


def test_only_true_halves_are_joined(parse):
    rows = "a: x + y >= 1\n a~upper: x + y <= 2\n b: x >= 1\n b~upper: y <= 2\n"
    problem = parse("a.lp", f"min x\nst\n{rows}end\n")
    assert problem.row_names == ["a", "b", "b~upper"]
    assert problem.row_upper.tolist() == [2, np.inf, 2]


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_quadratic_rows_and_cones_of_variables(parse, again, suffix):
    rows = "ball: x + [ 0.1 x^2 + 0.03 x*y + 0.7 y^2 ] <= 9\n cone: [ 0.3 x^2 - 0.7 t^2 ] <= 0\n"
    rows += "".join(f" turned{k}: [ - {k / 7} u*v + 1.1 y^2 ] <= 0\n" for k in range(1, 30))
    problem = parse("a.lp", f"min t + u + v - 3 x\nst\n{rows}bounds\n x free\nend\n")
    back = again(problem, suffix)
    assert len(problem.second_order.sizes) == 30
    assert (numbers_of(back), back.row_names) == (numbers_of(problem), problem.row_names)


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_other_cones_get_variables(again, suffix):
    assert optimum(again(read(SAMPLES / "depot.cbf"), suffix)) == 5
    cone = SecondOrderCones.from_arrays([[0, 0], [1, 0], [0, 1]], [5, 0, 0], [3])
    curved = {"Q": [[2, 0], [0, 0]], "quadratic_rows": [QuadraticRow(0, [[2, 0], [0, 0]])]}
    problem = Problem.from_arrays([-20, -1], [[0, 0]], row_upper=9, second_order=cone, **curved)
    assert optimum(again(problem, suffix)) == 9 - 60 - 4


def test_every_cone_comes_back_from_cbf(again):
    rng, theta = np.random.default_rng(0), read(SAMPLES / "pentagon.dat-s")
    n, dual = len(theta.c), [False, True, True, False]
    G, h = rng.standard_normal((12, n)) * (rng.random((12, n)) < 0.5), rng.standard_normal(12)
    problem = Problem.from_arrays(
        theta.c / 3,
        G[:4],
        row_lower=[h[0], -np.inf, h[2], -np.inf],
        row_upper=[h[0], h[1], np.inf, np.inf],
        lower=[0, 0, *[-np.inf] * (n - 2)],
        upper=[0, np.inf, 0, *[np.inf] * (n - 3)],
        offset=0.1,
        maximize=True,
        second_order=SecondOrderCones.from_arrays(G, h, [1, 4, 7]),
        semidefinite=theta.semidefinite,
        exponential=ExponentialCones.from_arrays(G, h, dual),
        power=PowerCones.from_arrays(G, h, [0.1, 1 / 3, 0.9, 1e-9], dual),
    )
    back = again(replace(problem, integer=np.arange(n) == 1), ".cbf")
    assert numbers_of(back) == numbers_of(problem)
    assert np.flatnonzero(back.integer).tolist() == [1]


@pytest.mark.parametrize("suffix", [".dat-s", ".cbf"])
@pytest.mark.parametrize("path", sorted(CASES.glob("[rs]*.dat*")), ids=lambda path: path.name)
def test_semidefinite_files_come_back(again, path, suffix):
    problem = read(path)
    back = again(problem, suffix)
    assert numbers_of(back) == numbers_of(problem)
    assert back.sdpa_blocks == (problem.sdpa_blocks if suffix == ".dat-s" else None)


@pytest.mark.parametrize("suffix", [".dat-s", ".cbf"])
@pytest.mark.parametrize("name", ["mps_ranges.mps", "mps_bound_types.mps", "lp_bound_forms.lp"])
def test_bounds_and_ranges_become_rows(again, name, suffix):
    problem = replace(read(CASES / name).as_minimisation(), offset=0.0)
    back = again(problem, suffix)
    assert optimum(back) == optimum(problem).expected
    assert np.array_equal(back.integer, problem.integer)


@pytest.mark.skipif(not shutil.which("csdp"), reason="CSDP is not installed")
@pytest.mark.parametrize(("name", "value"), [("pentagon.dat-s", 5**0.5), ("transport.mps", 465)])
def test_csdp_solves_what_is_written(tmp_path, name, value):
    write(read(SAMPLES / name), tmp_path / "a.dat-s")
    subprocess.run(["csdp", "a.dat-s", "a.sol"], cwd=tmp_path, capture_output=True, check=True)
    x = np.loadtxt(tmp_path / "a.sol", max_rows=1)
    assert read(SAMPLES / name).objective(x) == pytest.approx(value, rel=1e-6)


def test_highs_proves_an_lp_file_whose_rows_were_halved(tmp_path, capsys):
    write(read(CASES / "mps_ranges.mps"), model := tmp_path / "a.lp")
    highs = in_highs(model)
    highs.run()
    highs.writeSolution(str(tmp_path / "a.sol"), 0)
    assert highs.getNumRow() > len(read(model).row_lower)
    assert run(["check", str(model), str(tmp_path / "a.sol"), "--eps", "1e-9"]) == 0


@pytest.mark.parametrize(
    ("name", "suffix", "cause"),
    [
        ("pentagon.dat-s", ".mps", "MPS format cannot hold semidefinite blocks; write .cbf or"),
        ("portfolio.qps", ".cbf", "cannot hold a quadratic objective; write .mps or .lp instead"),
        ("depot.cbf", ".dat-s", "cannot hold second-order cones"),
        ("bakery.lp", ".dat-s", "cannot hold a maximised objective or a constant in the objective"),
        ("bakery.lp", ".dat", "must end in .mps, .lp, .cbf or .dat-s"),
    ],
)
def test_a_refusal_leaves_the_old_file(saved, name, suffix, cause):
    path = saved(f"a{suffix}", "old")
    with pytest.raises(InputError, match=cause):
        write(read(SAMPLES / name), path)
    assert path.read_text() == "old"


def test_what_would_be_misread_is_refused(tmp_path):
    huge = replace(Problem.from_arrays([1.0]), lower=np.array([-1e25]))
    with pytest.raises(InputError, match="1e20 or more"):
        write(huge, tmp_path / "a.lp")
    cone = ExponentialCones.from_arrays(np.eye(3), np.zeros(3))
    with pytest.raises(InputError, match="exponential cones"):
        write(Problem.from_arrays(np.ones(3), exponential=cone), tmp_path / "a.mps")


@pytest.mark.parametrize(("suffix", "magic"), [("gz", b"\x1f"), ("BZ2", b"BZh"), ("xz", b"\xfd7z")])
def test_convert_compresses(tmp_path, capsys, suffix, magic):
    path = tmp_path / f"a.MPS.{suffix}"
    assert run(["convert", str(SAMPLES / "bakery.lp"), str(path)]) == 0
    assert path.read_bytes().startswith(magic) and capsys.readouterr() == ("", "")
    assert numbers_of(read(path)) == numbers_of(read(SAMPLES / "bakery.lp"))


def test_convert_to_standard_output(capsys, parse):
    assert run(["convert", str(SAMPLES / "bakery.lp"), "-", "--to", "cbf"]) == 0
    text, warnings = capsys.readouterr()
    assert optimum(parse("a", text)) == 370 and "has no names" in warnings


def test_the_exit_codes_of_convert(tmp_path, capsys):
    model = str(shutil.copy(SAMPLES / "portfolio.qps", tmp_path))
    outputs = model, tmp_path / "a.txt", "-", tmp_path / "a.cbf", tmp_path / "no" / "a.lp"
    assert [run(["convert", model, str(path)]) for path in outputs] == [2, 2, 2, 1, 1]
    assert [path.name for path in tmp_path.iterdir()] == ["portfolio.qps"]
