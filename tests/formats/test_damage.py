"""A damaged file gives a sound result or an InputError, and nothing else."""

import random
import re

import highspy
import numpy as np
import pytest

from radialsolve import InputError, read, solve
from radialsolve.formats import Limits
from radialsolve.formats.solutions import read_solution, solution_text
from tests.formats.conftest import CASES, SAMPLES, numbers_of

pytestmark = pytest.mark.filterwarnings("error")

ROUNDS = 40
FILES = sorted(path for path in [*CASES.iterdir(), *SAMPLES.iterdir()] if path.suffix != ".csv")
PIECES = b'- + * ^ [ ] / : <= = $ , { " \\ 0 -1 2 1e999 1e308 nan inf 99999999999999999999'.split()
PIECES += [b"", b"\n", b" ", b"\xff", b"\0", b"null", b"[]", b"{}", b"End", b"\nRHS\n", b"free"]


def damaged(data, seed):
    rng = random.Random(seed)
    for _ in range(rng.choice([1, 1, 2, 4])):
        pattern = rng.choice([rb"[\w.]+|\W", rb"[\w.]+|\W", rb"[^\n]*\n?", rb"(?s)."])
        parts = re.findall(pattern, data) or [b""]
        k, piece = rng.randrange(len(parts)), rng.choice(rng.choice([PIECES, parts]))
        parts[k : k + rng.choice([0, 1, 1, 1, 3, len(parts)])] = [piece] * rng.choice([0, 1, 1])
        data = b"".join(parts)
    return data


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_mutated_problems(parse, path):
    for seed in range(ROUNDS):
        data = damaged(path.read_bytes(), f"{path.name}{seed}")
        try:
            problem = parse(path.name, data, limits=Limits(max_dimension=10**5))
        except InputError as error:
            assert path.name in str(error)
            assert str(error).isprintable()
            continue
        assert problem.A.shape == (len(problem.row_lower), len(problem.c))
        assert np.isfinite(np.r_[problem.c, problem.A.data, problem.offset]).all()
        assert (np.r_[problem.lower, problem.row_lower] < np.inf).all()
        assert (np.r_[problem.upper, problem.row_upper] > -np.inf).all()


@pytest.mark.parametrize("name", ["portfolio.qps", "bakery.lp"])
def test_a_cut_file_is_never_another_model(parse, name):
    data = (SAMPLES / name).read_bytes().rstrip()
    assert numbers_of(parse(name, data)) == numbers_of(read(SAMPLES / name))
    for size in range(len(data)):
        with pytest.raises(InputError):
            parse(name, data[:size])


@pytest.mark.parametrize("layout", [".json", ".sol", "highs"])
@pytest.mark.parametrize("path", [SAMPLES / "portfolio.qps", CASES / "sdpa_punctuation.dat-s"])
def test_mutated_solutions(saved, path, layout):
    problem = read(path)
    if layout == "highs":
        highs, file = highspy.Highs(), saved("x.sol", "")
        highs.silent()
        highs.readModel(str(saved("a.mps", (SAMPLES / "portfolio.qps").read_bytes())))
        highs.run()
        highs.writeSolution(str(file), 0)
        data = file.read_bytes()
    else:
        data = solution_text(problem, solve(problem), layout).encode()
    for seed in range(5 * ROUNDS):
        try:
            stored = read_solution(saved("x.sol", damaged(data, seed)), problem)
        except InputError as error:
            assert "x.sol" in str(error)
            continue
        assert stored.x is None or (len(stored.x) == len(problem.c) and np.isfinite(stored.x).all())
