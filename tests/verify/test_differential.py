"""A quick seeded part of the differential test: planted answers, in awkward units."""

import pytest

from benchmarks.differential import ILL_POSED, WELL_POSED, false_claims, generate, judge, write
from radialsolve import read, solve

SEED = 1


@pytest.mark.parametrize("family", WELL_POSED)
def test_a_well_posed_problem_gets_its_planted_answer(family, tmp_path):
    for index, eps in enumerate((1e-3, 1e-3, 1e-5)):
        case, sense = generate(family, SEED, index)
        verdict, claims, account = judge(case, sense, write(case, sense, tmp_path, family), eps)
        assert verdict == "right", (index, claims, account)


@pytest.mark.parametrize("family", ILL_POSED)
def test_an_ill_posed_one_is_never_beyond_its_bound_or_falsely_rigorous(family, tmp_path):
    case, sense = generate(family, SEED, 0)
    result = solve(read(write(case, sense, tmp_path, family)), max_iterations=60)
    claims = set(false_claims(case, sense, result, 1e-3))
    assert not claims & {"beyond bound", "wrong rigorous bound"}
    assert not (result.rigorous and "called infeasible" in claims)
