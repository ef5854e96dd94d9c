"""The default method's Schur complement, by each of its three formulas."""

import numpy as np
import pytest
import scipy.sparse as sp

from radialsolve.linalg.kkt import schur


@pytest.mark.parametrize("batched", [0.0, 1e12])
def test_the_schur_complement_is_that_of_the_definition(monkeypatch, batched):
    monkeypatch.setattr(schur, "_BATCHED_OPERATIONS", batched)
    monkeypatch.setattr(schur, "_CHUNK", 500)
    rng, n, m = np.random.default_rng(0), 20, 30
    F = rng.standard_normal((m, 2, n, n))
    F[:10] *= rng.random((10, 2, n, n)) < 0.004  # a few entries
    F[10:25, :, 2:] = 0.0  # two rows and columns
    F += F.mT
    R, found = rng.standard_normal((2, n, n)), np.zeros((m, m))
    for term in schur.schur_terms(2, n, sp.csr_array(F.reshape(m, -1).T)):
        for variables, square in zip(term.variables, term.values(R), strict=True):
            found[np.ix_(variables, variables)] += square
    scaled = (R @ F @ R.mT).reshape(m, -1)
    assert found == pytest.approx(scaled @ scaled.T)
