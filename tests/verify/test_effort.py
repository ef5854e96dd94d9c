"""The verifier begins no work that a model cannot afford."""

import numpy as np
import pytest
import scipy.sparse as sp

from radialsolve import Dual, Problem
from radialsolve.linalg.verified import ShiftedFactor
from radialsolve.verify import Evidence, Verifier


def test_a_model_with_no_sparse_factor_is_repaired_without_one(monkeypatch):
    monkeypatch.setattr(ShiftedFactor, "factor", lambda *_: pytest.fail("it began a factor"))
    rng, m, n = np.random.default_rng(0), 30_000, 10_000
    rows, cols = np.repeat(np.arange(m), 5), rng.integers(n, size=5 * m)
    A, y = sp.csr_array((rng.normal(size=5 * m), (rows, cols)), (m, n)), 1 + rng.random(m)
    evidence = Evidence(Verifier(Problem.from_arrays(A.T @ y, A, row_lower=-1)), 1e-3)
    evidence.add_dual(Dual(y + 1e-6 * rng.normal(size=m)))
    assert evidence.dual is None
    evidence.settle()
    assert evidence.bound == pytest.approx(-y.sum(), rel=1e-6)
    assert not evidence.rigorous


@pytest.mark.parametrize("seconds", [0.0, 10.0])
def test_a_required_proof_stops_at_the_time_limit(seconds):
    verifier = Verifier(Problem.from_arrays([1, 1], [[1, 2]], row_lower=1, lower=0))
    evidence = Evidence(verifier, 1e-3, require_rigorous=True, seconds_left=lambda: seconds)
    evidence.add_dual(Dual(np.array([0.5])))
    evidence.settle()
    assert (evidence.bound, evidence.rigorous) == (pytest.approx(0.5), seconds > 0)
