import json
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np
import pytest

from radialsolve import Dual, InputError, Result, Status, read, solve
from radialsolve.formats.solutions import (
    read_solution,
    result_fields,
    solution_text,
    solution_warnings,
)
from radialsolve.model.dual import DualMatrix
from radialsolve.verify import Evidence, Verifier
from tests.formats.conftest import CASES, SAMPLES

STORED = Path(__file__).parent / "stored"
BAKERY, PENTAGON = SAMPLES / "bakery.lp", SAMPLES / "pentagon.dat-s"
MIXED = CASES / "sdpa_punctuation.dat-s"
needs_csdp = pytest.mark.skipif(shutil.which("csdp") is None, reason="csdp is not installed")


def proved(problem, stored):
    evidence = Evidence(Verifier(problem, 1e-8), 1e-5)
    for add, part in (
        (evidence.add_point, stored.x),
        (evidence.add_dual, stored.dual),
        (evidence.add_farkas, stored.farkas),
        (evidence.add_direction, stored.direction),
    ):
        assert part is None or add(part)
    return evidence.status


def highs_with(path):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    return highs


@pytest.mark.parametrize(
    "path", sorted(set(SAMPLES.iterdir()) - {SAMPLES / "expected.csv"}), ids=lambda path: path.name
)
def test_json_keeps_every_digit_and_the_proof(saved, path):
    problem = read(path)
    result = solve(problem, eps=1e-6)
    text = solution_text(problem, result, ".json")
    stored = read_solution(saved("x.json", text), problem)
    parts = {key: getattr(stored, key) for key in ("x", "dual", "farkas", "direction", "objective")}
    assert solution_text(problem, replace(result, **parts), ".json") == text
    assert proved(problem, stored) == stored.status == result.status


def test_a_low_rank_dual_stays_a_factor(saved):
    problem, factor = read(PENTAGON), np.random.default_rng(0).normal(size=(5, 2))
    dual = Dual(np.zeros(0), semidefinite=DualMatrix(factor))
    result = Result(status=Status.STALLED, x=np.array([9.0, 0, 0, 0, 0, 0]), dual=dual)
    as_json, as_csdp = (
        read_solution(saved("x", solution_text(problem, result, suffix)), problem).dual.semidefinite
        for suffix in (".json", ".sol")
    )
    assert np.array_equal(as_json.factor, factor)
    assert as_csdp.block(0, 5) == pytest.approx(factor @ factor.T)


@pytest.mark.parametrize("path", [SAMPLES / "portfolio.qps", MIXED])
def test_files_of_version_1_still_prove_their_claim(path):
    problem = read(path)
    assert proved(problem, read_solution(STORED / f"{path.stem}.v1.json", problem)) == "optimal"


def test_result_fields_are_strict_json():
    result = Result(status=Status.STALLED, bound=-np.inf, gap=np.nan, rounds=np.int64(3))
    fields = json.loads(json.dumps(result_fields(result), allow_nan=False))
    assert [fields[key] for key in ("status", "bound", "gap", "rounds")] == [
        "stalled",
        None,
        None,
        3,
    ]


@pytest.mark.parametrize(
    ("text", "objective", "warnings"),
    [
        ("=obj= 3.5\nbuns 2\nbread 1\n", 3.5, 0),
        ("# Solution for model a\n# Objective value = 3.5\nbread 1\nbuns 2\ncake 0\n", 3.5, 0),
        (
            "solution status: optimal\nobjective value:  3.5\nbread 1 (obj:6)\nbuns 2 (obj:7)",
            3.5,
            0,
        ),
        ("bread 1\nbuns 2", None, 1),
        ('{"x": [1, 2, 0]}', None, 0),
    ],
)
def test_other_layouts(saved, text, objective, warnings):
    stored = read_solution(saved("x.sol", text.encode("utf-16")), read(BAKERY))
    assert (stored.x.tolist(), stored.objective) == ([1, 2, 0], objective)
    assert len(stored.warnings) == warnings


@pytest.mark.parametrize("status", [Status.INFEASIBLE, Status.TIME_LIMIT])
@pytest.mark.parametrize("path", [BAKERY, PENTAGON])
def test_no_point_is_not_the_zero_point(saved, path, status):
    problem = read(path)
    text = solution_text(problem, Result(status=status), ".sol")
    assert read_solution(saved("x.sol", text), problem).x is None


def test_spaces_in_names_survive_a_sol_file(saved):
    problem = replace(read(BAKERY), column_names=["a b", "a_b", "#c"])
    result = Result(status=Status.STALLED, x=np.array([0.1, 0.2, 1 / 3]))
    stored = read_solution(saved("x.sol", solution_text(problem, result, ".sol")), problem)
    assert np.array_equal(stored.x, result.x)
    assert "'a b'" in solution_warnings(problem, result, ".sol")[0]


def test_a_ray_that_a_sol_file_loses_gets_a_warning():
    problem = read(SAMPLES / "understaffed.lp")
    result = solve(problem)
    assert "proves infeasible" in solution_warnings(problem, result, ".sol")[0]
    assert solution_warnings(problem, result, ".json") == []


def test_highs_reads_our_sol(saved):
    path = SAMPLES / "transport.mps"
    problem, highs = read(path), highs_with(path)
    result = solve(problem)
    ours = saved("x.sol", solution_text(problem, result, ".sol"))
    assert highs.readSolution(str(ours), 0) == highspy.HighsStatus.kOk
    assert list(highs.getSolution().col_value) == result.x.tolist()


@pytest.mark.parametrize(
    "name", ["real_highs.mps", "lp_layout.lp", "lp_quadratic.lp", "mps_fixed_spaces.mps"]
)
@pytest.mark.parametrize(("style", "status"), [(0, "optimal"), (4, None)], ids=["raw", "sparse"])
def test_the_solutions_of_highs(tmp_path, name, style, status):
    problem, highs = read(CASES / name), highs_with(CASES / name)
    highs.setOptionValue("qp_regularization_value", 0.0)
    highs.run()
    highs.writeSolution(str(tmp_path / "x.sol"), style)
    stored = read_solution(tmp_path / "x.sol", problem)
    assert problem.objective(stored.x) == pytest.approx(highs.getObjectiveValue())
    assert proved(problem, stored) == status


@pytest.mark.parametrize("path", [MIXED, CASES / "sdpa_infeasible.dat-s"])
def test_the_csdp_layout_keeps_the_proof(saved, path):
    problem = read(path)
    result = solve(problem, eps=1e-6)
    stored = read_solution(saved("x.sol", solution_text(problem, result, ".sol")), problem)
    assert proved(problem, stored) == result.status


def test_the_csdp_layout_keeps_a_direction(saved):
    problem = read(CASES / "sdpa_unbounded.dat-s")
    text = solution_text(problem, solve(problem), ".sol")
    stored = read_solution(saved("x.sol", text), problem)
    assert (stored.x, problem.c @ stored.direction) == (None, pytest.approx(-1))


@needs_csdp
@pytest.mark.parametrize("with_dual", [True, False])
@pytest.mark.parametrize("path", [PENTAGON, MIXED])
def test_csdp_starts_from_our_sol_and_we_check_its_answer(saved, tmp_path, path, with_dual):
    problem = read(path)
    result = solve(problem)
    result = result if with_dual else replace(result, dual=None)
    start = saved("start.sol", solution_text(problem, result, ".sol"))
    assert (read_solution(start, problem).dual is not None) == with_dual
    command = ["csdp", path, "end.sol", start]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert proved(problem, read_solution(tmp_path / "end.sol", problem)) == "optimal"


@needs_csdp
@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
def test_the_rays_of_csdp(tmp_path, status):
    path = CASES / f"sdpa_{status}.dat-s"
    subprocess.run(["csdp", path, "x.sol"], cwd=tmp_path, check=False, capture_output=True)
    stored = read_solution(tmp_path / "x.sol", read(path))
    assert (stored.farkas if status == "infeasible" else stored.direction) is not None
    assert proved(read(path), stored) == (status if stored.farkas else None)


@pytest.mark.parametrize(
    ("path", "text", "cause"),
    [
        (BAKERY, '{"format_version": 2, "x": {}}', "format_version is 2.*upgrade"),
        (BAKERY, '{"status": "optimal"}', 'no key "x"'),
        (BAKERY, '{"x": {"bread": 1}}', "no value for 'buns'"),
        (BAKERY, '{"x": {"pie": 1}}', "'pie', which is not in the problem"),
        (BAKERY, '{"x": {"buns": 1, "buns": 2}}', "'buns' is given twice"),
        (BAKERY, '{"x": [1, 2]}', "has 2 values, and the problem needs 3"),
        (BAKERY, '{"x": [1, true, "3"]}', "list of numbers"),
        (BAKERY, '{"x": [1, 2, NaN]}', "NaN"),
        (BAKERY, '{"x": null, "gap": "small"}', "finite number"),
        (BAKERY, '{"x":\n[1, 2', "x.sol:2: this is not valid JSON"),
        pytest.param(BAKERY, '{"x":' + "[" * 10**5, "nested too deeply", id="nested"),
        (BAKERY, "bread 1\npie 2", "x.sol:2: the problem has no variable 'pie'"),
        (BAKERY, "bread 1\nbread 2", "two different values"),
        (BAKERY, "bread 1,5", "decimal point"),
        (BAKERY, "Model status\nOptimal\n", "cut short"),
        (PENTAGON, "1 2 3\n", "the 6 values of x, not 3"),
    ],
)
def test_refusals(saved, path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_solution(saved("x.sol", text), read(path))
