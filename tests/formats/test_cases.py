"""Whole files with known answers."""

import csv
import gzip
import re

import highspy
import numpy as np
import pytest
import scipy.sparse as sp

from radialsolve import InputError, read, solve
from tests.formats.conftest import CASES, SAMPLES

EXPECTED = [
    pytest.param(folder / row["file"], row["status"], row["objective"], id=row["file"])
    for folder in (CASES, SAMPLES)
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines())
]


@pytest.mark.parametrize(("path", "status", "objective"), EXPECTED)
def test_status_and_value(path, status, objective):
    if status == "error":
        with pytest.raises(InputError, match=rf"{re.escape(path.name)}:\d+: |nonconvex"):
            solve(read(path))
        return
    result = solve(read(path), eps=1e-7)
    assert result.status == status
    if objective:
        assert result.objective == pytest.approx(float(objective), rel=1e-6)


@pytest.mark.parametrize(
    "name", ["netlib/boeing2.mps", "netlib/e226.mps", "netlib/capri.mps", "qp/qafiro.qps"]
)
def test_public_files_read_as_in_highs(shared_problems, saved, name):
    path, highs = shared_problems / f"{name}.gz", highspy.Highs()
    highs.silent()
    highs.readModel(str(saved("plain.mps", gzip.decompress(path.read_bytes()))))
    problem, lp, Q = read(path), highs.getLp(), highs.getModel().hessian_
    A = lp.a_matrix_
    assert (sp.csc_array((A.value_, A.index_, A.start_), problem.A.shape) != problem.A).nnz == 0
    ours = problem.c, problem.lower, problem.upper, problem.row_lower, problem.row_upper
    theirs = lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_
    assert np.array_equal(np.concatenate(ours), np.concatenate(theirs))
    assert problem.offset == lp.offset_
    if Q.dim_:
        lower = sp.csc_array((Q.value_, Q.index_, Q.start_), problem.Q.shape)
        assert (lower != sp.tril(problem.Q)).nnz == 0
