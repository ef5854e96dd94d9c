from pathlib import Path

import numpy as np
import pytest

import radialsolve

CASES = Path(__file__).parent / "cases"
SAMPLES = Path(__file__).parents[2] / "sample_problems"


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file."""

    def save(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def parse(saved):
    """Read a problem from text."""
    return lambda name, content, **options: radialsolve.read(saved(name, content), **options)


def numbers_of(problem):
    """Everything that a problem means, in a form that == compares."""
    cones, blocks = problem.second_order, problem.semidefinite
    parts = [problem.c, problem.A, problem.row_lower, problem.row_upper, problem.lower]
    parts += [problem.upper, problem.offset, problem.maximize, problem.Q]
    parts += [part for term in problem.quadratic_rows for part in (term.row, term.Q)]
    parts += [cones.G, cones.h, cones.sizes] if cones else []
    for triples in filter(None, (problem.exponential, problem.power)):
        parts += [triples.key, triples.G, triples.h, triples.dual, getattr(triples, "alphas", None)]
    parts += [blocks.orders, blocks.rows, blocks.cols, blocks.F, blocks.F0] if blocks else []
    return [np.asarray(p.toarray() if hasattr(p, "toarray") else p).tolist() for p in parts]


def optimum(problem):
    result = radialsolve.solve(problem, eps=1e-7)
    assert result.status == "optimal"
    return pytest.approx(result.objective, rel=1e-5, abs=1e-5)
