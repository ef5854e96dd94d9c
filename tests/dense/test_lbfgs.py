import numpy as np

from radialsolve.methods.lbfgs import Lbfgs


def test_exact_line_searches_end_on_a_quadratic_within_its_dimension():
    rng = np.random.default_rng(0)
    root, x, memory = rng.standard_normal((12, 6)), rng.standard_normal(6), Lbfgs()
    H = root.T @ root
    for _ in range(6):
        p = memory.direction(H @ x)
        step = -(x @ H @ p) / (p @ H @ p) * p
        assert memory.add(step, H @ step)
        x = x + step
    np.testing.assert_allclose(x, 0, atol=1e-10)


def test_a_pair_without_curvature_is_not_kept():
    memory, step = Lbfgs(), np.array([1.0, 0.0])
    assert not memory.add(step, -step)
    np.testing.assert_array_equal(memory.direction(step), -step)
