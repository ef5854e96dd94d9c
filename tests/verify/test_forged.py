"""``check`` refuses files that were written to fool it, and repairs those that are only rough."""

import json
from pathlib import Path

import numpy as np
import pytest

from radialsolve import read, solve
from radialsolve.cli.entry import run
from radialsolve.formats.solutions import solution_text

FORGED = Path(__file__).parent / "forged"
SAMPLES = Path(__file__).parents[2] / "sample_problems"
TRANSPORT = FORGED / "own_gap.lp"  # the optimum is 188
VERTEX, PRICES = [30, 0, 11, 59], np.array([0.0, 8, 1, -7])
INTEGER = "max\n x\nst\n half: 2 x <= 3\ngeneral\n x\nend\n"


@pytest.fixture
def check(tmp_path, capsys):
    def checked(problem, solution, *options):
        if not isinstance(solution, Path):
            text, solution = solution, tmp_path / "solution"
            solution.write_text(text if isinstance(text, str) else json.dumps(text))
        code = run(["check", str(problem), str(solution), "--json", *options])
        found = json.loads(capsys.readouterr().out)
        assert (code == 0) == (found["status"] == "holds")
        return found

    return checked


def stored(path, **options):
    problem = read(path)
    return json.loads(solution_text(problem, solve(problem, **options), ".json"))


@pytest.mark.parametrize("name", ["huge_multipliers", "own_gap", "residual_at_zero"])
def test_each_forged_file_fails(check, name):
    assert check(FORGED / f"{name}.lp", FORGED / f"{name}.json")["status"] == "fails"


@pytest.mark.parametrize("size", [1e10, 1e14, 4.175296159490448e16, 1e20, 1e150, 1e308])
def test_multipliers_that_cancel_prove_no_more_than_the_optimum(check, size):
    rows = PRICES + size * np.array([1, 1, -1, -1])
    found = check(TRANSPORT, {"status": "optimal", "x": [0, 30, 41, 29], "dual": {"rows": [*rows]}})
    assert found["status"] == "fails"
    assert found["bound"] is None or found["bound"] <= 188


@pytest.mark.parametrize("cost", [1e-8, 1e-14, 1e-100])
@pytest.mark.parametrize("limit", ["a: x <= {}", "a: x - y <= 0\n b: y <= {}"])
def test_a_tiny_residual_is_charged_wherever_x_can_go(check, tmp_path, cost, limit):
    (path := tmp_path / "p.lp").write_text(f"max\n {cost} x\nst\n {limit.format(1e12)}\nend\n")
    m, n = read(path).A.shape
    found = check(path, {"x": [0] * n, "dual": {"rows": [0] * m}})
    assert found["bound"] is None or found["bound"] >= cost * 1e12


def test_a_loose_gap_is_said_in_words_and_one_of_1_is_refused(check):
    content = {"status": "optimal", "x": [25, 5, 16, 54], "dual": {"rows": [*PRICES]}}
    found = check(TRANSPORT, content | {"gap": 0.3})
    assert found["status"] == "holds"
    assert "looser than the usual 0.001" in found["warnings"][0]
    assert "no run can ask for" in check(TRANSPORT, content | {"gap": 1.5})["message"]


@pytest.mark.parametrize("noise", [1e-12, 1e-8, 1e-5])
def test_a_rough_dual_point_is_repaired(check, noise):
    rows = PRICES + noise * np.array([1, 2, 3, 4])
    found = check(TRANSPORT, {"status": "optimal", "x": VERTEX, "dual": {"rows": [*rows]}})
    assert (found["status"], found["proves"]) == ("holds", "optimal")
    assert 188 - 1e4 * noise <= found["bound"] <= 188


def test_a_point_beyond_its_bound_fails(check, tmp_path):
    (path := tmp_path / "p.lp").write_text("min\n y\nst\n x + 1e-6 y >= 1.000001\n x <= 1\nend\n")
    content = {"status": "optimal", "x": [0.999, 1], "dual": {"rows": [1e6, -1e6]}}
    assert "beyond the bound" in check(path, content)["message"]


@pytest.mark.parametrize(
    "name", ["bakery.lp", "portfolio.qps", "depot.cbf", "pentagon.dat-s", "kelly.cbf"]
)
def test_a_rigorous_bound_is_verified_again(check, name):
    content = stored(SAMPLES / name, rigorous=True, eps=1e-7)
    found = check(SAMPLES / name, content)
    assert (content["rigorous"], found["status"], found["rigorous"]) == (True, "holds", True)
    content["bound"] = content["objective"] * (1 + 1e-10 * read(SAMPLES / name).sense)
    assert "rigorous" in check(SAMPLES / name, content)["message"]


def test_a_rigorous_ray_is_verified_again(check):
    content = stored(SAMPLES / "understaffed.lp")
    assert content["rigorous"]
    assert check(SAMPLES / "understaffed.lp", content)["rigorous"]


def test_rigorous_is_not_taken_on_the_files_word(check, tmp_path):
    # The two columns differ in their last digit, so the model is unbounded in exact arithmetic.
    text = "min\n x + 3 y\nst\n 0.1 x + 0.3 y = 1\nbounds\n x free\n y free\nend\n"
    (path := tmp_path / "p.lp").write_text(text)
    content = {"status": "optimal", "x": [10, 0], "dual": {"rows": [10]}}
    assert check(path, content)["status"] == "holds"
    assert "exact arithmetic" in check(path, content | {"rigorous": True})["message"]
    assert solve(read(path), rigorous=True).status == "stalled"


def test_a_fraction_fails_unless_the_relaxation_is_meant(check, tmp_path):
    (path := tmp_path / "p.lp").write_text(INTEGER)
    assert "integer variable x is 1.5" in check(path, "x 1.5\n")["message"]
    assert check(path, "x 1.5\n", "--relax")["status"] == "holds"
    assert check(path, "x 1\n")["status"] == "holds"
    for suffix in (".json", ".sol"):
        ours = solution_text(problem := read(path), solve(problem), suffix)
        assert check(path, ours)["status"] == "holds"


@pytest.mark.parametrize("size", [1e8, 1e10, 1e14])
def test_a_far_tangent_does_not_buy_a_residual(check, tmp_path, size):
    # The objective falls for ever along x = y.
    objective = "1e-6 x + 1e-6 y + [ x^2 - 2 x * y + y^2 ] / 2"
    (path := tmp_path / "p.lp").write_text(
        f"min\n {objective}\nst\nbounds\n x free\n y free\nend\n"
    )
    dual = {"rows": [], "objective_tangent": [size, size]}
    assert check(path, {"status": "optimal", "x": [0, 0], "dual": dual})["status"] == "fails"
